/* The memory behind a feature that is handed to a caller. */
#ifndef PSTX_HOLDER_H
#define PSTX_HOLDER_H

#include "base/bytes.h"

typedef struct holder {
    writer wkb; /* its scope serves the rest too */
    VEC(pstx_value) values;
    byte_vec bytes;
} holder;

/* How to read a feature: what to skip. */
typedef struct skips {
    const bool *fields;
    bool all_fields;
    bool geometry;
} skips;

static inline bool skips_field(skips skip, size_t field) {
    return skip.all_fields || (skip.fields && skip.fields[field]);
}

/* Starts a feature with no geometry and `fields` unset values. */
bool holder_start(holder *h, size_t fields, int64_t fid, pstx_feature *feature);

/* Copies the values' bytes, so that they outlast the cache, and points the feature to the WKB written. */
bool holder_finish(holder *h, pstx_feature *feature);

#endif
