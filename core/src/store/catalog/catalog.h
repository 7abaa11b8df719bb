/* The catalog says what one commit holds: the layers, their parts, and which rows of those are deleted. Copies share
 * all that is large, so a copy is a cheap snapshot. */
#ifndef PSTX_CATALOG_H
#define PSTX_CATALOG_H

#include "store/part/part.h"

/* A part, as far as it still belongs to its layer. */
typedef struct member {
    part *part;
    row_set *deleted;     /* NULL for none */
    uint32_t live;        /* the number of rows that are not deleted; at least 1 */
    pstx_box extent;      /* of those */
    bool extent_is_stale; /* it may be too large; never so in the file */
} member;

typedef VEC(member) member_vec;

typedef struct layer {
    uint32_t id, last_field_id;
    int64_t last_fid; /* the highest that it has held, or 0; rows that were rolled back can have higher ones */
    schema *schema;
    member_vec members; /* oldest first; no FID is live in two. Those in scratch wait to be merged */
} layer;

typedef struct catalog {
    schema *properties;
    uint32_t last_layer_id;
    VEC(layer) layers;
} catalog;

/* Gives up the member's references to its part and its deleted rows. */
void member_release(store *st, member *m);

/* The copy shares the schema, parts and deleted rows. It must be freed after a failure too. */
bool layer_copy(store *st, const layer *from, layer *to);
void layer_free(store *st, layer *l);

/* Finds the member and the row that have this FID live. If there are none, `index` gets the number of members. */
bool layer_find(store *st, const layer *l, int64_t fid, size_t *index, uint32_t *row);

pstx_box layer_extent(const layer *l);

/* As layer_copy, for all layers. */
bool catalog_copy(store *st, const catalog *from, catalog *to);
void catalog_free(store *st, catalog *c);

/* NULL if there is none. */
layer *catalog_layer(const catalog *c, uint32_t id);
layer *catalog_layer_named(const catalog *c, const char *name);

/* Whether both have the same layers, schemas and properties. */
bool catalog_same_schemas(const catalog *a, const catalog *b);

#endif
