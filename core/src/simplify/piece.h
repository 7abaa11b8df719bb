/* A piece is what a query keeps of one run. Tracing joins a feature's pieces again, and cuts them to the window. */
#ifndef PSTX_PIECE_H
#define PSTX_PIECE_H

#include "base/sort.h"
#include "base/table.h"
#include "geometry/cutter.h"
#include "store/encoding/run.h"

/* A feature, and where it is stored. */
typedef struct owner {
    int64_t fid;
    uint32_t member, row; /* the index of its part among the layer's members, and its row there */
} owner;

/* Orders features by FID, or as they are stored. That is by place, and so much kinder to the CPU's cache. */
static inline uint64_t owner_key(owner of, bool by_row) {
    return by_row ? key_of_pair(of.member, of.row) : key_of_integer(of.fid);
}

/* The two halves of a key by row. */
static inline uint32_t owner_key_member(uint64_t key) {
    return (uint32_t)(key >> 32);
}

static inline uint32_t owner_key_row(uint64_t key) {
    return (uint32_t)key;
}

typedef struct piece {
    owner owner;
    uint32_t path, shell, sequence; /* as in its run */
    uint16_t count;                 /* of vertices or visits; 0 if only `odd` matters */
    uint8_t kind, extras;
    size_t first;            /* where those start, in the list of whoever made the piece */
    uint32_t head_x, head_y; /* on a grid, the step of its first vertex */
    bool whole : 1;          /* it is all of its path */
    bool lone : 1;           /* as in its run */
    bool lacks_joint : 1;    /* the vertex that it shares with the piece before has been left out */
    bool odd;                /* it switches whether its polygon holds the probe: see fill.h */

    /* Only in a sketch that measures: how many steps it reaches left, down, right and up from its first vertex, up to
     * PIECE_REACH_MAX, and whether it visits a cell of the cut. */
    uint8_t reach[4];
    bool visits_cut;
} piece;

enum { PIECE_REACH_MAX = 255 };

typedef VEC(piece) piece_vec;

/* Starts a piece with no vertices for a run. Filling it where it lies is much quicker than copying one that was just
 * made. */
static inline void piece_start(piece *p, owner of, const run *r) {
    p->owner = of;
    p->path = r->path;
    p->shell = r->shell;
    p->sequence = r->sequence;
    p->count = 0;
    p->kind = r->kind;
    p->extras = r->extras;
    p->first = p->head_x = p->head_y = 0;
    p->whole = run_is_whole(r);
    p->lone = r->lone;
    p->odd = p->lacks_joint = false;
}

/* A piece that says only that one of a polygon's fill boxes holds the probe. */
static inline piece piece_of_fill(owner of, uint32_t shell) {
    return (piece){.owner = of, .path = shell, .shell = shell, .kind = PATH_SHELL, .odd = true};
}

/* Sorts by owner_key, path and sequence. */
bool pieces_sort(scope *s, piece_vec *pieces, bool by_row);

/* How many sorted pieces, from `first` on, belong to one feature. */
static inline size_t pieces_of_feature(const piece_vec *pieces, size_t first) {
    size_t end = first;
    while (end < pieces->count && pieces->at[end].owner.fid == pieces->at[first].owner.fid)
        end++;
    return end - first;
}

/* Whether an odd number of a polygon's pieces are `odd`. That is the parity which cutter_end_polygon takes. */
static inline bool pieces_are_odd(const piece *pieces, size_t count) {
    bool odd = false;
    for (size_t i = 0; i < count; i++)
        odd ^= pieces[i].odd;
    return odd;
}

/* Joins pieces into stretches for its cutter. Set the first three members, and zero the rest. */
typedef struct tracer {
    cutter cutter;
    void (*place)(void *user, const piece *p, double *vertices); /* writes the piece's `count` vertices */
    void *user;
    double_vec stretch;
} tracer;

/* Adds one feature's lines and polygons to the cutter's figure. Pieces of points are passed over. */
bool pieces_trace(tracer *t, const piece *pieces, size_t count);

#endif
