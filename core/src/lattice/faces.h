/* The faces of a noded graph, and the features that cover them. */
#ifndef PSTX_LATTICE_FACES_H
#define PSTX_LATTICE_FACES_H

#include "base/groups.h"
#include "lattice/graph.h"

enum { FACE_OUTSIDE = 0 };

/* What the faces need to know of an arc's shape. */
typedef struct arc_measure {
    uint64_t sweep;    /* forwards */
    uint64_t leftmost; /* the least lattice_key */
    uint64_t length;   /* roughly */
    bool is_fixed;     /* it meets the cut or a guide, or has drifted too far for a face beside it to dissolve */
} arc_measure;

/* Faces merge, and the least number of those merged then stands for all. */
typedef struct face_set {
    uint32_t count;
    /* By face. Only those that stand for themselves are kept up. */
    uint32_t *parents;
    uint64_t *sweeps; /* twice its area */
    uint32_t *covers; /* how many owners cover it, once labelled */
    /* By half-edge. */
    uint32_t *of_half_edge; /* the face on its left, or one merged with that */
    uint32_t *next;         /* around that face as it was before any merging */
    /* By arc. */
    arc_measure *measures;
    /* Copies from before labelling, so that it can be done again. The drift is by node. */
    const uint32_t *first_parents;
    const uint64_t *first_sweeps;
    const uint8_t *first_drift;
} face_set;

static inline uint32_t face_set_find(face_set *faces, uint32_t face) {
    return groups_find(faces->parents, face);
}

static inline uint32_t face_set_left(face_set *faces, uint32_t half_edge) {
    return face_set_find(faces, faces->of_half_edge[half_edge]);
}

static inline uint32_t face_set_right(face_set *faces, uint32_t half_edge) {
    return face_set_left(faces, half_edge_twin(half_edge));
}

static inline void face_set_merge(face_set *faces, uint32_t a, uint32_t b) {
    a = face_set_find(faces, a);
    b = face_set_find(faces, b);
    if (a == b)
        return;
    faces->parents[MAX(a, b)] = MIN(a, b);
    faces->sweeps[MIN(a, b)] += faces->sweeps[MAX(a, b)];
}

static inline arc_measure *half_edge_measure(const face_set *faces, uint32_t half_edge) {
    return &faces->measures[half_edge_index(half_edge)];
}

static inline uint64_t half_edge_sweep(const face_set *faces, uint32_t half_edge) {
    uint64_t forwards = half_edge_measure(faces, half_edge)->sweep;
    return half_edge_direction(half_edge) ? 0 - forwards : forwards;
}

/* The half-edge that follows this one around its face, passing over the arcs that no longer have an owner. */
static inline uint32_t face_set_next(const face_set *faces, const graph *g, uint32_t half_edge) {
    half_edge = faces->next[half_edge];
    while (!half_edge_is_owned(g, half_edge))
        half_edge = faces->next[half_edge_twin(half_edge)];
    return half_edge;
}

/* Finds the faces of a noded graph. The steps below are in labels.c, folds.c and dissolve.c. */
bool face_set_build(scope *s, const graph *g, face_set *faces);

/* Sets the sides of the arcs from their labels: even-odd within a polygon, and the union of a feature's polygons.
 * A gap that fillers cover goes to one of their owners. Merges the faces that no owner then parts. */
bool face_set_label(scope *s, face_set *faces, graph *g);

/* Labels the faces anew, for when owners have left the graph. */
bool face_set_relabel(scope *s, face_set *faces, graph *g);

/* Gives each sliver that several owners cover to a neighbour that fewer do. */
bool face_set_unfold(scope *s, face_set *faces, graph *g);

/* Clears the sides of the arcs around each face that is too small to see and has the same owners all around it. */
bool face_set_dissolve(scope *s, face_set *faces, graph *g);

#endif
