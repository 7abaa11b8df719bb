#include "store/level.h"

enum {
    BLOCK_SIZE = 8192,
    BUNDLE_VERTICES = 128, /* heads that follow one another share an interval until they have this many */
    BUNDLE_RUNS = 32
};

typedef struct level_writer {
    scope work;
    interval_vec items[TREE_COUNT];
    size_t block_start;
    size_t bundle_vertices; /* 0 when no bundle of heads is open */
} level_writer;

static bool index_run(level_writer *w, const pooled *slot, uint64_t ref) {
    float_box b = slot->box;
    interval item = {b.min_x, b.max_x, b.min_y, b.max_y, ref << BUNDLE_COUNT_BITS | 1};
    if (!slot->is_head) {
        w->bundle_vertices = 0;
        return vec_push(&w->work, &w->items[TREE_LINKS], item) &&
               vec_push(&w->work, &w->items[TREE_LINKS_MIRRORED],
                        (interval){b.min_y, b.max_y, b.min_x, b.max_x, item.ref});
    }
    interval_vec *heads = &w->items[TREE_HEADS];
    if (!w->bundle_vertices || w->bundle_vertices + slot->count > BUNDLE_VERTICES ||
        bundle_count(vec_last(heads).ref) == BUNDLE_RUNS) {
        w->bundle_vertices = slot->count;
        return vec_push(&w->work, heads, item);
    }
    interval *open = &vec_last(heads);
    *open = (interval){MIN(open->start, item.start), MAX(open->end, item.end), MIN(open->low, item.low),
                       MAX(open->high, item.high), open->ref + 1};
    w->bundle_vertices += slot->count;
    return true;
}

static bool write_runs(level_writer *w, const level_source *source, writer *out, level *lv) {
    const pool *p = source->pool;
    if (!write_room(out, p->data.bytes.count + p->data.bytes.count / 32))
        return false;
    w->block_start = out->bytes.count;
    for (size_t i = 0; i < source->count; i++) {
        size_t index = (size_t)source->order[i].value;
        run r = pool_run(p, index);
        r.row = source->rows[r.row];
        uint64_t ref = (uint64_t)block_list_count(&lv->blocks) << REF_OFFSET_BITS | (out->bytes.count - w->block_start);
        uint8_t *at = write_room(out, RUN_HEADER_MAX + r.size);
        if (!at || !index_run(w, &p->runs.at[index], ref))
            return false;
        write_up_to(out, run_store(at, &r));
        if (source->refs)
            source->refs[index] = ref;
        if (out->bytes.count - w->block_start >= BLOCK_SIZE || i + 1 == source->count) {
            if (!block_seal(out, w->block_start, &lv->blocks))
                return false;
            w->block_start = out->bytes.count;
            w->bundle_vertices = 0;
        }
    }
    return true;
}

static bool collect_fills(level_writer *w, const level_source *source) {
    for (size_t i = 0; i < source->pool->fills.count; i++) {
        interval box = source->pool->fills.at[i];
        uint32_t row = source->rows[box.ref >> 32];
        box.ref = fill_ref(row, (uint32_t)box.ref);
        if (row != ROW_DROPPED && !vec_push(&w->work, &w->items[TREE_FILLS], box))
            return false;
    }
    return true;
}

static bool write_psts(level_writer *w, writer *out, level *lv, bool leaves) {
    for (size_t tree = 0; tree < TREE_COUNT; tree++) {
        for (size_t i = 0; i < lv->trees[tree].count; i++) {
            yrange_node *node = &lv->trees[tree].at[i];
            if (!node->count || leaves != !node->descendants)
                continue;
            size_t start = out->bytes.count, size = (size_t)node->count * PST_NODE_SIZE;
            uint8_t *at = write_room(out, size);
            if (!at || !pst_build(&w->work, w->items[tree].at + node->place, node->count, at))
                return false;
            write_up_to(out, at + size);
            node->place = start;
            if (!block_seal(out, start, NULL))
                return false;
        }
    }
    return true;
}

bool level_write(const level_source *source, writer *runs, writer *trees, level *lv) {
    level_writer w = {.work = scope_child(runs->s)};
    bool ok = write_runs(&w, source, runs, lv) && collect_fills(&w, source);
    for (size_t tree = 0; ok && tree < TREE_COUNT; tree++)
        ok = yrange_build(trees->s, w.items[tree].at, w.items[tree].count, &lv->trees[tree]);
    /* Most searches need the inner nodes of all the trees, so those lie together. */
    ok = ok && write_psts(&w, trees, lv, false) && write_psts(&w, trees, lv, true);
    scope_release(&w.work);
    return ok;
}

void level_describe_trees(writer *out, const level *lv, uint64_t base) {
    for (size_t tree = 0; tree < TREE_COUNT; tree++) {
        write_varint(out, lv->trees[tree].count);
        for (size_t i = 0; i < lv->trees[tree].count; i++) {
            const yrange_node *node = &lv->trees[tree].at[i];
            write_f32(out, node->low);
            write_f32(out, node->high);
            write_varint(out, node->descendants);
            write_varint(out, node->count);
            write_varint(out, node->count ? base + node->place : 0);
        }
    }
}

bool level_read_trees(scope *s, reader *in, level *lv, uint64_t base, uint64_t size) {
    for (yrange_tree *tree = lv->trees; tree < lv->trees + TREE_COUNT; tree++) {
        size_t count = read_count(in, 11);
        if (count && !vec_reserve(s, tree, count))
            return false;
        for (; tree->count < count; tree->count++) {
            yrange_node *node = &tree->at[tree->count];
            node->low = read_f32(in);
            node->high = read_f32(in);
            node->descendants = (uint32_t)read_at_most(in, MIN(UINT32_MAX, count - tree->count - 1));
            node->count = (uint32_t)read_at_most(in, MIN(UINT32_MAX, size / PST_NODE_SIZE));
            node->place = base + read_at_most(in, size - (uint64_t)node->count * PST_NODE_SIZE);
        }
    }
    return true;
}
