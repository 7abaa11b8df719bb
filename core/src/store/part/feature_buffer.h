/* The memory behind a feature that is handed to a caller. */
#ifndef PSTX_FEATURE_BUFFER_H
#define PSTX_FEATURE_BUFFER_H

#include "base/bytes.h"

typedef struct feature_buffer {
    writer wkb; /* its scope serves the rest too */
    VEC(pstx_value) values;
    byte_vec bytes; /* of the values */
} feature_buffer;

/* How to read a feature: what to skip. */
typedef struct skips {
    const bool *fields; /* one for each field of the schema, or NULL */
    bool all_fields;
    bool geometry;
} skips;

static inline bool skips_field(skips skip, size_t field) {
    return skip.all_fields || (skip.fields && skip.fields[field]);
}

/* Starts a feature with no geometry and `fields` unset values. */
bool feature_buffer_start(feature_buffer *buffer, size_t fields, int64_t fid, pstx_feature *feature);

/* Copies the values' bytes, so that they outlast the cache, and points the feature to the WKB written. */
bool feature_buffer_finish(feature_buffer *buffer, pstx_feature *feature);

#endif
