/* Paths in memory, with a tree over their segments. Segment i goes from vertex i to vertex i + 1. */
#ifndef PSTX_EXACT_LINEWORK_H
#define PSTX_EXACT_LINEWORK_H

#include "exact/box_tree.h"
#include "exact/segments.h"

/* A path, or one run of it. It has at least two vertices, and no two in a row are equal. The exception is a path
 * without length, which has its one point twice. */
typedef struct strand {
    int64_t fid;
    uint32_t first, count; /* in `vertices` */
    uint32_t tag;          /* for the strand's maker */
} strand;

typedef struct linework {
    VEC(point) vertices;
    VEC(strand) strands;
    box_tree tree; /* a leaf has a few segments in a row, and their strand as its tag */
} linework;

static inline void linework_restart(linework *w) {
    w->vertices.count = w->strands.count = w->tree.count = 0;
}

static inline const point *strand_vertices(const linework *w, const strand *st) {
    return w->vertices.at + st->first;
}

/* A leaf for one segment alone. */
static inline box_node segment_leaf(const linework *w, uint32_t segment, uint32_t tag) {
    const point *ends = w->vertices.at + segment;
    return (box_node){.box = box_of_segment(ends[0], ends[1]), .first = segment, .count = 1, .tag = tag};
}

/* Makes room for more vertices, within what 32 bits can number. */
bool linework_reserve(scope *s, linework *w, size_t extra);

/* Adds the strand whose vertex i is (x[i * stride], y[i * stride]). A coordinate that is not finite is damage. */
bool linework_add(scope *s, linework *w, int64_t fid, uint32_t tag, const double *x, const double *y, size_t count,
                  size_t stride);

/* Adds leaves to a tree, for those segments from vertex `first` to vertex `last` that meet the area. */
bool linework_add_leaves(scope *s, const linework *w, uint32_t first, uint32_t last, uint32_t tag, pstx_box area,
                         box_tree *tree);

/* Builds the tree over the segments that meet the area. */
bool linework_index(scope *s, linework *w, pstx_box area);

/* Builds the tree over the strands from `first` up to `end` alone. */
bool linework_index_strands(scope *s, linework *w, size_t first, size_t end);

/* A segment, by its strand and its first vertex. */
typedef struct segment_ref {
    uint32_t strand, vertex;
} segment_ref;

typedef struct segment_join {
    const point *vertices[2]; /* of the two trees' lineworks */
    /* May be NULL. Tells whether the segments of two strands are to be tested. */
    bool (*wants)(void *user, uint32_t a_strand, uint32_t b_strand);
    bool (*visit)(void *user, const segment_ref pair[2], const contact *c);
    void *user;
} segment_join;

/* Visits each pair of segments that meet. A tree joined with itself gives a pair once, and no segment with itself. */
bool segments_join(const box_tree *a, const box_tree *b, segment_join *join);

#endif
