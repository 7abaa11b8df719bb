#include "lattice/simplify.h"

#include "base/sort.h"
#include "lattice/indices.h"
#include "lattice/lines.h"
#include "lattice/polygons.h"

/* Lists the source's lines, or else its rings. The points stay where they are. */
static bool input_select(scope *s, const lattice_input *whole, bool of_lines, lattice_input *part) {
    *part = *whole;
    memset(&part->source.paths, 0, sizeof part->source.paths);
    for (size_t i = 0; i < whole->source.paths.count; i++) {
        lattice_path path = whole->source.paths.at[i];
        if ((path.role == LATTICE_LINE) == of_lines && !vec_push(s, &part->source.paths, path))
            return false;
    }
    return true;
}

/* Simplifies the input's lines, or else its polygons. Neither has any effect on the other. */
static bool simplify_dimension(const lattice_input *input, bool of_lines, lattice_output *out) {
    scope work = scope_child(out->s);
    lattice_input part;
    bool ok = input_select(&work, input, of_lines, &part);
    if (ok && part.source.paths.count) {
        if (of_lines)
            ok = lines_simplify(&work, &part, out);
        else
            ok = polygons_simplify(&work, &part, out);
    }
    scope_release(&work);
    return ok;
}

static uint64_t path_key(const void *item, const void *unused) {
    (void)unused;
    return ((const lattice_path *)item)->feature;
}

bool lattice_paths_sort(scope *s, lattice_paths *paths) {
    return sort_items(s, paths->paths.at, sizeof *paths->paths.at, paths->paths.count, path_key, NULL);
}

bool lattice_simplify(scope *s, const lattice_input *input, bool wants_arcs, lattice_result *result) {
    lattice_output out = {.s = s, .result = result, .wants_arcs = wants_arcs};
    if (!indices_suffice(s, input->source.points.count) || !indices_suffice(s, input->source.paths.count))
        return false;
    if (!simplify_dimension(input, true, &out) || !simplify_dimension(input, false, &out))
        return false;
    return lattice_paths_sort(s, &result->paths);
}
