/* A sketch is what a window holds on a grid: pieces of paths, as visits of cells, and dots. It is the same whichever
 * level the runs came from, and both methods start from it. */
#ifndef PSTX_SKETCH_H
#define PSTX_SKETCH_H

#include "simplify/dots.h"
#include "simplify/stab.h"

/* A visit with this x is of a cell far from the window, and its y indexes `far`. */
#define FAR_CELL UINT32_MAX

typedef bool (*exact_run_visitor)(void *user, int64_t fid, const run *r);

typedef struct sketch {
    scope *s;
    grid grid;
    bool by_row;   /* how its features are sorted: see owner_key */
    bool measures; /* it notes how far each piece reaches, for AGGREGATE */
    piece_vec pieces;
    u32_vec visits; /* each piece's x, then its y, then its ends */
    VEC(point) far; /* the centres of the far cells that are visited */
    dots dots;

    /* Visits the exact runs of the query's features in the cut, and perhaps others of theirs. */
    bool (*read_exact)(const struct sketch *sk, exact_run_visitor visit, void *user);
    void *source; /* for read_exact */
} sketch;

static inline visits sketch_visits(const sketch *sk, const piece *p) {
    uint32_t *first = sk->visits.at + p->first;
    return (visits){first, first + p->count, first + 2 * (size_t)p->count};
}

/* Gives the steps that a measured piece spans. False if it reaches too far to tell. */
static inline bool piece_steps(const piece *p, cell_box *steps) {
    const uint8_t *reach = p->reach;
    *steps = (cell_box){p->head_x - reach[0], p->head_y - reach[1], p->head_x + reach[2], p->head_y + reach[3]};
    return MAX(MAX(reach[0], reach[1]), MAX(reach[2], reach[3])) < PIECE_REACH_MAX;
}

/* What a run has collapsed to, if anything. */
typedef struct found_dot {
    bool is_found; /* in the cut, and wanted */
    dot dot;
    dot_point exact;
} found_dot;

/* Snaps a run of a level with this step (0 for the exact one). A path that is whole and collapses gives `*found`, for
 * the caller to add to the dots; any other run becomes a piece. */
bool sketch_add_run(sketch *sk, owner of, const run *r, double level_step, found_dot *found);

/* The same for a tier's run whose cells are at hand. */
bool sketch_add_cells(sketch *sk, owner of, const run *r, const run_steps *cells, double level_step, found_dot *found);

/* These give the dot, with no owner, of a tier's cell and of a point. False if it is outside the cut, or not wanted. */
bool sketch_find_dot(const sketch *sk, unsigned kind, int64_t x, int64_t y, double level_step, dot *d);
bool sketch_find_point(const sketch *sk, const dot_point *exact, dot *d);

/* Sorts the pieces, and turns the paths of several runs that have collapsed into dots. */
bool sketch_settle(sketch *sk);

/* One feature's share of a sketch whose pieces and dots are sorted. */
typedef struct sketched {
    owner owner;
    const piece *pieces;
    const dot *dots;
    size_t piece_count, dot_count;
    size_t next_piece, next_dot; /* where the feature after it starts in the sketch */
} sketched;

/* Moves on to the next feature, from a zeroed start. False after the last. */
bool sketch_next(const sketch *sk, sketched *feature);

/* Moves to a feature that the sketch has, from a zeroed start or from any other. A short way ahead is quickest. */
void sketch_find(const sketch *sk, owner of, sketched *feature);

#endif
