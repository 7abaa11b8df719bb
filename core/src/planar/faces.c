#include "planar/faces.h"

#include "planar/rays.h"

static arc_measure arc_measure_of(const graph *g, const graph_arc *arc) {
    const uint32_t *nodes = g->steps.at + arc->first;
    lattice_point previous = g->nodes.points[nodes[0]];
    lattice_box box = {previous, previous};
    arc_measure measure = {.leftmost = UINT64_MAX};
    uint8_t drift = 0;
    for (uint32_t i = 0; i < arc->count; i++) {
        lattice_point p = g->nodes.points[nodes[i]];
        measure.sweep += lattice_sweep(previous, p);
        measure.leftmost = MIN(measure.leftmost, lattice_key(p));
        box = lattice_box_join(box, (lattice_box){p, p});
        drift = MAX(drift, g->nodes.drift[nodes[i]]);
        previous = p;
    }
    measure.near_cut =
        drift > DRIFT_DIAGONAL || lattice_on_border(graph_cut(g), box.min) || lattice_on_border(graph_cut(g), box.max);
    return measure;
}

/* Makes a face of each cycle. A clockwise one is the outside of a component, and gets a ray to find what is around. */
static bool face_set_trace(scope *s, face_set *faces, size_t darts, ray_vec *rays) {
    u64_vec sweeps = {0};
    if (!vec_push(s, &sweeps, 0))
        return false;
    for (uint32_t start = 0; start < darts; start++) {
        if (faces->of_dart[start] != PLANAR_NONE)
            continue;
        uint32_t face = (uint32_t)sweeps.count;
        uint64_t sweep = 0, leftmost = UINT64_MAX;
        for (uint32_t dart = start; faces->of_dart[dart] == PLANAR_NONE; dart = faces->next[dart]) {
            faces->of_dart[dart] = face;
            sweep += dart_sweep(faces, dart);
            leftmost = MIN(leftmost, faces->measures[dart / 2].leftmost);
        }
        if (!vec_push(s, &sweeps, sweep) ||
            (sweep_is_clockwise(sweep) && !vec_push(s, rays, (ray){lattice_of_key(leftmost), face, PLANAR_NONE})))
            return false;
    }
    faces->sweeps = sweeps.at;
    faces->count = (uint32_t)sweeps.count;
    return true;
}

bool face_set_build(scope *s, const graph *g, face_set *faces) {
    size_t count = g->arcs.count;
    graph_linker linker = {0};
    ray_vec rays = {0};
    if (!graph_link(s, g, NULL, count, &linker))
        return false;
    scope_free(s, linker.marks);
    faces->next = linker.next.at;
    if (!(faces->measures = scope_alloc(s, count, sizeof *faces->measures)) ||
        !(faces->of_dart = indices_unset(s, 2 * count)))
        return false;
    for (size_t i = 0; i < count; i++)
        faces->measures[i] = arc_measure_of(g, &g->arcs.at[i]);
    if (!face_set_trace(s, faces, 2 * count, &rays) || (rays.count > 1 && !rays_cast(s, g, NULL, count, &rays)) ||
        !(faces->parents = scope_alloc(s, faces->count, sizeof *faces->parents)) ||
        !(faces->covers = scope_zalloc(s, faces->count, sizeof *faces->covers)))
        return false;
    for (uint32_t face = 0; face < faces->count; face++)
        faces->parents[face] = face;
    for (size_t i = 0; i < rays.count; i++) {
        ray r = rays.at[i];
        face_set_merge(faces, r.source, r.hit == PLANAR_NONE ? FACE_OUTSIDE : faces->of_dart[r.hit]);
    }
    vec_free(s, &rays);
    return true;
}

/* Walks from face to face, depth first, and keeps count of what covers the one that it is in. No face holds a list of
 * its own, so deep overlaps cost nothing. */
typedef struct labeller {
    scope *s, work;
    graph *g;
    bool *inside;       /* by polygon */
    uint32_t *depths;   /* by owner: how many of its polygons we are inside */
    uint32_t *pending;  /* by face: its first dart not yet looked at */
    uint32_t *siblings; /* by dart: the next of its face */
    uint32_t *entries;  /* by face: the dart crossed to reach it */
    uint32_t covers;    /* how many depths are not 0 */
} labeller;

static void labeller_cross(labeller *l, uint32_t dart) {
    const list_cell *cells = l->g->polygon_lists.at;
    for (uint32_t i = l->g->arcs.at[dart / 2].label; i; i = cells[i].rest) {
        uint32_t polygon = cells[i].item;
        l->inside[polygon] = !l->inside[polygon];
        uint32_t *depth = &l->depths[l->g->owner_of_polygon.at[polygon]];
        l->covers -= *depth != 0;
        *depth += l->inside[polygon] ? 1 : UINT32_MAX;
        l->covers += *depth != 0;
    }
}

/* We are on the dart's left. */
static bool labeller_set_sides(labeller *l, uint32_t dart) {
    graph_arc *arc = &l->g->arcs.at[dart / 2];
    const list_cell *cells = l->g->polygon_lists.at;
    const uint32_t *owners = l->g->owner_of_polygon.at;
    for (uint32_t i = arc->label; i;) {
        uint32_t owner = owners[cells[i].item], here = l->depths[owner], there = here;
        for (; i && owners[cells[i].item] == owner; i = cells[i].rest)
            there += l->inside[cells[i].item] ? UINT32_MAX : 1;
        if (!here != !there && !graph_prepend_owner(l->s, l->g, owner, &arc->sides[(dart & 1) ^ !here]))
            return false;
    }
    return true;
}

static bool labeller_init(labeller *l, face_set *faces) {
    graph *g = l->g;
    size_t owners = g->feature_of_owner.count;
    if (!(l->inside = scope_zalloc(&l->work, g->owner_of_polygon.count, sizeof *l->inside)) ||
        !(l->depths = scope_zalloc(&l->work, owners, sizeof *l->depths)) ||
        !(l->pending = indices_unset(&l->work, faces->count)) ||
        !(l->siblings = scope_alloc(&l->work, 2 * g->arcs.count, sizeof *l->siblings)) ||
        !(l->entries = indices_unset(&l->work, faces->count)) || !vec_reserve(l->s, &g->owner_lists, owners + 1))
        return false;
    for (uint32_t i = 0; i <= owners; i++)
        g->owner_lists.at[g->owner_lists.count++] = (list_cell){i - 1, 0};
    for (uint32_t dart = 0; dart < 2 * g->arcs.count; dart++) {
        uint32_t face = faces->of_dart[dart] = face_set_left(faces, dart);
        l->siblings[dart] = l->pending[face];
        l->pending[face] = dart;
    }
    return true;
}

static bool labeller_walk(labeller *l, const face_set *faces) {
    for (uint32_t face = FACE_OUTSIDE; face != FACE_OUTSIDE || l->pending[face] != PLANAR_NONE;) {
        uint32_t dart = l->pending[face];
        if (dart == PLANAR_NONE) {
            labeller_cross(l, l->entries[face]);
            face = faces->of_dart[l->entries[face]];
            continue;
        }
        l->pending[face] = l->siblings[dart];
        if (!(dart & 1) && !labeller_set_sides(l, dart))
            return false;
        uint32_t beyond = faces->of_dart[dart ^ 1];
        if (beyond != FACE_OUTSIDE && l->entries[beyond] == PLANAR_NONE) {
            labeller_cross(l, dart);
            l->entries[beyond] = dart;
            faces->covers[beyond] = l->covers;
            face = beyond;
        }
    }
    return true;
}

bool face_set_label(scope *s, face_set *faces, graph *g) {
    labeller l = {.s = s, .work = scope_child(s), .g = g};
    bool ok = labeller_init(&l, faces) && labeller_walk(&l, faces);
    scope_release(&l.work);
    for (uint32_t dart = 0; ok && dart < 2 * g->arcs.count; dart += 2)
        if (!dart_is_owned(g, dart))
            face_set_merge(faces, faces->of_dart[dart], faces->of_dart[dart + 1]);
    return ok;
}
