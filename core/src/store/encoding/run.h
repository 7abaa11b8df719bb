/* A run is a stretch of one path. It starts on the vertex where the one before it ends. */
#ifndef PSTX_RUN_H
#define PSTX_RUN_H

#include "geometry/figure.h"
#include "store/encoding/codec.h"

/* A run's first byte has its path_kind in the low two bits, its extras in the next two, and these. */
enum { RUN_MORE = 16, RUN_LONE = 32, RUN_HAS_PATH = 64, RUN_HAS_SEQUENCE = 128 };
enum { RUN_SWARM = RUN_MORE | RUN_LONE }; /* no path has both */
enum { RUN_HEADER_MAX = 32 };

typedef struct run {
    uint32_t row;
    uint32_t path;     /* among its feature's paths */
    uint32_t shell;    /* the path of its polygon's shell; `path`, unless it is a hole's */
    uint32_t sequence; /* among its path's runs; the first is the head, the others are links */
    uint32_t count;    /* of vertices */
    uint32_t size;
    const uint8_t *bytes; /* the vertices */
    uint64_t origin[2];   /* what their x and y may count from */
    uint8_t kind, extras;
    bool more;     /* another run follows */
    bool lone;     /* a Point, not a member of a MultiPoint */
    bool is_swarm; /* `count` and `bytes` are those of its members: see swarm.h */
} run;

/* What a block's runs count from. It is all zeros for runs in memory, and in version 1. */
typedef struct run_origin {
    uint32_t row;
    uint64_t xy[2];
} run_origin;

enum { RUN_ORIGIN_SIZE = 20 };

/* Goes through the runs of one block. */
typedef struct run_reader {
    reader in;
    run_origin origin;
} run_reader;

/* Whether the run is all of its path. */
static inline bool run_is_whole(const run *r) {
    return !r->sequence && !r->more;
}

/* Reads the next run's header, and passes over its vertices. False if it does not decode; no error is recorded. */
static inline bool run_read(run_reader *runs, run *r) {
    reader *in = &runs->in;
    unsigned flags = read_u8(in);
    r->is_swarm = (flags & RUN_SWARM) == RUN_SWARM;
    r->origin[0] = runs->origin.xy[0];
    r->origin[1] = runs->origin.xy[1];
    r->kind = flags & 3;
    r->extras = flags >> 2 & 3;
    r->more = flags & RUN_MORE;
    r->lone = flags & RUN_LONE;
    r->row = runs->origin.row + read_varint32(in);
    r->path = flags & RUN_HAS_PATH ? read_varint32(in) : 0;
    r->shell = r->path - (r->kind == PATH_HOLE && !r->is_swarm ? (uint32_t)read_at_most(in, r->path) : 0);
    r->sequence = flags & RUN_HAS_SEQUENCE ? read_varint32(in) : 0;
    r->count = r->kind == PATH_POINT && !r->is_swarm ? 1 : 1 + (uint32_t)read_at_most(in, RUN_VERTICES_MAX - 1);
    r->size = read_varint32(in);
    r->bytes = read_bytes(in, r->size);
    return !in->bad;
}

/* Writes a run's header and vertices. It needs RUN_HEADER_MAX bytes more than the run's size. */
uint8_t *run_store(uint8_t *at, const run *r);

typedef struct run_vertices {
    double ordinates[ORDINATES_MAX][RUN_ROOM];
} run_vertices;

/* Decodes the first `ordinates` of an exact run's x, y and extras. */
bool run_decode(scope *s, const run *r, size_t ordinates, run_vertices *v);

/* The cells of a tier's run. */
typedef struct run_steps {
    int64_t x[RUN_ROOM], y[RUN_ROOM];
} run_steps;

/* Where a tier's vertex lies. */
static inline double step_centre(int64_t cell, double step) {
    return ((double)cell + 0.5) * step;
}

/* Decodes a tier's run, unless it is a swarm or a point. Points are exact in every tier. */
bool run_decode_steps(scope *s, const run *r, run_steps *v);

/* Identifies a polygon in the ref of a fill box. */
static inline uint64_t fill_ref(uint32_t row, uint32_t shell) {
    return (uint64_t)row << 32 | shell;
}

#endif
