/* The two encodings of a run's vertices: exact ordinates, and a tier's integer steps. */
#ifndef PSTX_CODEC_H
#define PSTX_CODEC_H

#include "base/bytes.h"

enum {
    RUN_VERTICES_MAX = 257,
    RUN_ROOM = RUN_VERTICES_MAX + 15, /* decoders may write whole vectors past the last vertex */
    OVERREAD = 96                     /* and may read this many bytes past their input */
};

/* ---- Exact ordinates: a list of doubles as integers, whose differences are bit-packed ---- */

/* Encodes values[0], values[stride], ... bit for bit. `digits` carries a guess from one call to the next; the bytes
 * do not depend on it. Needs room for count + 3 doubles. */
uint8_t *ordinates_encode(uint8_t *at, const double *values, size_t count, size_t stride, unsigned *digits);

/* Decodes a list, or marks the reader as bad. `origin` is that of the run's block, for x or y. The scalar twin is for
 * tests. */
void ordinates_decode(reader *in, size_t count, uint64_t origin, double values[RUN_ROOM]);
void ordinates_decode_scalar(reader *in, size_t count, uint64_t origin, double values[RUN_ROOM]);

/* Passes over a list as ordinates_encode wrote it, and returns an origin that suits it. */
uint64_t ordinates_skip(reader *in, size_t count);

/* Copies such a list. The copy counts from `origin` if that makes its first number smaller. */
uint8_t *ordinates_rebase(uint8_t *at, reader *in, size_t count, uint64_t origin);

/* How integers stand for reals: as decimals, or as bits that have lost their low zeros. */
typedef struct real_mode {
    double scale; /* 0 for bits */
    unsigned shift;
} real_mode;

/* Turns reals into integers with no loss, and returns the byte that says how. `digits` is as above. */
unsigned reals_to_integers(const double *values, size_t count, size_t stride, unsigned *digits, uint64_t *integers);

/* Decodes that byte. False if it stands for no mode. */
bool real_mode_read(unsigned byte, real_mode *mode);
double real_of_integer(real_mode mode, uint64_t integer);

/* ---- A tier's vertices: a first cell, and the moves from each cell to the next ---- */

/* The magnitude of a tier's coordinates stays below this, so that doubles hold their cells' centres. */
#define STEP_LIMIT (INT64_C(1) << 51)

/* A move of at most 7 cells each way is one byte, with dx + 8 in the high half and dy + 8 in the low. Any other move
 * gives 0. */
static inline uint8_t move_of(int64_t dx, int64_t dy) {
    return (uint64_t)dx + 7 < 15 && (uint64_t)dy + 7 < 15 ? (uint8_t)((dx + 8) << 4 | (dy + 8)) : 0;
}

static inline int move_dx(uint8_t move) {
    return (move >> 4) - 8;
}

static inline int move_dy(uint8_t move) {
    return (move & 15) - 8;
}

/* Writes a byte for each move. One that is too long for its byte has two varints, which follow all the bytes. */
uint8_t *steps_encode(uint8_t *at, const int64_t *x, const int64_t *y, size_t count);
void steps_decode(reader *in, size_t count, int64_t x[RUN_ROOM], int64_t y[RUN_ROOM]);

#endif
