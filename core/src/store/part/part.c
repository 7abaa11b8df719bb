#include "store/part/part.h"

#include "store/encoding/tier.h"
#include "store/version1.h"

#include <inttypes.h>

part *part_new(store *st, const part_place *place, size_t field_count) {
    part *p = scope_zalloc(&st->s, 1, sizeof *p + field_count * sizeof *p->field_ids);
    if (!p)
        return NULL;
    *p = (part){.references = 1,
                .place = *place,
                .field_ids = (uint32_t *)(p + 1),
                .field_count = field_count,
                .s = scope_child(&st->s)};
    if (part_is_in_scratch(p) && !store_hold_scratch(st)) {
        scope_free(&st->s, p);
        return NULL;
    }
    return p;
}

part *part_share(part *p) {
    p->references++;
    return p;
}

void part_release(store *st, part *p) {
    if (!p || --p->references)
        return;
    if (part_is_in_scratch(p))
        store_release_scratch(st);
    row_set_release(st, p->pathless);
    scope_release(&p->s);
    scope_free(&st->s, p);
}

block_ref part_index_block(const part *p) {
    return region_block(part_region(p), p->place.size - p->place.index_size, p->place.index_size, true);
}

block_ref part_directory_block(const part *p) {
    const part_place *place = &p->place;
    return region_block(part_region(p), place->size - place->index_size - place->directory_size, place->directory_size,
                        true);
}

void part_start(part *p, const uint8_t *types) {
    p->main = (row_table){
        .kind = TABLE_MAIN, .region = part_region(p), .types = types, .column_count = COLUMN_FIELDS + p->field_count};
    p->fid_map =
        (row_table){.kind = TABLE_FID_MAP, .region = part_region(p), .types = types, .column_count = COLUMN_FIELDS};
    p->exact = (level){.s = &p->s, .region = part_region(p)};
}

/* Starts reading a directory or an index. Its version must be `known`, or 1 in a part of version 1. */
static bool open_directory(store *st, const part *p, block_ref ref, const char *what, uint64_t known, reader *in) {
    const block *b = store_block(st, ref);
    if (!b)
        return false;
    *in = reader_of(b->bytes, b->size);
    uint64_t version = read_varint(in);
    if (version > known)
        return fail(&st->s, PSTX_NEWER, "the file is newer than this release: its %s has version %" PRIu64, what,
                    version);
    if (version != (part_is_version1(p) ? 1 : known))
        read_refuse(in);
    return true;
}

/* Reads the middle of a directory: the types of the field columns, the two tables, and the exact level. */
static bool read_tables(part *p, reader *in, uint8_t *types) {
    if (read_count(in, 1) != p->field_count)
        read_refuse(in);
    for (size_t i = 0; i < p->field_count; i++)
        types[COLUMN_FIELDS + i] = (uint8_t)read_at_most(in, PSTX_BYTES);
    if (!row_table_read(&p->s, in, &p->main) || !row_table_read(&p->s, in, &p->fid_map))
        return false;
    if (!level_read(in, &p->exact))
        return false;
    if (p->main.count != p->place.rows || (p->fid_map.count && p->fid_map.count != p->place.rows))
        read_refuse(in);
    return true;
}

/* Reads all of a directory that follows its version. */
static bool read_directory(store *st, part *p, reader *in) {
    if (read_varint(in) != p->place.rows)
        return fail_damaged(&st->s, "a part's directory does not match the catalog");
    uint8_t *types = scope_zalloc(&p->s, COLUMN_FIELDS + p->field_count, 1);
    if (!types)
        return false;
    types[COLUMN_SHAPES] = PSTX_BYTES;
    part_start(p, types);
    if (part_is_version1(p)) {
        if (!version1_read_columns(p, in, types))
            return false;
    } else if (!read_tables(p, in, types)) {
        return false;
    }
    /* Where the list of rows without a run is. */
    uint64_t offset = read_at_most(in, p->place.size);
    uint64_t size = read_at_most(in, p->place.size - offset);
    if (in->bad)
        return fail_damaged(&st->s, "a part's directory does not decode");
    if (!size)
        return true;
    block_ref pathless = region_block(part_region(p), offset, size, true);
    p->pathless = row_set_stored(st, &pathless, 1);
    return p->pathless != NULL;
}

static bool load_directory(store *st, part *p) {
    /* Where each request is slow, the index comes along: most reads need it next. */
    block_ref both[2] = {part_directory_block(p), part_index_block(p)};
    if (st->io.remote && !store_fetch_array(st, both, 2))
        return false;
    reader in;
    return open_directory(st, p, both[0], "data", DATA_VERSION, &in) && read_directory(st, p, &in);
}

bool part_open(store *st, part *p) {
    if (p->is_open)
        return true;
    p->is_open = load_directory(st, p);
    if (!p->is_open)
        scope_release(&p->s);
    return p->is_open;
}

static bool read_excerpts(part *p, reader *in) {
    p->excerpts.count = 0;
    size_t count = (size_t)read_at_most(in, TIERS_MAX);
    for (size_t i = 0; i < count; i++) {
        row_table excerpt = {.kind = TABLE_EXCERPT,
                             .region = part_region(p),
                             .types = p->main.types,
                             .column_count = p->main.column_count};
        if (!row_table_read(&p->s, in, &excerpt) || !vec_push(&p->s, &p->excerpts, excerpt))
            return false;
        if (!excerpt.count || excerpt.count > p->place.rows)
            read_refuse(in);
    }
    return true;
}

/* Reads one tier's part of the index, and adds the tier. */
static bool read_tier(part *p, reader *in) {
    int64_t exponent = read_signed(in);
    if (exponent < STEP_EXPONENT_MIN || exponent > STEP_EXPONENT_MAX)
        exponent = (int64_t)read_refuse(in);
    level tier = {.s = &p->s, .region = part_region(p), .step = ldexp(1, (int)exponent)};
    unsigned flags = (unsigned)read_at_most(in, 2 * TIER_HAS_RUNNERS_UP - 1);
    tier.thinned = flags % TIER_HAS_RUNNERS_UP;
    tier.has_runners_up = flags & TIER_HAS_RUNNERS_UP;
    if (part_is_version1(p)) {
        if (!version1_read_tier(p, in, &tier))
            return false;
    } else {
        tier.excerpt = (unsigned)read_at_most(in, p->excerpts.count);
        if (!level_read(in, &tier))
            return false;
    }
    return vec_push(&p->s, &p->tiers, tier);
}

/* The id of the field in a column that counts from 1, or 0 for no column. A column that has lost its field gives an id
 * that matches neither a field nor the lack of one. */
static uint32_t ranking_field_id(const part *p, uint64_t column) {
    if (!column)
        return 0;
    uint32_t id = p->field_ids[column - 1];
    return id ? id : UINT32_MAX;
}

/* Reads all of an index that follows its version. */
static bool read_index(part *p, reader *in) {
    p->priority_id = ranking_field_id(p, read_at_most(in, p->field_count));
    p->tiers.count = 0;
    if (part_is_version1(p)) {
        if (!version1_read_trees(p, in, &p->exact))
            return false;
    } else if (!read_excerpts(p, in)) {
        return false;
    }
    size_t count = (size_t)read_at_most(in, TIERS_MAX);
    for (size_t i = 0; i < count; i++)
        if (!read_tier(p, in))
            return false;
    return !in->bad || fail_damaged(&p->s, "a part's index does not decode");
}

bool part_open_index(store *st, part *p) {
    if (p->has_index)
        return true;
    reader in;
    if (!part_open(st, p) || !open_directory(st, p, part_index_block(p), "index", INDEX_VERSION, &in))
        return false;
    p->has_index = read_index(p, &in);
    return p->has_index;
}

bool part_open_trees(store *st, part *p) {
    if (part_is_version1(p)) /* it has the exact level's trees in its index */
        return part_open_index(st, p);
    return part_open(st, p);
}

bool part_bind(store *st, part *p, const schema *sc) {
    if (p->bound_serial == sc->serial)
        return true;
    if (!part_open(st, p))
        return false;
    p->bound_serial = 0;
    scope_free(&p->s, p->field_columns);
    p->field_columns = scope_zalloc(&p->s, sc->is.field_count, sizeof *p->field_columns);
    if (!p->field_columns)
        return false;
    size_t guess = 0; /* columns are mostly in the order of the fields */
    for (size_t i = 0; i < p->field_count; i++) {
        size_t field = schema_field_with_id(sc, p->field_ids[i], guess);
        if (field == sc->is.field_count)
            continue;
        if (p->main.types[COLUMN_FIELDS + i] != sc->is.fields[field].type)
            return fail_damaged(&st->s, "a column's type is not its field's");
        p->field_columns[field] = (uint32_t)(COLUMN_FIELDS + i);
        guess = field + 1;
    }
    p->bound_serial = sc->serial;
    p->bound_count = sc->is.field_count;
    return true;
}
