#include "store/catalog/catalog.h"

#include "store/part/rows.h"

void member_release(store *st, member *m) {
    part_release(st, m->part);
    row_set_release(st, m->deleted);
}

bool layer_copy(store *st, const layer *from, layer *to) {
    *to = (layer){.id = from->id,
                  .last_field_id = from->last_field_id,
                  .last_fid = from->last_fid,
                  .schema = schema_share(from->schema)};
    if (!vec_append(&st->s, &to->members, from->members.at, from->members.count))
        return false;
    for (size_t i = 0; i < to->members.count; i++) {
        part_share(to->members.at[i].part);
        row_set_share(to->members.at[i].deleted);
    }
    return true;
}

void layer_free(store *st, layer *l) {
    for (size_t i = 0; i < l->members.count; i++)
        member_release(st, &l->members.at[i]);
    vec_free(&st->s, &l->members);
    schema_release(st, l->schema);
    l->schema = NULL;
}

bool layer_find(store *st, const layer *l, int64_t fid, size_t *index, uint32_t *row) {
    for (*index = 0; *index < l->members.count; ++*index) {
        const member *m = &l->members.at[*index];
        const sparse_bits *deleted;
        if (!part_find(st, m->part, fid, row))
            return false;
        if (*row == m->part->place.rows) /* this part lacks it */
            continue;
        if (!row_set_bits(st, m->deleted, m->part->place.rows, &deleted))
            return false;
        if (!sparse_has(deleted, *row))
            break;
    }
    return true;
}

pstx_box layer_extent(const layer *l) {
    pstx_box extent = BOX_EMPTY;
    for (size_t i = 0; i < l->members.count; i++)
        extent = box_union(extent, l->members.at[i].extent);
    return extent;
}

bool catalog_copy(store *st, const catalog *from, catalog *to) {
    *to = (catalog){.properties = schema_share(from->properties), .last_layer_id = from->last_layer_id};
    if (!vec_reserve(&st->s, &to->layers, from->layers.count))
        return false;
    for (size_t i = 0; i < from->layers.count; i++) {
        to->layers.count++; /* first, so that a copy that fails is freed too */
        if (!layer_copy(st, &from->layers.at[i], &to->layers.at[i]))
            return false;
    }
    return true;
}

void catalog_free(store *st, catalog *c) {
    for (size_t i = 0; i < c->layers.count; i++)
        layer_free(st, &c->layers.at[i]);
    vec_free(&st->s, &c->layers);
    schema_release(st, c->properties);
    c->properties = NULL;
}

layer *catalog_layer(const catalog *c, uint32_t id) {
    for (size_t i = 0; i < c->layers.count; i++)
        if (c->layers.at[i].id == id)
            return &c->layers.at[i];
    return NULL;
}

layer *catalog_layer_named(const catalog *c, const char *name) {
    for (size_t i = 0; i < c->layers.count; i++)
        if (!strcmp(c->layers.at[i].schema->is.name, name))
            return &c->layers.at[i];
    return NULL;
}

bool catalog_same_schemas(const catalog *a, const catalog *b) {
    if (!schema_equals(a->properties, b->properties) || a->layers.count != b->layers.count)
        return false;
    for (size_t i = 0; i < a->layers.count; i++) {
        const layer *of_a = &a->layers.at[i], *of_b = &b->layers.at[i];
        if (of_a->id != of_b->id || !schema_equals(of_a->schema, of_b->schema))
            return false;
    }
    return true;
}
