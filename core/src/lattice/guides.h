/* The caller will move each guide onto an exact coordinate (see lattice_guide). These tell what that does to the nodes
 * and edges near it. */
#ifndef PSTX_LATTICE_GUIDES_H
#define PSTX_LATTICE_GUIDES_H

#include "lattice/graph.h"

/* Whether a guide lies from `low` to `high`. */
static inline bool guides_between(const lattice_guides *guides, int32_t low, int32_t high) {
    bool any = false;
    for (size_t i = 0; i < guides->count; i++)
        any |= (low <= guides->at[i].at) & (guides->at[i].at <= high);
    return any;
}

static inline bool guides_has(const lattice_guides *guides, int32_t at) {
    return guides_between(guides, at, at);
}

/* How far the guides can move what lies in a box. */
static inline double guides_drift(const lattice_input *input, lattice_box box) {
    bool in_x = guides_between(&input->guides[0], box.min.x, box.max.x);
    bool in_y = guides_between(&input->guides[1], box.min.y, box.max.y);
    return in_x && in_y ? ROUNDING_ERROR : in_x || in_y ? 0.5 : 0;
}

/* A box with no guide in it, and nothing of the cut's border. Most of a map lies there, and needs no closer look. */
lattice_box guides_plain_box(const lattice_input *input);

/* The room that a shape in this box may grow into: the cut, as far as the guides that the shape does not cross. */
lattice_box guides_room(const lattice_input *input, lattice_box shape);

/* Sets `needs_bends` if moving the guides would bring a node of a thinned graph onto an edge, or across one. */
bool graph_check_guides(scope *s, graph *g, bool *needs_bends);

#endif
