#include "store/catalog/catalog.h"

#include "store/part/rows.h"

void member_release(store *st, member *m) {
    part_release(st, m->part);
    row_set_release(st, m->deleted);
}

bool layer_copy(store *st, const layer *from, layer *to) {
    *to = (layer){from->id, from->last_field_id, from->last_fid, schema_share(from->schema), {0}};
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
        if (*row == m->part->place.rows)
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
    *to = (catalog){schema_share(from->properties), from->last_layer_id, {0}};
    if (!vec_reserve(&st->s, &to->layers, from->layers.count))
        return false;
    for (size_t i = 0; i < from->layers.count; i++)
        if (!layer_copy(st, &from->layers.at[i], &to->layers.at[to->layers.count++]))
            return false;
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
    bool same = schema_equals(a->properties, b->properties) && a->layers.count == b->layers.count;
    for (size_t i = 0; same && i < a->layers.count; i++)
        same =
            a->layers.at[i].id == b->layers.at[i].id && schema_equals(a->layers.at[i].schema, b->layers.at[i].schema);
    return same;
}
