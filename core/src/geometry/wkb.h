/* Well-known binary. wkb.c reads it into a figure, and wkb_write.c writes a figure as WKB. */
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

enum {
    WKB_LITTLE_ENDIAN = 1, /* a geometry's first byte */
    WKB_HEADER_SIZE = 5,   /* that byte, and the code */
    WKB_EXTRAS_UNIT = 1000 /* an ISO code is the type, plus the extras times this */
};

/* Writes the header of a little-endian ISO geometry, and returns its end. */
static inline uint8_t *wkb_store_type(uint8_t *at, uint32_t type, unsigned extras) {
    *at = WKB_LITTLE_ENDIAN;
    return store_u32(at + 1, type + WKB_EXTRAS_UNIT * extras);
}

/* What is kept of one geometry. Usually `outline` holds its type codes and counts, as varints in WKB's order, and
 * `figure` all its coordinates.
 *
 * A figure cannot hold curves, open rings, an x or y that is not finite, or members with other ordinates than their
 * parent. Such a geometry is kept verbatim: `outline` is all of it, as little-endian ISO WKB, and the figure is its
 * linear form, for searches and simplified answers. */
typedef struct parsed {
    writer outline; /* its scope serves the figure too */
    bool verbatim;
    figure figure;
} parsed;

/* Takes either byte order, with ISO or old-style Z and M flags. Reuses the memory of `out`. */
bool wkb_parse(const void *wkb, size_t size, parsed *out);

/* The same for WKB from a file, where a fault is damage. */
bool wkb_parse_stored(const void *wkb, size_t size, parsed *out);

/* Appends the figure as WKB: a multi-part geometry, or a collection of those if `collect` is set or its paths differ
 * in dimension. */
bool figure_write(const figure *f, bool collect, writer *wkb);

/* Appends the empty geometry that stands for `wkb`, which has no path, in a simplified or clipped answer. */
bool wkb_write_empty(const uint8_t *wkb, bool keep_extras, bool collect, writer *out);

#endif
