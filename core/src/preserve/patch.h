/* METHOD=PRESERVE decides for each vertex whether it stays. docs/preserve.md explains the steps.
 *
 * The plane is cut into cells. A segment whose ends lie in different cells is an anchor, and stays. Any shortcut then
 * lies within one cell, so each cell is a problem of its own. A patch is the exact runs that meet a box of cells.
 *
 * A strand is as much of one path as the patch has in one piece. To pin a vertex is to mark its node as kept. */
#ifndef PSTX_PATCH_H
#define PSTX_PATCH_H

#include "base/table.h"
#include "exact/linework.h"
#include "simplify/piece.h"

/* What all patches of a read share. It follows from the layer and the resolution alone. */
typedef struct patch_rules {
    double resolution;
    double cell;    /* the side of a cell, unless it has been split: a power of two */
    double longest; /* the longest shortcut allowed, or infinity */
    pstx_box extent, globe;
    bool finds_specks;
} patch_rules;

typedef struct patch_run {
    owner owner;
    uint32_t path, sequence;
    uint32_t first, count; /* in `source` */
    uint32_t vertex;       /* its first in `work` */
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
    uint32_t first, last; /* vertices */
    uint32_t strand;
    uint32_t crossings; /* that have been counted so far */
    bool is_long;       /* an anchor that may leave the area, so that not all its crossings are known */
    bool is_tangled;    /* others cross it all along */
    bool is_small;      /* its strand may be a speck */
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
    VEC(point) source;  /* their vertices, as they are stored */
    size_t inner_count; /* of the source's vertices in the region */

    /* Strands come by FID and path, which makes every choice independent of how the file was written. A strand's tag is
     * its first run. */
    linework work;
    uint32_t *nodes;    /* of each vertex */
    uint8_t *flags;     /* by node */
    uint32_t *removals; /* by node: when it was left out of its arc, counting from 1 */
    VEC(patch_arc) arcs;
    table straight; /* the pairs of nodes that an arc joins in one edge */

    /* Trees of all arcs, and if there are tangles of the other arcs. A leaf is some segments, with their arc as its
     * tag. */
    box_tree all, untangled;
    bool has_tangles;
    bool *is_scribble; /* by segment, if there are tangles: see touches.h */
    VEC(speck) specks;
} patch;

/* Whether a point lies in the region. */
static inline bool patch_holds(const patch *p, point at) {
    return p->region.min_x <= at.x && at.x < p->region.max_x && p->region.min_y <= at.y && at.y < p->region.max_y;
}

static inline bool patch_has_flag(const patch *p, uint32_t vertex, unsigned flag) {
    return p->flags[p->nodes[vertex]] & flag;
}

static inline bool patch_keeps(const patch *p, uint32_t vertex) {
    return patch_has_flag(p, vertex, NODE_KEPT);
}

/* The first kept vertex after this one, which must not be its strand's last. */
static inline uint32_t patch_next_kept(const patch *p, uint32_t vertex) {
    do
        vertex++;
    while (!patch_keeps(p, vertex));
    return vertex;
}

/* Sets flags on a vertex's node. */
static inline void patch_flag(patch *p, uint32_t vertex, unsigned flags) {
    p->flags[p->nodes[vertex]] |= (uint8_t)flags;
}

/* The key in `straight` of the edge between two vertices, in either direction. */
static inline uint64_t patch_edge_key(const patch *p, uint32_t a, uint32_t b) {
    return key_of_pair(MIN(p->nodes[a], p->nodes[b]), MAX(p->nodes[a], p->nodes[b]));
}

/* Whether both lie in the region, and in one cell. */
bool patch_share_cell(const patch *p, point a, point b);

/* Whether the segment from a vertex to the next is an anchor, or lies outside the region. */
static inline bool patch_is_anchor(const patch *p, uint32_t vertex) {
    return !patch_share_cell(p, p->work.vertices.at[vertex], p->work.vertices.at[vertex + 1]);
}

static inline unsigned patch_strand_kind(const patch *p, const strand *own) {
    return p->runs.at[own->tag].kind;
}

/* Whether a strand is all of its path. */
bool patch_strand_is_whole(const patch *p, uint32_t number);

/* Gives the strand after the last that has the FID of strand `first`. */
uint32_t patch_feature_end(const patch *p, uint32_t first);

/* Takes an exact run, unless it misses the area. Runs may come in any order. */
bool patch_add_run(patch *p, owner of, const run *r);

/* Joins the runs into strands, finds the nodes, keeps those that must stay, and lists the arcs between them. */
bool patch_build(patch *p);

#endif
