/* Lists every block of a member, and reads them in batches. Reading a block checks its seal. */
#include "store/audit/audit.h"

enum { BLOCKS_AT_ONCE = 256 };

typedef struct block_audit {
    store *st;
    scope work;
    const member *m;
    block_refs waiting; /* listed, and not read yet */
    block_refs hint;    /* a copy of those for store_fetch, which empties it */
} block_audit;

/* Reads the blocks that wait, and trims the store. */
static bool read_waiting(block_audit *a) {
    bool ok = vec_append(&a->work, &a->hint, a->waiting.at, a->waiting.count) && store_fetch(a->st, &a->hint);
    for (size_t i = 0; ok && i < a->waiting.count; i++)
        ok = store_block(a->st, a->waiting.at[i]) != NULL;
    a->waiting.count = 0;
    store_trim(a->st);
    return ok;
}

/* Lists one of the part's blocks, and may trim the store. A merge copies the part's bytes and no others, so the block
 * must lie within them. */
static bool check_block(block_audit *a, block_ref ref) {
    const part_place *place = &a->m->part->place;
    if (!ref.size)
        return true;
    uint64_t within = ref.offset - place->offset;
    if (within > place->size || ref.size > place->size - within)
        return fail_damaged(&a->work, "a block lies outside its part");
    if (!vec_push(&a->work, &a->waiting, ref))
        return false;
    if (a->waiting.count < BLOCKS_AT_ONCE)
        return true;
    return read_waiting(a);
}

/* Lists a table's directories, summaries and pages. */
static bool check_table_blocks(block_audit *a, row_table *t) {
    for (size_t i = 0; i < t->groups.count; i++) {
        const table_group *group = &t->groups.at[i];
        if (!check_block(a, row_table_directory(t, group)))
            return false;
        /* The group is opened each time, since a trim may have dropped it. */
        for (size_t column = 0; column < t->column_count; column++)
            if (!row_table_open_group(a->st, t, group) || !check_block(a, row_table_summary_block(t, column)))
                return false;
    }
    /* In version 1 the columns' pages differ in length, so this goes on to wherever the next one starts. */
    uint32_t position = 0;
    while (position < t->count) {
        uint32_t end = t->count;
        for (size_t column = 0; column < t->column_count; column++) {
            page_place place;
            if (!row_table_find_page(a->st, t, column, position, &place))
                return false;
            if (place.first == position && !check_block(a, place.ref))
                return false;
            end = MIN(end, place.end);
        }
        position = end;
    }
    return true;
}

/* Lists a section's directory, blocks of runs and trees. */
static bool check_section_blocks(block_audit *a, level *lv, section *sec) {
    if (!check_block(a, region_block(lv->region, sec->offset, sec->size, true)) || !level_open_section(a->st, lv, sec))
        return false;
    for (uint64_t i = 0; i < sec->block_count; i++) {
        block_ref ref;
        if (!level_find_block(a->st, lv, (sec->first_block + i) << REF_OFFSET_BITS, &ref, NULL) || !check_block(a, ref))
            return false;
    }
    for (const yrange_tree *tree = sec->index->trees; tree < sec->index->trees + TREE_COUNT; tree++)
        for (size_t i = 0; i < tree->count; i++)
            if (tree->at[i].count && !check_block(a, level_tree_block(lv, &tree->at[i])))
                return false;
    return true;
}

static bool check_all_blocks(block_audit *a) {
    part *p = a->m->part;
    for (size_t i = 0; i <= p->tiers.count; i++) {
        level *lv = i ? &p->tiers.at[i - 1] : &p->exact;
        for (size_t j = 0; j < lv->sections.count; j++)
            if (!check_section_blocks(a, lv, &lv->sections.at[j]))
                return false;
    }
    if (!check_table_blocks(a, &p->main) || !check_table_blocks(a, &p->fid_map))
        return false;
    for (size_t i = 0; i < p->excerpts.count; i++)
        if (!check_table_blocks(a, &p->excerpts.at[i]))
            return false;
    if (!check_block(a, part_directory_block(p)) || !check_block(a, part_index_block(p)))
        return false;
    if (p->pathless && !check_block(a, p->pathless->lists.at[0]))
        return false;
    /* The lists of deleted rows lie outside the part. */
    const row_set *deleted = a->m->deleted;
    if (deleted && !vec_append(&a->work, &a->waiting, deleted->lists.at, deleted->lists.count))
        return false;
    return read_waiting(a);
}

bool audit_checksums(store *st, const member *m) {
    block_audit a = {.st = st, .work = scope_child(&st->s), .m = m};
    bool ok = part_open_index(st, m->part) && check_all_blocks(&a);
    scope_release(&a.work);
    return ok;
}
