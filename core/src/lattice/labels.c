/* Walks from face to face, depth first, and keeps count of what covers the one that it is in. No face holds a list of
 * its own, so deep overlaps cost nothing. The walk also picks the faces that fillers take, and those are given to their
 * owners afterwards. */
#include "lattice/faces.h"
#include "lattice/owners.h"

/* A hole with no more drift than this around it still dissolves within the resolution: see dissolve.c. */
enum { DRIFT_DISSOLVABLE = DRIFT_UNIT };

typedef struct labeller {
    scope *s, work;
    graph *g;
    bool *inside;       /* by polygon */
    uint32_t *depths;   /* by owner: how many of its polygons we are inside */
    uint32_t *pending;  /* by face: its first half-edge not yet looked at */
    uint32_t *siblings; /* by half-edge: the next of its face */
    uint32_t *entries;  /* by face: the half-edge crossed to reach it */
    uint32_t covers;    /* how many depths are not 0 */
    u32_vec fillers;    /* those that we are inside, as polygons */
    /* The half-edges with a filled face on their left, and none of the same owner on their right. */
    u32_vec filled_half_edges;
    uint32_t *filled; /* by face: the filler that takes it, or LATTICE_NONE */
    /* A coverage may lie within other features, its backdrop, as parcels do in a town's outline. A gap in it is then
     * not an empty face, but one that only the backdrop covers. */
    uint32_t *backdrops;  /* by seam: the fewest others that cover its owner along it, or LATTICE_NONE */
    u64_vec covered_gaps; /* the candidates: each a key_of_pair of a face and a seam over it */
} labeller;

static bool owner_is_leaving(const graph *g, uint32_t owner) {
    return g->leaving && g->leaving[owner] != LATTICE_NONE;
}

/* Enters or leaves a filler. The list has room for all. */
static void labeller_cross_filler(labeller *l, uint32_t polygon) {
    size_t i = 0;
    while (i < l->fillers.count && l->fillers.at[i] != polygon)
        i++;
    if (i < l->fillers.count)
        l->fillers.at[i] = l->fillers.at[--l->fillers.count];
    else
        l->fillers.at[l->fillers.count++] = polygon;
}

/* The filler that takes the face that we are in: of those over it, that of the lowest owner. LATTICE_NONE if there is
 * none, or if a polygon covers the face. */
static uint32_t labeller_best_filler(const labeller *l) {
    if (l->covers)
        return LATTICE_NONE;
    uint64_t best = UINT64_MAX;
    for (size_t i = 0; i < l->fillers.count; i++)
        best = MIN(best, key_of_pair(l->g->owner_of_polygon.at[l->fillers.at[i]], l->fillers.at[i]));
    return (uint32_t)best;
}

static bool polygon_is_seam(const graph *g, uint32_t polygon) {
    return polygon >= g->first_filler && polygon - g->first_filler < g->fillers.seam_count;
}

/* For each seam along the half-edge whose owner covers us, notes how many others do. We are on the half-edge's left.
 * Labels descend, so the fillers come first. */
static void labeller_note_backdrops(labeller *l, uint32_t half_edge) {
    const graph *g = l->g;
    const list_cell *cells = g->polygon_lists.at;
    for (uint32_t i = half_edge_arc(g, half_edge)->label; i && cells[i].item >= g->first_filler; i = cells[i].rest) {
        uint32_t polygon = cells[i].item;
        if (polygon_is_seam(g, polygon) && l->depths[g->owner_of_polygon.at[polygon]]) {
            uint32_t *backdrop = &l->backdrops[polygon - g->first_filler];
            *backdrop = MIN(*backdrop, l->covers - 1);
        }
    }
}

/* If polygons cover the face that we are in, lists it with each seam over it whose owner is not among them. */
static bool labeller_note_covered_gap(labeller *l, uint32_t face) {
    for (size_t i = 0; i < l->fillers.count && l->covers; i++) {
        uint32_t polygon = l->fillers.at[i];
        if (polygon_is_seam(l->g, polygon) && !l->depths[l->g->owner_of_polygon.at[polygon]] &&
            !vec_push(&l->work, &l->covered_gaps, key_of_pair(face, polygon)))
            return false;
    }
    return true;
}

/* Gives each listed face to a seam, if as many owners cover it as that seam's backdrop has. */
static void labeller_fill_covered_gaps(labeller *l, const face_set *faces) {
    for (size_t i = 0; i < l->covered_gaps.count; i++) {
        uint32_t face = (uint32_t)(l->covered_gaps.at[i] >> 32), polygon = (uint32_t)l->covered_gaps.at[i];
        if (l->filled[face] == LATTICE_NONE && faces->covers[face] == l->backdrops[polygon - l->g->first_filler]) {
            l->filled[face] = polygon;
            faces->covers[face]++;
        }
    }
}

/* Crosses the half-edge's arc, either way, which enters or leaves each polygon on its label. */
static void labeller_cross(labeller *l, uint32_t half_edge) {
    const list_cell *cells = l->g->polygon_lists.at;
    for (uint32_t i = half_edge_arc(l->g, half_edge)->label; i; i = cells[i].rest) {
        uint32_t polygon = cells[i].item;
        if (owner_is_leaving(l->g, l->g->owner_of_polygon.at[polygon]))
            continue;
        if (polygon >= l->g->first_filler) {
            labeller_cross_filler(l, polygon);
            continue;
        }
        l->inside[polygon] = !l->inside[polygon];
        uint32_t *depth = &l->depths[l->g->owner_of_polygon.at[polygon]];
        l->covers -= *depth != 0;
        *depth = l->inside[polygon] ? *depth + 1 : *depth - 1;
        l->covers += *depth != 0;
    }
}

/* Lists on each side of the arc the owners that cover that side alone. We are on the half-edge's left. */
static bool labeller_set_sides(labeller *l, uint32_t half_edge) {
    graph_arc *arc = half_edge_arc(l->g, half_edge);
    const list_cell *cells = l->g->polygon_lists.at;
    const uint32_t *owners = l->g->owner_of_polygon.at;
    uint32_t i = arc->label;
    while (i && cells[i].item >= l->g->first_filler)
        i = cells[i].rest;
    while (i) {
        /* An owner's polygons lie in a row on the label. Count those that cover each side. */
        uint32_t owner = owners[cells[i].item], here = l->depths[owner], there = here;
        for (; i && owners[cells[i].item] == owner; i = cells[i].rest)
            there = l->inside[cells[i].item] ? there - 1 : there + 1;
        if ((here > 0) == (there > 0) || owner_is_leaving(l->g, owner))
            continue;
        uint32_t covered = here ? half_edge : half_edge_twin(half_edge);
        if (!owners_prepend(l->s, l->g, owner, &arc->sides[half_edge_direction(covered)]))
            return false;
    }
    return true;
}

/* Makes the arrays, and lists the half-edges of each face. */
static bool labeller_init(labeller *l, face_set *faces) {
    graph *g = l->g;
    l->inside = scope_zalloc(&l->work, g->owner_of_polygon.count, sizeof *l->inside);
    l->depths = scope_zalloc(&l->work, g->feature_of_owner.count, sizeof *l->depths);
    l->pending = indices_unset(&l->work, faces->count);
    l->siblings = scope_alloc(&l->work, 2 * g->arcs.count, sizeof *l->siblings);
    l->entries = indices_unset(&l->work, faces->count);
    l->filled = indices_unset(&l->work, faces->count);
    l->backdrops = indices_unset(&l->work, g->fillers.seam_count);
    if (!l->inside || !l->depths || !l->pending || !l->siblings || !l->entries || !l->filled || !l->backdrops)
        return false;
    if (!vec_reserve(&l->work, &l->fillers, g->fillers.drifts.count) || !owners_start(l->s, g))
        return false;
    for (uint32_t half_edge = 0; half_edge < 2 * g->arcs.count; half_edge++) {
        uint32_t face = face_set_left(faces, half_edge);
        faces->of_half_edge[half_edge] = face;
        l->siblings[half_edge] = l->pending[face];
        l->pending[face] = half_edge;
    }
    return true;
}

/* Crosses a half-edge into the face on its right, for the first time, and notes what covers that. */
static bool labeller_enter(labeller *l, const face_set *faces, uint32_t half_edge, uint32_t face) {
    labeller_cross(l, half_edge);
    l->entries[face] = half_edge;
    l->filled[face] = labeller_best_filler(l);
    faces->covers[face] = l->covers + (l->filled[face] != LATTICE_NONE);
    return labeller_note_covered_gap(l, face);
}

/* Looks at every half-edge from the face on its left. The walk starts and ends outside, where nothing covers it. */
static bool labeller_walk(labeller *l, const face_set *faces) {
    uint32_t face = FACE_OUTSIDE;
    while (face != FACE_OUTSIDE || l->pending[face] != LATTICE_NONE) {
        uint32_t half_edge = l->pending[face];
        if (half_edge == LATTICE_NONE) { /* the face is done, so go back the way that we came */
            labeller_cross(l, l->entries[face]);
            face = faces->of_half_edge[l->entries[face]];
            continue;
        }
        l->pending[face] = l->siblings[half_edge];
        bool is_forwards = half_edge_direction(half_edge) == 0; /* so that each arc is done once */
        if (is_forwards && !labeller_set_sides(l, half_edge))
            return false;
        if (l->g->fillers.seam_count)
            labeller_note_backdrops(l, half_edge);
        uint32_t beyond = faces->of_half_edge[half_edge_twin(half_edge)];
        if (beyond != FACE_OUTSIDE && l->entries[beyond] == LATTICE_NONE) {
            if (!labeller_enter(l, faces, half_edge, beyond))
                return false;
            face = beyond;
        }
    }
    return true;
}

/* The owner whose filler takes the face on a half-edge's left, or LATTICE_NONE. */
static uint32_t labeller_filling_owner(const labeller *l, const face_set *faces, uint32_t half_edge) {
    uint32_t filler = l->filled[faces->of_half_edge[half_edge]];
    return filler == LATTICE_NONE ? LATTICE_NONE : l->g->owner_of_polygon.at[filler];
}

/* Gives the face on a half-edge's left to its filler's owner. If that owner ended on the right, the arc bounds it no
 * more. If not, the arc now bounds it on the left. */
static bool labeller_fill_side(labeller *l, const face_set *faces, uint32_t half_edge) {
    uint32_t owner = labeller_filling_owner(l, faces, half_edge);
    bool is_beyond = owners_have(l->g, owners_on_right(l->g, half_edge), owner);
    uint32_t changed = is_beyond ? half_edge_twin(half_edge) : half_edge;
    return owners_toggle(l->s, l->g, owner, &half_edge_arc(l->g, half_edge)->sides[half_edge_direction(changed)]);
}

/* The nodes around a filled face may be as far from its owner's paths as the filler reaches, on top of their drift. */
static void labeller_add_filler_drift(labeller *l, face_set *faces) {
    graph *g = l->g;
    for (size_t i = 0; i < l->filled_half_edges.count; i++) {
        uint32_t half_edge = l->filled_half_edges.at[i];
        if (!half_edge_is_owned(g, half_edge))
            continue;
        unsigned reach = g->fillers.drifts.at[l->filled[faces->of_half_edge[half_edge]] - g->first_filler];
        for (uint32_t step = 0; step < half_edge_arc(g, half_edge)->count; step++) {
            uint32_t node = half_edge_node(g, half_edge, step);
            unsigned drift = MIN(faces->first_drift[node] + reach, UINT8_MAX);
            g->nodes.drift[node] = (uint8_t)MAX(g->nodes.drift[node], drift);
            half_edge_measure(faces, half_edge)->is_fixed |= drift > DRIFT_DISSOLVABLE;
        }
    }
}

/* After the walk, gives the faces that fillers take to their owners. */
static bool labeller_fill_faces(labeller *l, face_set *faces) {
    labeller_fill_covered_gaps(l, faces);
    for (uint32_t half_edge = 0; half_edge < 2 * l->g->arcs.count; half_edge++) {
        uint32_t owner = labeller_filling_owner(l, faces, half_edge);
        if (owner == LATTICE_NONE || owner == labeller_filling_owner(l, faces, half_edge_twin(half_edge)))
            continue;
        if (!labeller_fill_side(l, faces, half_edge) || !vec_push(&l->work, &l->filled_half_edges, half_edge))
            return false;
    }
    labeller_add_filler_drift(l, faces);
    return true;
}

bool face_set_label(scope *s, face_set *faces, graph *g) {
    labeller l = {.s = s, .work = scope_child(s), .g = g};
    bool ok = labeller_init(&l, faces) && labeller_walk(&l, faces);
    if (ok && g->fillers.drifts.count)
        ok = labeller_fill_faces(&l, faces);
    scope_release(&l.work);
    if (!ok)
        return false;
    for (uint32_t half_edge = 0; half_edge < 2 * g->arcs.count; half_edge += 2)
        if (!half_edge_is_owned(g, half_edge))
            face_set_merge(faces, faces->of_half_edge[half_edge], faces->of_half_edge[half_edge_twin(half_edge)]);
    return true;
}

bool face_set_relabel(scope *s, face_set *faces, graph *g) {
    memcpy(faces->parents, faces->first_parents, faces->count * sizeof *faces->parents);
    memcpy(faces->sweeps, faces->first_sweeps, faces->count * sizeof *faces->sweeps);
    copy_bytes(g->nodes.drift, faces->first_drift, g->nodes.count);
    for (size_t i = 0; i < g->arcs.count; i++)
        g->arcs.at[i].sides[0] = g->arcs.at[i].sides[1] = 0;
    return face_set_label(s, faces, g);
}
