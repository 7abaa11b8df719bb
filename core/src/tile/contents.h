/* What one layer of a tile holds, before it is encoded: features with shapes and tags. */
#ifndef PSTX_TILE_CONTENTS_H
#define PSTX_TILE_CONTENTS_H

#include "store/encoding/tier.h"
#include "tile/shapes.h"

/* MVT's word for an attribute. */
typedef struct tag {
    uint32_t field; /* its position in the schema */
    uint32_t value; /* its number among the distinct values */
} tag;

typedef struct tile_feature {
    standing standing;
    size_t first_tag, tag_count;
} tile_feature;

/* Zero it before it is read. */
typedef struct contents {
    const pstx_schema *schema;
    VEC(tile_feature) features; /* by FID. A path in `shapes` names its feature by its position here */
    VEC(tag) tags;
    writer values;      /* each distinct one, as the content of MVT's Value message */
    u64_vec value_ends; /* in those bytes */
    shapes shapes;
} contents;

static inline size_t contents_value_start(const contents *c, size_t number) {
    return number ? (size_t)c->value_ends.at[number - 1] : 0;
}

static inline size_t contents_value_size(const contents *c, size_t number) {
    return (size_t)c->value_ends.at[number] - contents_value_start(c, number);
}

#endif
