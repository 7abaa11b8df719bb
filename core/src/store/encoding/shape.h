/* A shape is what a part's shape column holds of a geometry: its outline, and where its runs are. */
#ifndef PSTX_SHAPE_H
#define PSTX_SHAPE_H

#include "store/encoding/run.h"

enum { SHAPE_TOGETHER_MAX = 255 }; /* runs that may follow one another, with no refs of their own */

typedef struct shape {
    bool verbatim; /* the outline is the whole WKB, and the runs are its linear form: see geometry/wkb.h */
    const uint8_t *outline;
    size_t outline_size;
    uint64_t run_count;
    float_box box;     /* only with more than one run */
    bool is_scattered; /* it lists its runs. Otherwise they follow one another, from the row's place on */
    reader refs;       /* each run's ref, as a difference from the one before */
    uint64_t ref;      /* the one last read from those, or else that of the first run */
} shape;

/* Writes all but the refs, which are the caller's to append. */
void shape_write(writer *out, const shape *sh);

/* Reads a value of the shape column. The shape points into the value's bytes. */
bool shape_read(scope *s, const pstx_value *value, shape *sh);

/* Gives the ref of a scattered shape's next run. */
static inline uint64_t shape_next_ref(shape *sh) {
    return sh->ref += (uint64_t)read_signed(&sh->refs);
}

/* Gives a feature's runs in order. */
typedef bool (*run_source)(void *user, run *r);

/* Appends the geometry's WKB. */
bool shape_to_wkb(const shape *sh, run_source source, void *user, writer *wkb);

#endif
