#include "write/level_writer.h"

enum {
    BLOCK_SIZE = 10 << 10,
    BUNDLE_VERTICES = 128, /* runs that follow one another share an interval until they have this many */
    BUNDLE_RUNS = 32,
    SECTION_INTERVALS = 2048,
    LARGE_FILL = 16 /* a fill box is large if it is wider than 1 / this of the box around them all */
};

void level_writer_start(level_writer *w, part_output *out, level *lv) {
    *w = (level_writer){.s = scope_child(lv->s), .out = out, .lv = lv, .open = {.box = FLOAT_BOX_EMPTY}};
    w->block.s = w->content.s = &w->s;
}

void level_writer_free(level_writer *w) {
    scope_release(&w->s);
}

void level_writer_shrink(level_writer *w) {
    vec_free(&w->s, &w->block.bytes);
    vec_free(&w->s, &w->content.bytes);
    for (size_t tree = 0; tree < TREE_COUNT; tree++)
        vec_free(&w->s, &w->items[tree]);
}

static size_t interval_count(const level_writer *w) {
    size_t count = 0;
    for (size_t tree = 0; tree < TREE_COUNT; tree++)
        count += w->items[tree].count;
    return count;
}

bool level_writer_section_is_full(const level_writer *w) {
    return interval_count(w) >= SECTION_INTERVALS;
}

/* A box as an interval along x, or for the mirrored tree along y. */
static interval interval_of(float_box b, size_t tree, uint64_t ref) {
    if (tree == TREE_LINKS_MIRRORED)
        return (interval){.start = b.min_y, .end = b.max_y, .low = b.min_x, .high = b.max_x, .ref = ref};
    return (interval){.start = b.min_x, .end = b.max_x, .low = b.min_y, .high = b.max_y, .ref = ref};
}

static bool add_interval(level_writer *w, size_t tree, float_box b, uint64_t ref) {
    w->open.box = float_box_union(w->open.box, b);
    return vec_push(&w->s, &w->items[tree], interval_of(b, tree, ref));
}

static uint64_t bundle_of_one(uint64_t ref) {
    return ref << BUNDLE_COUNT_BITS | 1;
}

/* Puts a run that has just been stored into the trees: as a link, as a new bundle of heads, or into the last bundle. */
static bool index_run(level_writer *w, const run *r, float_box b, uint64_t ref) {
    uint64_t bundle = bundle_of_one(ref);
    if (w->separates_links && r->sequence) {
        w->bundle_vertices = 0;
        return add_interval(w, TREE_LINKS, b, bundle) && add_interval(w, TREE_LINKS_MIRRORED, b, bundle);
    }
    interval_vec *heads = &w->items[TREE_HEADS];
    if (!w->bundle_vertices || w->bundle_vertices + r->count > BUNDLE_VERTICES ||
        bundle_count(vec_last(heads).ref) == BUNDLE_RUNS) {
        w->bundle_vertices = r->count;
        return add_interval(w, TREE_HEADS, b, bundle);
    }
    interval *last = &vec_last(heads);
    last->start = MIN(last->start, b.min_x);
    last->end = MAX(last->end, b.max_x);
    last->low = MIN(last->low, b.min_y);
    last->high = MAX(last->high, b.max_y);
    last->ref++; /* its low bits count its runs */
    w->open.box = float_box_union(w->open.box, b);
    w->bundle_vertices += r->count;
    return true;
}

/* Writes the origin of a new block. In the exact level, x and y count from the block's first vertex. */
static void start_block(level_writer *w, const run *first) {
    reader in = reader_of(first->bytes, first->size);
    w->origin = (run_origin){.row = w->lowest_row};
    for (size_t axis = 0; !w->lv->step && axis < 2; axis++)
        w->origin.xy[axis] = ordinates_skip(&in, first->count);
    uint8_t bytes[RUN_ORIGIN_SIZE];
    uint8_t *at = store_u32(bytes, w->origin.row);
    at = store_u64(at, w->origin.xy[0]);
    store_u64(at, w->origin.xy[1]);
    write_bytes(&w->block, bytes, sizeof bytes);
}

/* Makes an exact run's x and y count from the block's origin. Its bytes are then in `content`. */
static bool rebase_run(level_writer *w, run *r) {
    reader in = reader_of(r->bytes, r->size);
    uint8_t *start = write_room(&w->content, r->size), *at = start;
    if (!start)
        return false;
    for (size_t axis = 0; axis < 2; axis++)
        at = ordinates_rebase(at, &in, r->count, w->origin.xy[axis]);
    copy_bytes(at, in.at, read_left(&in));
    r->bytes = start;
    r->size = (uint32_t)((size_t)(at - start) + read_left(&in));
    return true;
}

/* Appends a run to the open block, and gives its ref. */
static bool store_run(level_writer *w, run r, uint64_t *ref) {
    if (!w->block.bytes.count)
        start_block(w, &r);
    if (!w->lv->step && !rebase_run(w, &r))
        return false;
    uint8_t *at = write_room(&w->block, RUN_HEADER_MAX + r.size);
    if (!at)
        return false;
    *ref = ((uint64_t)w->open.first_block + w->blocks.count) << REF_OFFSET_BITS | w->block.bytes.count;
    r.row -= w->origin.row;
    write_up_to(&w->block, run_store(at, &r));
    w->open.run_count += r.is_swarm ? r.count : 1;
    return true;
}

bool level_writer_add_run(level_writer *w, run r, float_box box, uint64_t *ref) {
    return store_run(w, r, ref) && index_run(w, &r, box, *ref);
}

bool level_writer_add_swarm(level_writer *w, const run *r, float_box box, size_t tree) {
    uint64_t ref;
    w->bundle_vertices = 0;
    w->block_compresses |= r->kind != PATH_POINT;
    if (!store_run(w, *r, &ref) || !add_interval(w, tree, box, bundle_of_one(ref)))
        return false;
    return level_writer_end_full_block(w);
}

bool level_writer_end_block(level_writer *w) {
    if (!w->block.bytes.count)
        return true;
    uint64_t offset = output_offset(w->out);
    block_form form = BLOCK_PLAIN;
    if (w->lv->step)
        form = w->block_compresses ? BLOCK_COMPRESSED : BLOCK_STORED;
    w->bundle_vertices = 0;
    w->block_compresses = false;
    if (!output_append(w->out, &w->block, form))
        return false;
    return vec_push(&w->s, &w->blocks, (run_block){.offset = offset, .size = output_offset(w->out) - offset});
}

bool level_writer_end_full_block(level_writer *w) {
    return w->block.bytes.count < BLOCK_SIZE || level_writer_end_block(w);
}

void level_writer_note_pages(level_writer *w) {
    for (; w->reaching < w->blocks.count; w->reaching++) {
        run_block *b = &w->blocks.at[w->reaching];
        b->reach = MIN(output_offset(w->out) - (b->offset + b->size), INT32_MAX);
    }
}

static bool end_section_and_release(level_writer *w) {
    return level_writer_end_section(w) && output_release_if_many(w->out);
}

bool level_writer_add_runs(level_writer *w, const pool *p, const keyed_vec *order, const uint32_t *rows,
                           uint64_t *refs) {
    for (size_t i = 0; i < order->count; i++) {
        size_t index = (size_t)order->at[i].value;
        run r = pool_run(p, index);
        uint64_t ref;
        if (rows)
            r.row = rows[r.row];
        if (!level_writer_add_run(w, r, p->runs.at[index].box, &ref) || !level_writer_end_full_block(w))
            return false;
        if (refs)
            refs[index] = ref;
        if (level_writer_section_is_full(w) && !end_section_and_release(w))
            return false;
    }
    if (!level_writer_end_block(w))
        return false;
    w->reaching = w->blocks.count; /* no pages go with these blocks, so their reach stays 0 */
    return true;
}

static float_box fill_box(const interval *fill) {
    return (float_box){fill->start, fill->low, fill->end, fill->high};
}

/* Lists the large boxes first, with key 0, since they would stretch the sections of the others. Those follow by
 * place. */
static bool order_fills(scope *s, const hilbert *curve, const interval_vec *fills, keyed *order) {
    float_box all = FLOAT_BOX_EMPTY;
    for (size_t i = 0; i < fills->count; i++)
        all = float_box_union(all, fill_box(&fills->at[i]));
    for (size_t i = 0; i < fills->count; i++) {
        float_box box = fill_box(&fills->at[i]);
        bool is_large = box_side(box_of_floats(box)) > box_side(box_of_floats(all)) / LARGE_FILL;
        order[i] = (keyed){is_large ? 0 : hilbert_key_of_box(curve, box), i};
    }
    return sort_keyed(s, order, fills->count);
}

bool level_writer_add_fills(level_writer *w, const hilbert *curve, const interval_vec *fills) {
    bool are_many = fills->count >= FEW_INTERVALS;
    if (!fills->count)
        return true;
    keyed *order = scope_alloc(&w->s, fills->count, sizeof *order);
    if (!order || !order_fills(&w->s, curve, fills, order))
        return false;
    if (are_many && !level_writer_end_section(w))
        return false;
    for (size_t i = 0; i < fills->count; i++) {
        const interval *fill = &fills->at[order[i].value];
        if (!add_interval(w, TREE_FILLS, fill_box(fill), fill->ref))
            return false;
        if (!are_many)
            continue;
        bool is_last = i + 1 == fills->count;
        bool is_last_large = !is_last && !order[i].key && order[i + 1].key;
        bool ends_section = is_last || is_last_large || interval_count(w) == SECTION_INTERVALS / 2;
        if (ends_section && !end_section_and_release(w))
            return false;
    }
    scope_free(&w->s, order);
    return true;
}

/* Builds the y-range tree over `items`, and empties those. Each node's priority search tree becomes a held block, and
 * the node's `place` changes from its first item to that block's offset in the lead. */
static bool write_tree(level_writer *w, interval_vec *items, uint64_t lead, yrange_tree *nodes) {
    if (!yrange_build(&w->s, items->at, items->count, nodes))
        return false;
    for (size_t i = 0; i < nodes->count; i++) {
        yrange_node *node = &nodes->at[i];
        size_t first = (size_t)node->place, size = (size_t)node->count * PST_NODE_SIZE;
        node->place = node->count ? output_held_offset(w->out) - lead : 0;
        if (!node->count)
            continue;
        uint8_t *at = write_room(&w->content, size);
        if (!at || !pst_build(&w->s, items->at + first, node->count, at))
            return false;
        write_up_to(&w->content, at + size);
        if (!output_hold(w->out, &w->content, BLOCK_PLAIN))
            return false;
    }
    items->count = 0;
    return true;
}

/* Puts the section's directory into `content`, and frees the trees. */
static void describe_section(level_writer *w, yrange_tree trees[TREE_COUNT]) {
    writer *out = &w->content;
    for (size_t i = 0; i < w->blocks.count; i++) {
        const run_block *b = &w->blocks.at[i];
        write_varint(out, b->offset - (i ? b[-1].offset + b[-1].size : 0));
        write_varint(out, b->size);
        write_varint(out, b->reach);
    }
    for (yrange_tree *tree = trees; tree < trees + TREE_COUNT; tree++) {
        write_varint(out, tree->count);
        for (size_t i = 0; i < tree->count; i++) {
            write_f32(out, tree->at[i].low);
            write_f32(out, tree->at[i].high);
            write_varint(out, tree->at[i].descendants);
            write_varint(out, tree->at[i].count);
            write_varint(out, tree->at[i].place);
        }
        vec_free(&w->s, tree);
    }
}

bool level_writer_end_section_from(level_writer *w, uint64_t lead) {
    yrange_tree trees[TREE_COUNT] = {0};
    if (!interval_count(w))
        return true;
    if (!level_writer_end_block(w))
        return false;
    for (size_t tree = 0; tree < TREE_COUNT; tree++)
        if (!write_tree(w, &w->items[tree], lead, &trees[tree]))
            return false;
    describe_section(w, trees);
    section *sec = &w->open;
    sec->block_count = (uint32_t)w->blocks.count;
    sec->offset = output_held_offset(w->out);
    sec->lead = sec->offset - lead;
    if (!output_hold(w->out, &w->content, BLOCK_STORED))
        return false;
    sec->size = output_held_offset(w->out) - sec->offset;
    if (!vec_push(w->lv->s, &w->lv->sections, *sec))
        return false;
    *sec = (section){.box = FLOAT_BOX_EMPTY, .first_block = sec->first_block + sec->block_count};
    w->blocks.count = w->reaching = 0;
    return true;
}

bool level_writer_end_section(level_writer *w) {
    return level_writer_end_section_from(w, output_held_offset(w->out));
}

bool level_writer_end_large_section(level_writer *w) {
    return interval_count(w) < FEW_INTERVALS || level_writer_end_section(w);
}

bool level_writer_finish(level_writer *w) {
    if (!level_writer_end_section(w) || !output_release(w->out))
        return false;
    /* The directories had held offsets so far. */
    for (size_t i = 0; i < w->lv->sections.count; i++)
        w->lv->sections.at[i].offset = output_place(w->out, w->lv->sections.at[i].offset);
    return output_flush(w->out);
}
