/* Reading well-known binary. */
#ifndef PSTX_WKB_H
#define PSTX_WKB_H

#include "geometry/figure.h"

enum {
    WKB_POINT = 1,
    WKB_LINESTRING = 2,
    WKB_POLYGON = 3,
    WKB_MULTIPOINT = 4,
    WKB_MULTILINESTRING = 5,
    WKB_MULTIPOLYGON = 6,
    WKB_COLLECTION = 7,
    WKB_CIRCULARSTRING = 8,
    WKB_COMPOUNDCURVE = 9,
    WKB_CURVEPOLYGON = 10,
    WKB_MULTICURVE = 11,
    WKB_MULTISURFACE = 12,
    WKB_POLYHEDRALSURFACE = 15,
    WKB_TIN = 16,
    WKB_TRIANGLE = 17
};

enum {
    WKB_DEPTH_MAX = 32,        /* as in GDAL */
    WKB_SIZE_MAX = INT32_MAX,  /* bytes */
    WKB_VERTICES_MAX = 1 << 27 /* after curves are linearised */
};

static inline uint8_t *wkb_store_type(uint8_t *at, uint32_t type, unsigned extras) {
    *at = 1;
    return store_u32(at + 1, type + 1000 * extras);
}

/* What is kept of one geometry. Usually `outline` holds its type codes and counts, as varints in WKB's order, and
 * `figure` all its coordinates. Where a figure cannot hold it whole (curves, open rings, x or y not finite, members
 * with other ordinates than their parent), `outline` is all of it, as little-endian ISO WKB, and the figure is just
 * its stand-in for searches. */
typedef struct parsed {
    writer outline; /* its scope serves the figure too */
    bool verbatim;
    figure figure;
} parsed;

/* Takes either byte order, with ISO or old-style Z and M flags. Reuses the memory of `out`. */
bool wkb_parse(const void *wkb, size_t size, parsed *out);

/* The same for WKB from a file, where a fault is damage. */
bool wkb_parse_stored(const void *wkb, size_t size, parsed *out);

/* Appends the empty geometry that stands for `wkb`, which has no path, in a simplified or clipped answer. */
bool wkb_write_empty(const uint8_t *wkb, bool keep_extras, bool collect, writer *out);

#endif
