/* Features that lie on top of each other, put in layer 1. Their place does not grow with their number. */
#ifndef PSTX_PILES_H
#define PSTX_PILES_H

#include "support/plain_file.h"

/* Puts and commits `count` features. Returns the size of their WKB. */
typedef size_t piler(plain_file *f, size_t count);

/* Circles of radius 300, in a square of 1000. */
piler pile_buffers;
/* Trips along a road of 2000, each fix up to 8 off it. */
piler pile_tracks;
/* Slanted strips of 2000 by 1, which cross. */
piler pile_canals;

#endif
