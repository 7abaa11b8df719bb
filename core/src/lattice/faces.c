#include "lattice/faces.h"

#include "lattice/guides.h"
#include "lattice/links.h"
#include "lattice/rays.h"

/* Measures an arc. `plain` is from guides_plain_box. */
static arc_measure arc_measure_of(const graph *g, const graph_arc *arc, lattice_box plain) {
    const uint32_t *nodes = g->arc_nodes.at + arc->first;
    lattice_point previous = g->nodes.points[nodes[0]];
    lattice_box box = {previous, previous};
    arc_measure measure = {.leftmost = UINT64_MAX};
    uint8_t drift = 0;
    for (uint32_t i = 0; i < arc->count; i++) {
        lattice_point p = g->nodes.points[nodes[i]];
        measure.sweep += lattice_sweep(previous, p);
        measure.length += lattice_rough_length(previous, p);
        measure.leftmost = MIN(measure.leftmost, lattice_key(p));
        box = lattice_box_join(box, (lattice_box){p, p});
        drift = MAX(drift, g->nodes.drift[nodes[i]]);
        previous = p;
    }
    measure.is_fixed = drift > DRIFT_DIAGONAL;
    if (!lattice_box_covers(plain, box))
        measure.is_fixed |= lattice_on_border(graph_cut(g), box.min) || lattice_on_border(graph_cut(g), box.max) ||
                            guides_drift(g->input, box) > 0;
    return measure;
}

/* Makes a face of each cycle. A clockwise one is the outside of a component, and gets a ray to find what is around. */
static bool face_set_trace(scope *s, face_set *faces, size_t half_edges, lattice_ray_vec *rays) {
    u64_vec sweeps = {0};
    if (!vec_push(s, &sweeps, 0)) /* for FACE_OUTSIDE */
        return false;
    for (uint32_t start = 0; start < half_edges; start++) {
        if (faces->of_half_edge[start] != LATTICE_NONE)
            continue;
        uint32_t face = (uint32_t)sweeps.count;
        uint64_t sweep = 0, leftmost = UINT64_MAX;
        for (uint32_t half_edge = start; faces->of_half_edge[half_edge] == LATTICE_NONE;
             half_edge = faces->next[half_edge]) {
            faces->of_half_edge[half_edge] = face;
            sweep += half_edge_sweep(faces, half_edge);
            leftmost = MIN(leftmost, half_edge_measure(faces, half_edge)->leftmost);
        }
        if (!vec_push(s, &sweeps, sweep))
            return false;
        lattice_ray westwards = {.from = lattice_of_key(leftmost), .source = face, .hit = LATTICE_NONE};
        if (sweep_is_clockwise(sweep) && !vec_push(s, rays, westwards))
            return false;
    }
    faces->sweeps = sweeps.at;
    faces->count = (uint32_t)sweeps.count;
    return true;
}

/* Merges the outside of each component with the face that it lies in. */
static bool face_set_nest(scope *s, const graph *g, face_set *faces, lattice_ray_vec *rays) {
    /* A lone component has nothing to hit. */
    if (rays->count > 1 && !rays_cast(s, g, NULL, g->arcs.count, rays))
        return false;
    faces->parents = groups_new(s, faces->count);
    if (!faces->parents)
        return false;
    for (size_t i = 0; i < rays->count; i++) {
        lattice_ray r = rays->at[i];
        face_set_merge(faces, r.source, r.hit == LATTICE_NONE ? FACE_OUTSIDE : faces->of_half_edge[r.hit]);
    }
    return true;
}

bool face_set_build(scope *s, const graph *g, face_set *faces) {
    size_t count = g->arcs.count;
    graph_linker linker = {0};
    if (!graph_link(s, g, NULL, count, &linker))
        return false;
    scope_free(s, linker.marks);
    faces->next = linker.next.at;

    faces->measures = scope_alloc(s, count, sizeof *faces->measures);
    faces->of_half_edge = indices_unset(s, 2 * count);
    if (!faces->measures || !faces->of_half_edge)
        return false;
    lattice_box plain = guides_plain_box(g->input);
    for (size_t i = 0; i < count; i++)
        faces->measures[i] = arc_measure_of(g, &g->arcs.at[i], plain);

    lattice_ray_vec rays = {0};
    if (!face_set_trace(s, faces, 2 * count, &rays) || !face_set_nest(s, g, faces, &rays))
        return false;
    vec_free(s, &rays);

    faces->covers = scope_zalloc(s, faces->count, sizeof *faces->covers);
    faces->first_parents = scope_copy(s, faces->parents, faces->count * sizeof *faces->parents);
    faces->first_sweeps = scope_copy(s, faces->sweeps, faces->count * sizeof *faces->sweeps);
    faces->first_drift = scope_copy(s, g->nodes.drift, g->nodes.count);
    return faces->covers && faces->first_parents && faces->first_sweeps && faces->first_drift;
}
