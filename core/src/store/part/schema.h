/* An immutable, shared copy of a pstx_schema. One without name and fields holds the file's properties. */
#ifndef PSTX_SCHEMA_H
#define PSTX_SCHEMA_H

#include "store/io/store.h"

enum { FIELDS_MAX = 65535 };

typedef struct schema {
    scope s;
    unsigned references;
    uint64_t serial;        /* tells it from every other schema of the handle */
    pstx_schema is;         /* as callers see it */
    const uint8_t *encoded; /* as in the catalog; the strings point into it */
    size_t size;
} schema;

/* Checks a caller's schema and copies it. Fields with id 0 get the ids after `*last_id`; with `renumber`, all do. NULL
 * on failure. */
schema *schema_copy(store *st, const pstx_schema *given, bool renumber, uint32_t *last_id);

/* Decodes a schema from a copy of these bytes. NULL on failure, as above. */
schema *schema_read(store *st, const uint8_t *encoded, size_t size);

schema *schema_share(schema *sc);
void schema_release(store *st, schema *sc);

static inline bool schema_equals(const schema *a, const schema *b) {
    return a->size == b->size && !memcmp(a->encoded, b->encoded, a->size);
}

/* Whether both have the same fields in the same order, whatever their names and properties. */
bool schema_same_fields(const schema *a, const schema *b);

/* These give a field's position, or the number of fields if there is no such field. `guess` is tried first. */
size_t schema_priority_field(const schema *sc);
size_t schema_field_with_id(const schema *sc, uint32_t id, size_t guess);

/* Orders a priority field's values; 0, the lowest, for none and for NaN. */
uint64_t priority_rank(pstx_type type, const pstx_value *value);

#endif
