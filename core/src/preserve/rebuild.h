/* Takes what PRESERVE leaves out away from a parsed geometry, and writes the rest. */
#ifndef PSTX_REBUILD_H
#define PSTX_REBUILD_H

#include "geometry/wkb.h"
#include "preserve/omissions.h"
#include "store/encoding/shape.h"

/* Takes the omitted vertices out of a figure, in place. A path that has gone is still listed, with no vertices, and a
 * hole goes with its shell. `runs` gives the feature's runs in order, which tell where each starts. It is called only
 * if the omissions have links, and at most `run_count` times. */
bool figure_omit(scope *s, figure *f, const omissions *set, run_source runs, void *user, uint64_t run_count);

/* Takes the paths that have gone off the list. */
void figure_close_up(figure *f);

/* Appends the figure's WKB, with the geometry's own types and nesting, except that a curve comes in its linear form. A
 * member whose paths have all gone is left out. */
bool rebuild_wkb(const parsed *geometry, writer *wkb);

#endif
