#include "store/part/level.h"

/* The fewest bytes that each takes in a directory. */
enum { SECTION_SIZE_MIN = 22, NODE_SIZE_MIN = 11, BLOCK_PLACE_SIZE_MIN = 3 };

/* Version 1 has plain blocks without origins, in every level. */
static bool is_version1(const level *lv) {
    return !lv->region.salt;
}

void level_describe(writer *out, const level *lv) {
    write_varint(out, lv->sections.count);
    for (size_t i = 0; i < lv->sections.count; i++) {
        const section *sec = &lv->sections.at[i];
        write_u8(out, sec->holds);
        write_box(out, sec->box);
        write_varint(out, sec->block_count);
        write_varint(out, sec->run_count);
        write_varint(out, sec->offset);
        write_varint(out, sec->size);
        write_varint(out, sec->lead);
    }
}

bool level_read(reader *in, level *lv) {
    size_t count = read_count(in, SECTION_SIZE_MIN);
    if (count && !vec_reserve(lv->s, &lv->sections, count))
        return false;
    uint32_t blocks = 0;
    uint64_t reached = 0; /* sections come in the file's order, and must not overlap */
    while (lv->sections.count < count) {
        section sec = {.holds = (uint8_t)read_at_most(in, lv->step > 0 ? HOLDS_MAX : HOLDS_PATHS)};
        sec.box = read_box(in);
        sec.first_block = blocks;
        sec.block_count = (uint32_t)read_at_most(in, UINT32_MAX - blocks);
        blocks += sec.block_count;
        sec.run_count = read_at_most(in, UINT32_MAX);
        sec.offset = read_at_most(in, INT64_MAX);
        sec.size = read_at_most(in, INT64_MAX);
        sec.lead = read_at_most(in, sec.offset);
        if (sec.offset - sec.lead < reached)
            read_refuse(in);
        reached = sec.offset + sec.size;
        lv->sections.at[lv->sections.count++] = sec;
    }
    return true;
}

bool level_read_trees(scope *s, reader *in, yrange_tree trees[TREE_COUNT], uint64_t start, uint64_t size) {
    for (yrange_tree *tree = trees; tree < trees + TREE_COUNT; tree++) {
        size_t count = read_count(in, NODE_SIZE_MIN);
        tree->count = 0;
        if (count && !vec_reserve(s, tree, count))
            return false;
        for (; tree->count < count; tree->count++) {
            yrange_node *node = &tree->at[tree->count];
            node->low = read_f32(in);
            node->high = read_f32(in);
            node->descendants = (uint32_t)read_at_most(in, MIN(UINT32_MAX, count - tree->count - 1));
            node->count = (uint32_t)read_at_most(in, MIN(UINT32_MAX, size / PST_NODE_SIZE));
            node->place = start + read_at_most(in, size - (uint64_t)node->count * PST_NODE_SIZE);
        }
    }
    return true;
}

uint64_t level_block_count(const level *lv) {
    if (!lv->sections.count)
        return 0;
    const section *last = &vec_last(&lv->sections);
    return (uint64_t)last->first_block + last->block_count;
}

bool level_want_section(const store *st, scope *s, const level *lv, const section *sec, bool lead, block_refs *wanted) {
    if (sec->index)
        return true;
    uint64_t before = lead && st->io.remote ? sec->lead : 0;
    return store_want(st, s, wanted, region_block(lv->region, sec->offset - before, before + sec->size, true));
}

/* Decodes a section's directory: the places of its blocks, and its trees. */
static bool read_section(const level *lv, const section *sec, reader *in, section_index *index) {
    if (sec->block_count > read_left(in) / BLOCK_PLACE_SIZE_MIN)
        read_refuse(in);
    else if (!vec_reserve(lv->s, &index->blocks, sec->block_count))
        return false;
    uint64_t end = 0;
    while (!in->bad && index->blocks.count < sec->block_count) {
        run_block b = {.offset = end + read_varint(in)};
        b.size = read_at_most(in, INT32_MAX);
        b.reach = read_at_most(in, INT32_MAX);
        end = b.offset + b.size;
        index->blocks.at[index->blocks.count++] = b;
    }
    if (!level_read_trees(lv->s, in, index->trees, sec->offset - sec->lead, sec->lead))
        return false;
    return !in->bad || fail_damaged(lv->s, "a section's directory does not decode");
}

static void free_index(const level *lv, section_index *index) {
    vec_free(lv->s, &index->blocks);
    for (size_t i = 0; i < TREE_COUNT; i++)
        vec_free(lv->s, &index->trees[i]);
    scope_free(lv->s, index);
}

bool level_open_section(store *st, level *lv, section *sec) {
    if (sec->index)
        return true;
    if (st->is_frozen)
        return fail_frozen(st);
    const block *b = store_block(st, region_block(lv->region, sec->offset, sec->size, true));
    if (!b)
        return false;
    section_index *index = scope_zalloc(lv->s, 1, sizeof *index);
    if (!index)
        return false;
    reader in = reader_of(b->bytes, b->size);
    if (read_section(lv, sec, &in, index)) {
        sec->index = index;
        lv->open_count++;
        return true;
    }
    free_index(lv, index);
    return false;
}

void level_close_sections(level *lv) {
    for (size_t i = 0; lv->open_count && i < lv->sections.count; i++) {
        if (!lv->sections.at[i].index)
            continue;
        free_index(lv, lv->sections.at[i].index);
        lv->sections.at[i].index = NULL;
        lv->open_count--;
    }
}

/* Whether the block of this number is the section's. A lower number wraps around, and fails too. */
static bool section_has(const section *sec, uint64_t number) {
    return number - sec->first_block < sec->block_count;
}

section *level_section_of(const store *st, level *lv, uint64_t ref) {
    uint64_t number = ref_block(ref);
    if (lv->sections.count && !section_has(&lv->sections.at[lv->last], number)) {
        /* A bisection, for the last section that starts at or before the block. */
        lv->last = 0;
        for (size_t count = lv->sections.count; count > 1; count -= count / 2)
            lv->last += lv->sections.at[lv->last + count / 2].first_block <= number ? count / 2 : 0;
    }
    if (lv->sections.count && section_has(&lv->sections.at[lv->last], number))
        return &lv->sections.at[lv->last];
    scope_report(&st->s, PSTX_DAMAGED, "the file is damaged: a run lies outside its part");
    return NULL;
}

bool level_find_block(store *st, level *lv, uint64_t ref, block_ref *found, uint64_t *reach) {
    section *sec = level_section_of(st, lv, ref);
    if (!sec || !level_open_section(st, lv, sec))
        return false;
    const run_block *b = &sec->index->blocks.at[ref_block(ref) - sec->first_block];
    *found = region_block(lv->region, b->offset, b->size, lv->step > 0 && !is_version1(lv));
    if (reach)
        *reach = b->reach;
    return true;
}

bool level_want_block(store *st, level *lv, uint64_t ref, block_refs *wanted) {
    block_ref place;
    return level_find_block(st, lv, ref, &place, NULL) && store_want(st, &st->s, wanted, place);
}

bool level_want_section_of(store *st, level *lv, uint64_t ref, block_refs *wanted) {
    const section *sec = level_section_of(st, lv, ref);
    return sec && level_want_section(st, &st->s, lv, sec, false, wanted);
}

bool level_seek(store *st, level *lv, uint64_t ref, run_reader *runs) {
    block_ref place;
    if (!level_find_block(st, lv, ref, &place, NULL))
        return false;
    const block *b = store_block(st, place);
    if (!b)
        return false;
    *runs = (run_reader){.in = reader_of(b->bytes, b->size)};
    /* The origin needs no check of the block's size: OVERREAD covers it, and a block too short for it has no run. */
    if (!is_version1(lv))
        runs->origin = (run_origin){.row = load_u32(b->bytes), .xy = {load_u64(b->bytes + 4), load_u64(b->bytes + 12)}};
    read_bytes(&runs->in, ref_offset(ref));
    return true;
}

bool level_open_block(store *st, level *lv, uint64_t number, run_reader *runs) {
    return level_seek(st, lv, number << REF_OFFSET_BITS | (is_version1(lv) ? 0 : RUN_ORIGIN_SIZE), runs);
}
