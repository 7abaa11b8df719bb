/* The two encodings of a run's vertices: exact ordinates, and a tier's integer steps. */
#ifndef PSTX_CODEC_H
#define PSTX_CODEC_H

#include "base/bytes.h"

enum {
    RUN_VERTICES_MAX = 257,
    RUN_ROOM = RUN_VERTICES_MAX + 15, /* decoders may write whole vectors past the last vertex */
    OVERREAD = 96                     /* and may read this many bytes past their input */
};

/* Encodes values[0], values[stride], ... bit for bit. `digits` carries a guess from one call to the next; the bytes
 * do not depend on it. Needs room for count + 3 doubles. */
uint8_t *ordinates_encode(uint8_t *at, const double *values, size_t count, size_t stride, unsigned *digits);

void ordinates_decode(reader *in, size_t count, double values[RUN_ROOM]);
void ordinates_decode_scalar(reader *in, size_t count, double values[RUN_ROOM]);

/* The magnitude of a tier's coordinates stays below this, so that doubles hold their cells' centres. */
#define STEP_LIMIT (INT64_C(1) << 51)

uint8_t *steps_encode(uint8_t *at, const int64_t *x, const int64_t *y, size_t count);
void steps_decode(reader *in, size_t count, int64_t x[RUN_ROOM], int64_t y[RUN_ROOM]);

#endif
