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
    if (!part_is_in_scratch(p) || store_hold_scratch(st))
        return p;
    scope_free(&st->s, p);
    return NULL;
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

/* Starts reading a directory or an index, whose version must be the one that the part's salt stands for. */
static bool open_directory(store *st, const part *p, block_ref ref, const char *what, uint64_t known, reader *in) {
    const block *b = store_block(st, ref);
    if (!b)
        return false;
    *in = reader_of(b->bytes, b->size);
    uint64_t version = read_varint(in);
    if (version > known)
        return fail(&st->s, PSTX_NEWER, "the file is newer than this release: its %s has version %" PRIu64, what,
                    version);
    if (version != (p->place.salt ? known : 1))
        read_refuse(in);
    return true;
}

static bool read_tables(part *p, reader *in, uint8_t *types) {
    if (read_count(in, 1) != p->field_count)
        read_refuse(in);
    for (size_t i = 0; i < p->field_count; i++)
        types[COLUMN_FIELDS + i] = (uint8_t)read_at_most(in, PSTX_BYTES);
    if (!row_table_read(&p->s, in, &p->main) || !row_table_read(&p->s, in, &p->fid_map) || !level_read(in, &p->exact))
        return false;
    if (p->main.count != p->place.rows || (p->fid_map.count && p->fid_map.count != p->place.rows))
        read_refuse(in);
    return true;
}

static bool read_directory(store *st, part *p, reader *in) {
    if (read_varint(in) != p->place.rows)
        return fail_damaged(&st->s, "a part's directory does not match the catalog");
    uint8_t *types = scope_zalloc(&p->s, COLUMN_FIELDS + p->field_count, 1);
    if (!types)
        return false;
    types[COLUMN_SHAPES] = PSTX_BYTES;
    part_start(p, types);
    if (p->place.salt ? !read_tables(p, in, types) : !version1_read_columns(p, in, types))
        return false;
    uint64_t offset = read_at_most(in, p->place.size), size = read_at_most(in, p->place.size - offset);
    if (in->bad)
        return fail_damaged(&st->s, "a part's directory does not decode");
    block_ref pathless = region_block(part_region(p), offset, size, true);
    p->pathless = size ? row_set_stored(st, &pathless, 1) : NULL;
    return p->pathless || !size;
}

bool part_open(store *st, part *p) {
    if (p->is_open)
        return true;
    /* Where each request is slow, the index comes along: most reads need it next. */
    block_ref both[2] = {part_directory_block(p), part_index_block(p)};
    reader in;
    p->is_open = (!st->io.remote || store_fetch(st, &(block_refs){both, 2, 2})) &&
                 open_directory(st, p, both[0], "data", DATA_VERSION, &in) && read_directory(st, p, &in);
    if (!p->is_open)
        scope_release(&p->s);
    return p->is_open;
}

static bool read_excerpts(part *p, reader *in) {
    p->excerpts.count = 0;
    for (size_t count = (size_t)read_at_most(in, TIERS_MAX); count--;) {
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

static bool read_tier(part *p, reader *in) {
    int64_t exponent = read_signed(in);
    if (exponent < STEP_EXPONENT_MIN || exponent > STEP_EXPONENT_MAX)
        exponent = (int64_t)read_refuse(in);
    level tier = {.s = &p->s, .region = part_region(p), .step = ldexp(1, (int)exponent)};
    unsigned flags = (unsigned)read_at_most(in, 2 * TIER_HAS_RUNNERS_UP - 1);
    tier.thinned = flags % TIER_HAS_RUNNERS_UP;
    tier.has_runners_up = flags & TIER_HAS_RUNNERS_UP;
    if (p->place.salt)
        tier.excerpt = (unsigned)read_at_most(in, p->excerpts.count);
    return (p->place.salt ? level_read(in, &tier) : version1_read_tier(p, in, &tier)) &&
           vec_push(&p->s, &p->tiers, tier);
}

static bool read_index(part *p, reader *in) {
    uint64_t priority = read_at_most(in, p->field_count);
    p->priority_id = !priority ? 0 : p->field_ids[priority - 1] ? p->field_ids[priority - 1] : UINT32_MAX;
    p->tiers.count = 0;
    if (p->place.salt ? !read_excerpts(p, in) : !version1_read_trees(p, in, &p->exact))
        return false;
    for (size_t count = (size_t)read_at_most(in, TIERS_MAX); count--;)
        if (!read_tier(p, in))
            return false;
    return !in->bad || fail_damaged(&p->s, "a part's index does not decode");
}

bool part_open_index(store *st, part *p) {
    reader in;
    if (!p->has_index && part_open(st, p) && open_directory(st, p, part_index_block(p), "index", INDEX_VERSION, &in))
        p->has_index = read_index(p, &in);
    return p->has_index;
}

bool part_open_trees(store *st, part *p) {
    return p->place.salt ? part_open(st, p) : part_open_index(st, p);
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
    for (size_t i = 0, guess = 0; i < p->field_count; i++) {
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
