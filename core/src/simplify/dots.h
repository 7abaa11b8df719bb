/* A dot is a point, or a line or ring that has collapsed on the grid. Thinning keeps the best dot of each dimension
 * in each square (grid.h). standing_beats, in store/encoding/tier.h, says which feature's is best. */
#ifndef PSTX_DOTS_H
#define PSTX_DOTS_H

#include "simplify/grid.h"
#include "simplify/piece.h"
#include "store/encoding/tier.h"

typedef struct dot {
    owner owner;
    uint32_t x, y;  /* in steps */
    uint32_t point; /* for dimension 0, its index in `points` */
    uint32_t dimension;
} dot;

typedef VEC(dot) dot_vec;

/* A point keeps its exact place. */
typedef struct dot_point {
    double vertex[ORDINATES_MAX];
    uint32_t path;
    uint8_t extras;
    bool lone;
} dot_point;

/* The dots of a sketch. Set `small`, `rank`, `user` and `squares`, and zero the rest. */
typedef struct dots {
    pstx_small small;
    /* Gives a feature's priority_rank; NULL if the layer has no priority field. */
    bool (*rank)(void *user, owner of, uint64_t *rank);
    void *user;

    dot_vec list;
    VEC(dot_point) points;

    /* Thinning finds the dot that holds a square here, as its index in `list` plus 1. While dots are few that is a hash
     * table, whose keys are in the dots. Once they fill much of `squares`, each dimension gets a plane: an array with a
     * slot for each square, row by row. */
    cell_box squares;
    u32_vec hashed;
    bool has_planes;
    uint32_t *planes[PATH_SHELL + 1];
} dots;

/* The dimensions whose dots a query shows: a bit for each, as in a level's `thinned`. */
static inline unsigned dots_wanted_dimensions(pstx_small small) {
    const unsigned all = 1u << PATH_POINT | 1u << PATH_LINE | 1u << PATH_SHELL;
    return small == PSTX_DROP ? 1u << PATH_POINT : all;
}

/* Adds a dot. Under thinning it stays only while it is the best of its square, and adding it again changes nothing.
 * `exact` is read for a point only. */
bool dots_add(scope *s, dots *set, const grid *g, const dot *d, const dot_point *exact);

/* Under thinning: whether a dot would win its square from the feature that has it now. */
bool dots_would_win(const dots *set, const grid *g, const dot *d, bool *wins);

/* Sorts by owner_key, with a feature's points first, in their order. Of its other dots, one in each cell stays. */
bool dots_sort(scope *s, dots *set, const grid *g, bool by_row);

/* Adds a feature's points to its figure, which takes their Z and M if it has nothing else. */
bool dots_add_points(scope *s, const dots *set, const dot *first, size_t count, figure *f);

/* Adds the mark of a collapsed line or ring: the diagonal or the square of the step that it lies in, moved into the
 * frame. */
bool dot_add_mark(scope *s, const grid *g, const dot *d, figure *f);

#endif
