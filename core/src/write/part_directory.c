/* The directory and the index are not compressed, since decompressing them would be much of the time of a small first
 * read. */
#include "write/part_directory.h"

/* Where a block lies in its part. */
typedef struct block_place {
    uint64_t offset, size;
} block_place;

/* Appends the content as a block, empties it, and gives the block's size. */
static bool append_block(part_output *out, writer *content, block_form form, uint64_t *size) {
    uint64_t start = output_offset(out);
    bool ok = output_append(out, content, form);
    *size = output_offset(out) - start;
    return ok;
}

/* Writes the list of rows without a run, and gives its place. */
static bool write_pathless(part_output *out, part *p, const sparse_bits *rows, writer *content, block_place *place) {
    place->offset = output_offset(out);
    rows_encode(content, rows);
    if (!append_block(out, content, BLOCK_COMPRESSED, &place->size))
        return false;
    block_ref list = region_block(out->region, place->offset, place->size, true);
    p->pathless = row_set_stored(out->st, &list, 1);
    return p->pathless != NULL;
}

static bool write_directory(part_output *out, part *p, block_place pathless, writer *content) {
    write_varint(content, DATA_VERSION);
    write_varint(content, p->place.rows);
    write_varint(content, p->field_count);
    write_bytes(content, p->main.types + COLUMN_FIELDS, p->field_count);
    row_table_describe(content, &p->main);
    row_table_describe(content, &p->fid_map);
    level_describe(content, &p->exact);
    write_varint(content, pathless.offset);
    write_varint(content, pathless.size);
    return append_block(out, content, BLOCK_STORED, &p->place.directory_size);
}

static bool write_index(part_output *out, part *p, const schema *sc, writer *content) {
    size_t priority = schema_priority_field(sc);
    p->priority_id = priority < p->field_count ? p->field_ids[priority] : 0;
    write_varint(content, INDEX_VERSION);
    write_varint(content, p->priority_id ? priority + 1 : 0);
    write_varint(content, p->excerpts.count);
    for (size_t i = 0; i < p->excerpts.count; i++)
        row_table_describe(content, &p->excerpts.at[i]);
    write_varint(content, p->tiers.count);
    for (size_t i = 0; i < p->tiers.count; i++) {
        const level *tier = &p->tiers.at[i];
        write_signed(content, ilogb(tier->step));
        write_varint(content, tier->thinned | (tier->has_runners_up ? TIER_HAS_RUNNERS_UP : 0));
        write_varint(content, tier->excerpt);
        level_describe(content, tier);
    }
    return append_block(out, content, BLOCK_STORED, &p->place.index_size);
}

bool part_directory_write(part_output *out, part *p, const schema *sc, const sparse_bits *pathless, writer *buffer) {
    block_place list = {0};
    write_restart(buffer);
    if (pathless->count && !write_pathless(out, p, pathless, buffer, &list))
        return false;
    return write_directory(out, p, list, buffer) && write_index(out, p, sc, buffer);
}
