#include "planar/planar.h"

#include "planar/arcs.h"
#include "planar/faces.h"
#include "planar/lines.h"
#include "planar/noding.h"
#include "planar/rings.h"
#include "planar/thinning.h"

/* A call's two graphs live in `work`, and its answer in `s`. */
typedef struct planar_job {
    scope *s, work;
    graph polygons;
    line_graph lines;
    bool has_polygons, has_lines;
} planar_job;

static bool polygons_build(scope *s, graph *g) {
    scope work = scope_child(s);
    face_set faces;
    bool ok = graph_node_rings(s, g) && face_set_build(&work, g, &faces) && face_set_label(s, &faces, g) &&
              face_set_unfold(s, &faces, g) && face_set_dissolve(&work, &faces, g);
    scope_release(&work);
    return ok && graph_drop_unowned(s, g) && graph_thin(s, g, NULL);
}

/* Merges the lines, which come first, with the rings. */
static bool paths_interleave(scope *s, planar_paths *result, size_t line_count) {
    size_t count = result->paths.count;
    planar_path *apart = scope_copy(s, result->paths.at, count * sizeof *apart);
    if (!apart)
        return false;
    for (size_t i = 0, line = 0, ring = line_count; i < count; i++) {
        bool line_first = line < line_count && (ring == count || apart[line].feature <= apart[ring].feature);
        result->paths.at[i] = apart[line_first ? line++ : ring++];
    }
    scope_free(s, apart);
    return true;
}

static bool job_write_paths(planar_job *job, planar_paths *result) {
    if (job->has_lines && !line_graph_write(job->s, &job->lines, result))
        return false;
    size_t line_count = result->paths.count;
    return !job->has_polygons || (graph_write_rings(job->s, &job->polygons, result) &&
                                  (!line_count || paths_interleave(job->s, result, line_count)));
}

static bool job_write_arcs(planar_job *job, planar_arcs *arcs) {
    table numbers = {0};
    bool ok = graph_write_arcs(job->s, &job->polygons, &numbers, arcs) &&
              graph_write_arcs(job->s, &job->lines.graph, &numbers, arcs);
    table_free(job->s, &numbers);
    return ok;
}

bool planar_simplify(scope *s, const planar_input *input, planar_paths *result, planar_arcs *arcs) {
    planar_job job = {.s = s, .work = scope_child(s), .polygons.input = input, .lines.graph.input = input};
    for (size_t i = 0; i < input->source.paths.count; i++)
        *(input->source.paths.at[i].role == PLANAR_LINE ? &job.has_lines : &job.has_polygons) = true;
    bool ok = indices_suffice(s, input->source.points.count) && indices_suffice(s, input->source.paths.count) &&
              (!job.has_lines || line_graph_build(&job.work, &job.lines)) &&
              (!job.has_polygons || polygons_build(&job.work, &job.polygons)) && job_write_paths(&job, result) &&
              (!arcs || job_write_arcs(&job, arcs));
    scope_release(&job.work);
    return ok;
}
