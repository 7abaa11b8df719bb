/* The peer of PSTX CROSSINGS: GEOS, with an STRtree over one layer's features.
 * Takes two files of WKB, each geometry after its size, and prints the seconds that the join took and how many of
 * the first it got through. It gives up after TIME_LIMIT seconds. */
#include <geos_c.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { TIME_LIMIT = 45 };

typedef struct indexed {
    GEOSGeometry *lines;
    const GEOSPreparedGeometry *prepared;
} indexed;

typedef struct probe {
    const GEOSGeometry *lines;
    long meetings;
} probe;

/* The next geometry's lines or rings; NULL at the end. */
static GEOSGeometry *read_lines(FILE *file) {
    uint32_t size;
    unsigned char *wkb = fread(&size, sizeof size, 1, file) ? malloc(size) : NULL;
    GEOSGeometry *geometry = wkb && fread(wkb, size, 1, file) ? GEOSGeomFromWKB_buf(wkb, size) : NULL;
    free(wkb);
    if (!geometry || GEOSGeom_getDimensions(geometry) < 2)
        return geometry;
    GEOSGeometry *rings = GEOSBoundary(geometry);
    GEOSGeom_destroy(geometry);
    return rings;
}

static void meet(void *item, void *user) {
    const indexed *other = item;
    probe *p = user;
    if (GEOSPreparedIntersects(other->prepared, p->lines) != 1)
        return;
    GEOSGeometry *shared = GEOSIntersection(other->lines, p->lines);
    p->meetings += shared ? GEOSGetNumGeometries(shared) : 0;
    GEOSGeom_destroy(shared);
}

int main(int count, char **paths) {
    FILE *probes = count == 3 ? fopen(paths[1], "rb") : NULL, *features = probes ? fopen(paths[2], "rb") : NULL;
    if (!features)
        return 1;
    initGEOS(NULL, NULL);
    clock_t start = clock();
    GEOSSTRtree *tree = GEOSSTRtree_create(10);
    for (GEOSGeometry *lines; (lines = read_lines(features));) {
        indexed *item = malloc(sizeof *item);
        if (!item)
            return 1;
        *item = (indexed){lines, GEOSPrepare(lines)};
        GEOSSTRtree_insert(tree, lines, item);
    }
    probe p = {0};
    long done = 0;
    for (GEOSGeometry *lines; clock() - start < TIME_LIMIT * CLOCKS_PER_SEC && (p.lines = lines = read_lines(probes));
         done++) {
        GEOSSTRtree_query(tree, lines, meet, &p);
        GEOSGeom_destroy(lines);
    }
    printf("%f %ld %ld\n", (double)(clock() - start) / CLOCKS_PER_SEC, done, p.meetings);
    return 0;
}
