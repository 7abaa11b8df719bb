/* Reads one layer of a tile, pane by pane, into features with shapes and tags. */
#ifndef PSTX_TILE_CONTENTS_H
#define PSTX_TILE_CONTENTS_H

#include "query/request.h"
#include "store/encoding/tier.h"
#include "tile/shapes.h"

/* A layer, with what all tries at a tile share. */
typedef struct tile_source {
    request request;
    const pstx_tile_layer *given;
    projection projection;
    pane_vec panes;
} tile_source;

/* How much detail a try at a tile has. */
typedef struct detail {
    unsigned coarsening; /* as in `shapes` */
    bool thins;          /* small features, to about one in half a pixel */
} detail;

typedef struct tag {
    uint32_t field, value;
} tag;

typedef struct tile_feature {
    standing standing;
    size_t first_tag, tag_count;
} tile_feature;

/* Zero it before it is read. */
typedef struct contents {
    const pstx_schema *schema;
    VEC(tile_feature) features; /* by FID */
    VEC(tag) tags;
    writer values;      /* each distinct one, as a message of mvt.h */
    u64_vec value_ends; /* in those bytes */
    shapes shapes;
} contents;

static inline size_t contents_value_start(const contents *c, size_t number) {
    return number ? (size_t)c->value_ends.at[number - 1] : 0;
}

bool contents_read(scope *s, tile_source *source, detail wanted, contents *out);

/* Adds to `*count` about how many features that read would give. It is several times as quick. */
bool contents_count(tile_source *source, detail wanted, uint64_t *count);

/* The same for a read that thins nothing, but only a guess, from what is known without reading. */
bool contents_guess_count(tile_source *source, double *count);

#endif
