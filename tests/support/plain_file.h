/* A new file in memory, whose layers 1 and 2 have no fields. Any failure fails the test. */
#ifndef PSTX_PLAIN_FILE_H
#define PSTX_PLAIN_FILE_H

#include "geometry/predicates.h"
#include "support/memory_io.h"

/* It must not move while it is open. */
typedef struct plain_file {
    disk disk;
    pstx_file *file;
} plain_file;

void plain_open(plain_file *f);
void plain_close(plain_file *f);

/* Upserts a Point, a LineString, or a Polygon with these vertices as its one closed ring. */
void plain_put(plain_file *f, uint32_t layer, int64_t fid, uint32_t wkb_type, const point *vertices, size_t count);

#endif
