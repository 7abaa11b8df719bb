/* METHOD=VALID: hands a sketch to the lattice engine, and finds stand-ins for the features that it closes up. */
#ifndef PSTX_VALID_H
#define PSTX_VALID_H

#include "simplify/answer.h"
#include "simplify/sketch.h"

/* Readies the answer to make its entries from a settled sketch, which is by FID. An answer of arcs gets them all at
 * once. */
bool valid_sketch(sketch *sk, double resolution, bool keeps_thin_polygons, answer *a);

#endif
