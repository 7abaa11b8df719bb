/* METHOD=VALID: hands a sketch to the planar engine, and finds stand-ins for the features that it closes up. */
#ifndef PSTX_VALID_H
#define PSTX_VALID_H

#include "simplify/answer.h"
#include "simplify/sketch.h"

/* Gives a feature's priority_rank. */
typedef bool (*ranker)(void *user, owner of, uint64_t *rank);

/* The sketch must be settled, and is used up. */
bool valid_sketch(sketch *sk, double resolution, ranker rank, void *user, answer *a);

#endif
