#include "store/catalog/catalog_io.h"

#include "store/catalog/catalog_items.h"
#include "store/version1.h"

enum { ITEM_PROPERTIES, ITEM_LAST_LAYER_ID, ITEM_LAYERS }; /* then each layer's schema and state */
enum { TAIL_MAX = 96 << 10 }; /* bytes that a remote reader is told to fetch with the catalog */

/* Writes a part's entry, as docs/format.md lists it. */
static void write_member(writer *out, const member *m) {
    const part_place *place = &m->part->place;
    write_varint(out, place->offset);
    write_varint(out, place->size);
    write_varint(out, place->index_size);
    write_varint(out, place->directory_size);
    write_varint(out, place->rows);
    write_signed(out, place->min_fid);
    write_signed(out, place->max_fid);
    write_signed(out, (int64_t)place->fid_shift);
    write_varint(out, m->live);
    write_f64(out, m->extent.min_x);
    write_f64(out, m->extent.min_y);
    write_f64(out, m->extent.max_x);
    write_f64(out, m->extent.max_y);
    write_varint(out, m->part->field_count);
    for (size_t i = 0; i < m->part->field_count; i++)
        write_varint(out, m->part->field_ids[i]);
    write_u64(out, place->salt);
    size_t lists = m->deleted ? m->deleted->lists.count : 0;
    write_varint(out, lists);
    for (size_t i = 0; i < lists; i++) {
        write_varint(out, m->deleted->lists.at[i].offset);
        write_varint(out, m->deleted->lists.at[i].size);
        write_u64(out, m->deleted->lists.at[i].key);
    }
}

/* Whether an extent is finite, or else exactly BOX_EMPTY. */
static bool extent_is_sound(pstx_box b) {
    if (b.min_x == INFINITY)
        return b.min_y == INFINITY && b.max_x == -INFINITY && b.max_y == -INFINITY;
    return !box_is_empty(b) && box_covers((pstx_box){-DBL_MAX, -DBL_MAX, DBL_MAX, DBL_MAX}, b);
}

/* Reads where a member's lists of deleted rows are. The lists themselves are read on first use. */
static bool read_deletions(store *st, reader *in, member *m) {
    block_ref lists[ROW_LISTS_MAX];
    size_t count = (size_t)read_at_most(in, ROW_LISTS_MAX);
    for (size_t i = 0; i < count; i++) {
        lists[i] = (block_ref){.offset = read_at_most(in, st->end), .packed = true};
        lists[i].size = read_at_most(in, st->end);
        lists[i].key = read_u64(in);
    }
    if (!count)
        return true;
    m->deleted = row_set_stored(st, lists, count);
    return m->deleted != NULL;
}

/* Reads a part's entry into a zeroed member, which must be released after a failure too. */
static bool read_member(store *st, reader *in, member *m) {
    part_place place = {.offset = read_at_most(in, st->end)};
    place.size = read_at_most(in, st->end - place.offset);
    place.index_size = read_at_most(in, place.size);
    place.directory_size = read_at_most(in, place.size - place.index_size);
    /* Each chunk takes at least one seal, so a small file cannot claim many rows. */
    place.rows = (uint32_t)read_at_most(in, MIN(INT32_MAX, place.size / CHECKSUM_SIZE * PAGE_RECORDS_MAX));
    place.min_fid = read_signed(in);
    place.max_fid = read_signed(in);
    place.fid_shift = (uint64_t)read_signed(in);
    m->live = (uint32_t)read_at_most(in, place.rows);
    m->extent.min_x = read_f64(in);
    m->extent.min_y = read_f64(in);
    m->extent.max_x = read_f64(in);
    m->extent.max_y = read_f64(in);
    m->part = part_new(st, &place, read_count(in, 1));
    if (!m->part)
        return false;
    for (size_t i = 0; i < m->part->field_count; i++)
        m->part->field_ids[i] = read_varint32(in);
    m->part->place.salt = read_u64(in);
    if (!read_deletions(st, in, m))
        return false;
    bool fids_fit =
        place.min_fid <= place.max_fid && (uint64_t)place.max_fid - (uint64_t)place.min_fid >= place.rows - 1;
    bool counts_agree = m->live && (m->live < place.rows) == (m->deleted != NULL);
    if (!fids_fit || !counts_agree || m->part->field_count > FIELDS_MAX || !extent_is_sound(m->extent))
        return fail_catalog(st);
    return true;
}

static bool write_schema(catalog_items *items, const schema *sc) {
    write_bytes(&items->bytes, sc->encoded, sc->size);
    return items_end(items);
}

static schema *read_schema(store *st, reader item) {
    return schema_read(st, item.at, read_left(&item));
}

/* Adds a layer's two items, its schema and its state. It appends newly deleted rows to the file as it goes. */
static bool write_layer(store *st, catalog_items *items, const layer *l) {
    writer *out = &items->bytes;
    if (!write_schema(items, l->schema))
        return false;
    write_varint(out, l->id);
    write_varint(out, l->last_field_id);
    write_signed(out, l->last_fid);
    write_varint(out, l->members.count);
    for (size_t i = 0; i < l->members.count; i++) {
        if (!row_set_save(st, l->members.at[i].deleted, l->members.at[i].part->place.rows))
            return false;
        write_member(out, &l->members.at[i]);
    }
    return items_end(items);
}

/* Reads those two items into a zeroed layer, which must be freed after a failure too. */
static bool read_layer(store *st, reader encoded_schema, reader in, layer *l) {
    l->id = read_varint32(&in);
    l->last_field_id = read_varint32(&in);
    l->last_fid = read_signed(&in);
    l->schema = read_schema(st, encoded_schema);
    if (!l->schema)
        return false;
    for (size_t i = 0; i < l->schema->is.field_count; i++)
        if (!l->schema->is.fields[i].id || l->schema->is.fields[i].id > l->last_field_id)
            return fail_catalog(st);
    uint64_t bytes = 0; /* of its parts, which cannot be more than the file has */
    size_t count = read_count(&in, CATALOG_ENTRY_SIZE_MIN);
    for (size_t i = 0; i < count; i++) {
        if (!vec_push(&st->s, &l->members, (member){0}) || !read_member(st, &in, &vec_last(&l->members)))
            return false;
        bytes += vec_last(&l->members).part->place.size;
        if (bytes > st->end)
            return fail_catalog(st);
    }
    if (in.bad || l->last_fid < 0)
        return fail_catalog(st);
    return true;
}

/* How far before a catalog at this offset the farthest directory of a part starts, of those within TAIL_MAX. */
static uint64_t find_tail(const catalog *c, uint64_t offset) {
    uint64_t tail = 0;
    for (size_t i = 0; i < c->layers.count; i++) {
        for (size_t j = 0; j < c->layers.at[i].members.count; j++) {
            uint64_t distance = offset - part_directory_block(c->layers.at[i].members.at[j].part).offset;
            if (distance <= TAIL_MAX)
                tail = MAX(tail, distance);
        }
    }
    return tail;
}

bool catalog_write(store *st, const catalog *c, const commit *last, block_ref *ref, uint64_t *tail) {
    scope work = scope_child(&st->s);
    catalog_items items = {.bytes = {.s = &work}};
    bool ok = write_schema(&items, c->properties);
    write_varint(&items.bytes, c->last_layer_id);
    ok = ok && items_end(&items);
    for (size_t i = 0; ok && i < c->layers.count; i++)
        ok = write_layer(st, &items, &c->layers.at[i]);
    *tail = find_tail(c, st->end);
    ok = ok && items_write(st, &items, last->is_version1 ? (block_ref){0} : last->catalog, ref);
    scope_release(&work);
    return ok;
}

/* Gives the items of a commit's catalog, in either version. Of a remote file, its tail comes in the same request. */
static bool load_items(store *st, const commit *of, catalog_items *items) {
    block_ref with_tail = {.offset = of->catalog.offset - of->tail, .size = of->tail + of->catalog.size};
    if (st->io.remote && !store_fetch_array(st, &with_tail, 1))
        return false;
    if (!of->is_version1)
        return items_read(st, of->catalog, items);
    const block *b = store_block(st, of->catalog);
    if (!b)
        return false;
    reader in = reader_of(b->bytes, b->size);
    if (!version1_read_catalog(&in, items))
        return false;
    return !in.bad || fail_catalog(st);
}

static bool read_catalog(store *st, const catalog_items *items, catalog *c) {
    if (items->ends.count < ITEM_LAYERS || items->ends.count % 2)
        return fail_catalog(st);
    c->properties = read_schema(st, items_at(items, ITEM_PROPERTIES));
    if (!c->properties)
        return false;
    reader in = items_at(items, ITEM_LAST_LAYER_ID);
    c->last_layer_id = read_varint32(&in);
    uint32_t previous_id = 0;
    for (size_t i = ITEM_LAYERS; i < items->ends.count; i += 2) {
        if (!vec_push(&st->s, &c->layers, (layer){0}))
            return false;
        layer *l = &vec_last(&c->layers);
        if (!read_layer(st, items_at(items, i), items_at(items, i + 1), l))
            return false;
        if (l->id <= previous_id || l->id > c->last_layer_id)
            return fail_catalog(st);
        previous_id = l->id;
    }
    return !in.bad || fail_catalog(st);
}

bool catalog_read(store *st, const commit *of, catalog *c) {
    scope work = scope_child(&st->s);
    catalog_items items = {.bytes = {.s = &work}};
    *c = (catalog){0};
    bool ok = load_items(st, of, &items) && read_catalog(st, &items, c);
    scope_release(&work);
    return ok;
}
