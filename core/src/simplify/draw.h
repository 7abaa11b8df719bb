/* METHOD=DRAW: every visit of a cell becomes one point that all its visits share, so shared borders stay shared
 * without any topology. For a cell that is visited once, that is Li and Openshaw's raster-vector midpoint. */
#ifndef PSTX_DRAW_H
#define PSTX_DRAW_H

#include "simplify/answer.h"
#include "simplify/sketch.h"

/* Readies the answer to make its entries from a settled sketch. Its grid covers as much of `box` as the layer reaches
 * into. */
bool draw_sketch(sketch *sk, pstx_box box, answer *a);

#endif
