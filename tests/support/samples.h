/* Features that follow from a seed alone, the same on every machine. They lie around a square of side 1000, and crowd
 * enough for tiers to be written and thinned. */
#ifndef PSTX_SAMPLES_H
#define PSTX_SAMPLES_H

#include "pstx.h"
#include "support/testing.h"

typedef enum sample_kind {
    SAMPLE_POINT,
    SAMPLE_SPECK, /* a tiny line or ring */
    SAMPLE_LINE,
    SAMPLE_POLYGON, /* rings of several runs */
    SAMPLE_COLLECTION,
    SAMPLE_CURVE,
    SAMPLE_EMPTY,
    SAMPLE_NONE,
    SAMPLE_KINDS
} sample_kind;

enum { SAMPLE_ROOM = 64 << 10, SAMPLE_FIELDS_MAX = 8 };

typedef struct sample {
    size_t size;
    pstx_box box;
    unsigned extras; /* the thousands of the WKB codes being added */
    double scale;    /* coordinates are rounded to its inverse, unless it is 0 */
    uint8_t wkb[SAMPLE_ROOM];
} sample;

/* For making one by hand, in little-endian WKB. A count is left out for a Point. */
void sample_start(sample *s, unsigned extras);
void sample_add_count(sample *s, uint32_t count);
void sample_add_header(sample *s, uint32_t type, uint32_t count);
void sample_add_vertex(sample *s, double x, double y);

/* Mostly points and specks. */
sample_kind sample_kind_of(uint64_t seed);
void sample_make(sample *s, sample_kind kind, uint64_t seed);

/* Unset, null or set, with many ties. Its bytes are static. */
pstx_value sample_value(pstx_type type, uint64_t seed);

/* An integer, a real and a bytes field, of which the first is the priority field. */
pstx_schema sample_schema(const char *name);

/* Upserts a feature into a layer of sample_schema. */
pstx_status sample_put(pstx_file *file, uint32_t layer, int64_t fid, sample_kind kind, uint64_t seed,
                       pstx_error *error);

/* Upserts FIDs from `first` on, each of the kind that its seed gives. */
pstx_status samples_put(pstx_file *file, uint32_t layer, int64_t first, unsigned count, uint64_t seed,
                        pstx_error *error);

#endif
