#include "store/catalog.h"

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
        const uint64_t *deleted;
        if (!part_find(st, m->part, fid, row))
            return false;
        if (*row == m->part->place.rows)
            continue;
        if (!row_set_bits(st, m->deleted, m->part->place.rows, &deleted))
            return false;
        if (!deleted || !bitset_has(deleted, *row))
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

static void write_member(writer *out, const member *m) {
    const part_place *place = &m->part->place;
    block_ref deleted = m->deleted ? m->deleted->stored : (block_ref){0};
    write_varint(out, place->offset);
    write_varint(out, place->size);
    write_varint(out, place->index_size);
    write_varint(out, place->directory_size);
    write_varint(out, place->rows);
    write_signed(out, place->min_fid);
    write_signed(out, place->max_fid);
    write_signed(out, (int64_t)place->fid_shift);
    write_varint(out, m->live);
    write_varint(out, deleted.offset);
    write_varint(out, deleted.size);
    write_f64(out, m->extent.min_x);
    write_f64(out, m->extent.min_y);
    write_f64(out, m->extent.max_x);
    write_f64(out, m->extent.max_y);
    write_varint(out, m->part->field_count);
    for (size_t i = 0; i < m->part->field_count; i++)
        write_varint(out, m->part->field_ids[i]);
}

static bool fail_catalog(const store *st) {
    return fail_damaged(&st->s, "its catalog does not decode");
}

static bool extent_is_sound(pstx_box b) {
    if (b.min_x == INFINITY)
        return b.min_y == INFINITY && b.max_x == -INFINITY && b.max_y == -INFINITY;
    return !box_is_empty(b) && box_covers((pstx_box){-DBL_MAX, -DBL_MAX, DBL_MAX, DBL_MAX}, b);
}

static bool read_member(store *st, reader *in, member *m) {
    part_place place = {.offset = read_at_most(in, st->end)};
    place.size = read_at_most(in, st->end - place.offset);
    place.index_size = read_at_most(in, place.size);
    place.directory_size = read_at_most(in, place.size - place.index_size);
    place.rows = (uint32_t)read_at_most(in, MIN(INT32_MAX, place.size / CHECKSUM_SIZE * COLUMN_BLOCK_ROWS));
    place.min_fid = read_signed(in);
    place.max_fid = read_signed(in);
    place.fid_shift = (uint64_t)read_signed(in);
    m->live = (uint32_t)read_at_most(in, place.rows);
    block_ref deleted = {.offset = read_varint(in), .packed = true};
    deleted.size = read_varint(in);
    m->extent.min_x = read_f64(in);
    m->extent.min_y = read_f64(in);
    m->extent.max_x = read_f64(in);
    m->extent.max_y = read_f64(in);
    m->part = part_new(st, &place, read_count(in, 1));
    m->deleted = deleted.size ? row_set_stored(st, deleted) : NULL;
    if (!m->part || (deleted.size && !m->deleted))
        return false;
    for (size_t i = 0; i < m->part->field_count; i++)
        m->part->field_ids[i] = read_varint32(in);
    return (m->live && place.min_fid <= place.max_fid && (m->live < place.rows) == (deleted.size > 0) &&
            (uint64_t)place.max_fid - (uint64_t)place.min_fid >= place.rows - 1 && extent_is_sound(m->extent)) ||
           fail_catalog(st);
}

static bool write_layer(store *st, writer *out, const layer *l) {
    write_varint(out, l->id);
    write_varint(out, l->last_field_id);
    write_signed(out, l->last_fid);
    schema_write(out, l->schema);
    write_varint(out, l->members.count);
    for (size_t i = 0; i < l->members.count; i++) {
        if (!row_set_save(st, l->members.at[i].deleted, l->members.at[i].part->place.rows))
            return false;
        write_member(out, &l->members.at[i]);
    }
    return true;
}

static bool read_layer(store *st, reader *in, layer *l) {
    l->id = read_varint32(in);
    l->last_field_id = read_varint32(in);
    l->last_fid = read_signed(in);
    l->schema = schema_read(st, in);
    if (!l->schema)
        return false;
    for (size_t i = 0; i < l->schema->is.field_count; i++)
        if (!l->schema->is.fields[i].id || l->schema->is.fields[i].id > l->last_field_id)
            return fail_catalog(st);
    if (l->last_fid < 0)
        return fail_catalog(st);
    uint64_t bytes = 0;
    for (size_t count = read_count(in, 44); count--;) {
        if (!vec_push(&st->s, &l->members, (member){0}) || !read_member(st, in, &vec_last(&l->members)))
            return false;
        bytes += vec_last(&l->members).part->place.size;
        if (bytes > st->end)
            return fail_catalog(st);
    }
    return true;
}

bool catalog_write(store *st, const catalog *c, block_ref *ref) {
    writer out = {.s = &st->s};
    schema_write(&out, c->properties);
    write_varint(&out, c->last_layer_id);
    write_varint(&out, c->layers.count);
    bool ok = true;
    for (size_t i = 0; ok && i < c->layers.count; i++)
        ok = write_layer(st, &out, &c->layers.at[i]);
    ok = ok && store_append_packed(st, &out, true, ref);
    vec_free(&st->s, &out.bytes);
    return ok;
}

bool catalog_read(store *st, block_ref ref, catalog *c) {
    *c = (catalog){0};
    const block *b = store_block(st, ref);
    if (!b)
        return false;
    reader in = reader_of(b->bytes, b->size);
    c->properties = schema_read(st, &in);
    if (!c->properties)
        return false;
    c->last_layer_id = read_varint32(&in);
    for (size_t count = read_count(&in, 10), id = 0; count--; id = vec_last(&c->layers).id) {
        if (!vec_push(&st->s, &c->layers, (layer){0}) || !read_layer(st, &in, &vec_last(&c->layers)))
            return false;
        if (vec_last(&c->layers).id <= id || vec_last(&c->layers).id > c->last_layer_id)
            return fail_catalog(st);
    }
    return !in.bad || fail_catalog(st);
}
