/* METHOD=PRESERVE decides for each vertex whether it stays. docs/preserve.md explains the steps.
 *
 * The plane is cut into cells. A segment whose ends lie in different cells is an anchor, and stays. Any shortcut then
 * lies within one cell, so each cell is a problem of its own. A patch is the exact runs that meet a box of cells. */
#ifndef PSTX_PATCH_H
#define PSTX_PATCH_H

#include "base/table.h"
#include "exact/linework.h"
#include "simplify/piece.h"

/* They follow from the layer and the resolution alone. */
typedef struct patch_rules {
    double resolution;
    double cell;    /* the side of a cell, unless it has been split: a power of two */
    double longest; /* shortcut, or infinity */
    pstx_box extent, globe;
    bool finds_specks;
} patch_rules;

typedef struct patch_run {
    owner owner;
    uint32_t path, sequence;
    uint32_t first, count; /* in `source` */
    uint32_t vertex;       /* its first in the linework */
    uint8_t kind;
    bool more;
} patch_run;

/* A node is a place that has vertices. It is named by the first of them, which has its flags. */
enum {
    NODE_KEPT = 1,
    NODE_TOUCHES = 2, /* it lies inside an edge */
    NODE_MET = 4,     /* another path comes to it, or to an edge of it */
    NODE_TANGLED = 8  /* it is on a tangled arc */
};

/* A stretch of a strand, between two vertices that must stay. Of those that run along each other only one is listed. */
typedef struct patch_arc {
    uint32_t first, last, strand;
    uint32_t crossings;
    bool is_long;    /* an anchor that may leave the area, so that not all its crossings are known */
    bool is_tangled; /* others cross it all along */
    bool is_small;   /* its strand may be a speck */
} patch_arc;

/* A point, or a path that is smaller than the resolution and touches nothing. */
typedef struct speck {
    uint32_t run; /* its first */
    point at;
} speck;

/* Set the first five members and zero the rest. */
typedef struct patch {
    scope *s;
    const patch_rules *rules;
    pstx_box region; /* its cells, or a share of one. It holds its lower sides and not its upper ones */
    double halo;     /* so far around it the runs are needed too, to see specks and short anchors whole */
    pstx_box area;   /* the region with that halo */

    VEC(patch_run) runs;
    VEC(point) source;
    size_t inner_count; /* of the source's vertices in the region */

    /* Strands come by FID and path, which makes every choice independent of how the file was written. A strand's tag is
     * its first run. */
    linework work;
    uint32_t *nodes;    /* of each vertex */
    uint8_t *flags;     /* by node */
    uint32_t *removals; /* by node: when it was left out of its arc, counting from 1 */
    VEC(patch_arc) arcs;
    table straight; /* the pairs of nodes that an arc joins in one edge */

    /* Their leaves are segments of arcs, with the arc as their tag. The second is used only if there are tangles. */
    box_tree all, untangled;
    bool has_tangles;
    bool *is_scribble; /* by segment, if there are tangles: it is on a line's arc that its own feature crosses all along
                        */
    VEC(speck) specks;
} patch;

static inline bool patch_holds(const patch *p, point at) {
    return p->region.min_x <= at.x && at.x < p->region.max_x && p->region.min_y <= at.y && at.y < p->region.max_y;
}

static inline bool patch_keeps(const patch *p, uint32_t vertex) {
    return p->flags[p->nodes[vertex]] & NODE_KEPT;
}

static inline void patch_flag(patch *p, uint32_t vertex, unsigned flags) {
    p->flags[p->nodes[vertex]] |= (uint8_t)flags;
}

static inline uint64_t patch_edge_key(const patch *p, uint32_t a, uint32_t b) {
    return key_of_pair(MIN(p->nodes[a], p->nodes[b]), MAX(p->nodes[a], p->nodes[b]));
}

/* Whether both lie in the region, and in one cell. */
bool patch_share_cell(const patch *p, point a, point b);

/* Whether the segment from a vertex to the next is an anchor, or lies outside the region. */
static inline bool patch_is_anchor(const patch *p, uint32_t vertex) {
    return !patch_share_cell(p, p->work.vertices.at[vertex], p->work.vertices.at[vertex + 1]);
}

/* Whether a strand is all of its path. */
bool patch_strand_is_whole(const patch *p, uint32_t number);

/* The strand after the last of one feature's. */
uint32_t patch_feature_end(const patch *p, uint32_t first);

/* Takes an exact run, in any order. */
bool patch_add_run(patch *p, owner of, const run *r);

/* Joins the runs into strands, finds the nodes, keeps those that must stay, and lists the arcs between them. */
bool patch_build(patch *p);

#endif
