#include "file/pending.h"

#include "query/extent.h"
#include "write/part_merge.h"
#include "write/part_writer.h"

/* A weight is an estimate of stored bytes. A batch's includes what a part takes for itself and for each column, or a
 * small batch would never be heavy enough to take in even the smallest part. */
enum { ROW_WEIGHT = 16, COLUMN_WEIGHT = 24, PART_WEIGHT = 256 };
enum { ABSORBED_SHARE = 32 };      /* a batch takes in parts up to a weight of 1 / this of the writer's memory */
enum { CHECKPOINTS_AT_ONCE = 16 }; /* in an unfinished file it takes in no fewer parts than this */

/* What all batches together may cost. The rest of the writer's memory is for building tiers, and for the next feature,
 * which is added unchecked. */
static size_t batch_memory(const pstx_file *file) {
    return file->config.writer_memory - file->config.writer_memory / 4;
}

pending *pending_of(const pstx_file *file, uint32_t layer_id) {
    for (size_t i = 0; i < file->pending.count; i++)
        if (file->pending.at[i].layer == layer_id)
            return &file->pending.at[i];
    return NULL;
}

pending *pending_for(pstx_file *file, const layer *l) {
    pending *known = pending_of(file, l->id);
    if (known)
        return known;
    if (!vec_reserve(&file->store.s, &file->pending, 1))
        return NULL;
    batch *b = batch_new(&file->store, l->schema);
    if (!b)
        return NULL;
    file->pending.at[file->pending.count++] = (pending){.layer = l->id, .batch = b};
    return &vec_last(&file->pending);
}

void pending_drop(pstx_file *file, pending *p) {
    batch_free(&file->store, p->batch);
    *p = file->pending.at[--file->pending.count];
}

void pending_mark_all_rows(pstx_file *file) {
    for (size_t i = 0; i < file->pending.count; i++)
        file->pending.at[i].marked_rows = file->pending.at[i].batch->rows.count;
}

void pending_mark_no_rows(pstx_file *file) {
    for (size_t i = 0; i < file->pending.count; i++)
        file->pending.at[i].marked_rows = 0;
}

void pending_drop_unmarked_rows(pstx_file *file) {
    /* Backwards, since dropping an entry moves the last one into its place. */
    for (size_t i = file->pending.count; i--;) {
        pending *p = &file->pending.at[i];
        if (p->marked_rows)
            batch_truncate(p->batch, p->marked_rows);
        else
            pending_drop(file, p);
    }
}

/* Copies a member's live rows into the batch. Stops early, with `*fits` false, if the batch outgrows the writer's
 * memory. */
static bool absorb_member(pstx_file *file, scope *work, const member *m, batch *b, bool *fits) {
    store *st = &file->store;
    row_copier copier = row_copier_in(work);
    const sparse_bits *deleted;
    if (!row_set_bits(st, m->deleted, m->part->place.rows, &deleted))
        return false;
    for (uint32_t row = 0; *fits && row < m->part->place.rows; row++) {
        if (!sparse_has(deleted, row) && !batch_add_stored(b, st, m->part, row, &copier))
            return false;
        *fits = batch_cost(b) <= batch_memory(file);
    }
    return true;
}

/* How many of the newest members are small enough for the batch to take in. */
static size_t count_small_parts(const pstx_file *file, const layer *l, const batch *b) {
    uint64_t weight = PART_WEIGHT + COLUMN_WEIGHT * b->schema->is.field_count + b->pool.data.bytes.count +
                      b->records.bytes.count + ROW_WEIGHT * b->live;
    size_t count = 0;
    for (; count < l->members.count; count++) {
        const member *m = &l->members.at[l->members.count - 1 - count];
        uint64_t own = m->part->place.size + ROW_WEIGHT * (uint64_t)m->live;
        if (own > 2 * weight || weight + own > file->config.writer_memory / ABSORBED_SHARE)
            break;
        weight += own;
    }
    /* The parts of checkpoints will all be merged anyway, so more of them may wait. */
    return file->has_checkpoints && count < CHECKPOINTS_AT_ONCE ? 0 : count;
}

/* Copies the newest small members into the batch, and takes their number off `*remaining`. They stay in the layer. */
static bool absorb_small_parts(pstx_file *file, scope *work, const layer *l, batch *b, size_t *remaining) {
    size_t count = count_small_parts(file, l, b);
    for (size_t i = 0; i < count; i++) {
        size_t rows_before = b->rows.count;
        bool fits = true;
        if (!absorb_member(file, work, &l->members.at[*remaining - 1], b, &fits))
            return false;
        if (!fits) {
            batch_truncate(b, rows_before);
            break;
        }
        --*remaining;
    }
    return true;
}

/* The kind of a new part in the real file, where its layer has so many other parts. */
static part_kind kind_beside(const pstx_file *file, size_t others) {
    return file->has_checkpoints && others ? PART_OF_CHECKPOINT : PART_FINAL;
}

/* The members that one batch becomes, held back until all are written. */
typedef struct new_members {
    member of_layer[PART_GROUPS_MAX], of_mark[PART_GROUPS_MAX];
    size_t count;
} new_members;

/* Makes `m`, the mark's member for a part that has just been written. The mark had only the batch's first rows, so it
 * gets the part with all later ones deleted. `rows` leads from the batch's rows to the part's. */
static bool share_with_mark(store *st, const pending *p, const member *written, const uint32_t *rows, member *m) {
    *m = (member){.part = part_share(written->part), .live = written->live, .extent = written->extent};
    for (size_t i = p->marked_rows; i < p->batch->rows.count; i++) {
        if (rows[i] == ROW_DROPPED)
            continue;
        if (!row_set_add(st, &m->deleted, written->live, rows[i]))
            return false;
        m->live--;
        m->extent_is_stale = true;
    }
    return true;
}

/* Writes the batch as one part, or as several if it has strays. */
static bool write_parts(pstx_file *file, scope *work, const pending *p, part_kind kind, new_members *made) {
    part_group groups[PART_GROUPS_MAX];
    uint32_t *rows = scope_alloc(work, p->batch->rows.count, sizeof *rows);
    if (!rows || !part_groups_make(work, p->batch, groups, &made->count))
        return false;
    for (size_t i = 0; i < made->count; i++) {
        member *m = &made->of_layer[i];
        if (!part_write_group(&file->store, p->batch, &groups[i], kind, rows, m))
            return false;
        if (p->marked_rows && !share_with_mark(&file->store, p, m, rows, &made->of_mark[i]))
            return false;
    }
    return true;
}

static void release_new_members(store *st, new_members *made) {
    for (size_t i = 0; i < PART_GROUPS_MAX; i++) {
        member_release(st, &made->of_layer[i]);
        member_release(st, &made->of_mark[i]);
    }
}

/* Writes a batch, with the small parts that it takes in, and puts the new members in the place of those. Only that last
 * step changes the layer and the mark, and it cannot fail. */
static bool write_batch(pstx_file *file, scope *work, layer *l, const pending *p, bool in_scratch) {
    store *st = &file->store;
    layer *marked = p->marked_rows ? catalog_layer(&file->mark, p->layer) : NULL;
    if (!vec_reserve(&st->s, &l->members, PART_GROUPS_MAX))
        return false;
    if (marked && !vec_reserve(&st->s, &marked->members, PART_GROUPS_MAX))
        return false;

    size_t remaining = l->members.count;
    if (!absorb_small_parts(file, work, l, p->batch, &remaining))
        return false;
    part_kind kind = in_scratch ? PART_IN_SCRATCH : kind_beside(file, remaining);
    new_members made = {.count = 0};
    if (!write_parts(file, work, p, kind, &made)) {
        release_new_members(st, &made);
        return false;
    }

    while (l->members.count > remaining)
        member_release(st, &l->members.at[--l->members.count]);
    for (size_t i = 0; i < made.count; i++) {
        l->members.at[l->members.count++] = made.of_layer[i];
        if (marked && made.of_mark[i].live)
            marked->members.at[marked->members.count++] = made.of_mark[i];
        else
            member_release(st, &made.of_mark[i]);
    }
    return true;
}

/* Flushes to the scratch file or to the real one. After a failure the batch loses the rows that it took in. */
static bool flush_to(pstx_file *file, layer *l, bool in_scratch) {
    pending *p = pending_of(file, l->id);
    if (!p)
        return true;
    scope work = scope_child(&file->store.s);
    size_t rows = p->batch->rows.count;
    bool ok = !p->batch->live || write_batch(file, &work, l, p, in_scratch);
    scope_release(&work);
    if (ok)
        pending_drop(file, p);
    else
        batch_truncate(p->batch, rows);
    return ok;
}

static bool has_parts_in_scratch(const layer *l) {
    for (size_t i = 0; i < l->members.count; i++)
        if (part_is_in_scratch(l->members.at[i].part))
            return true;
    return false;
}

bool pending_flush(pstx_file *file, layer *l) {
    return flush_to(file, l, has_parts_in_scratch(l));
}

/* Flushes to the scratch file. If there is no place for one and the caller named none, it flushes to the real file, and
 * the layer ends up in several parts. */
static bool spill(pstx_file *file, layer *l) {
    if (!store_hold_scratch(&file->store)) {
        if (file->config.scratch)
            return false;
        return flush_to(file, l, false);
    }
    bool ok = flush_to(file, l, true);
    store_release_scratch(&file->store);
    return ok;
}

bool pending_fit(pstx_file *file) {
    for (;;) {
        size_t total = 0, most = 0;
        uint32_t largest = 0;
        for (size_t i = 0; i < file->pending.count; i++) {
            size_t cost = batch_cost(file->pending.at[i].batch);
            total += cost;
            if (cost > most) {
                most = cost;
                largest = file->pending.at[i].layer;
            }
        }
        if (total <= batch_memory(file))
            return true;
        if (!spill(file, catalog_layer(&file->catalog, largest)))
            return false;
    }
}

bool pending_settle(pstx_file *file, layer *l) {
    return pending_flush(file, l) && extents_refresh(&file->store, l);
}

layer *pending_settled_layer(pstx_file *file, uint32_t id) {
    if (!file_is_sound(file))
        return NULL;
    layer *l = file_layer(file, id);
    if (!l || !pending_settle(file, l))
        return NULL;
    return l;
}

static bool is_to_be_merged(const member *m, bool takes_all) {
    return takes_all || part_is_in_scratch(m->part);
}

/* Lists the members to be merged in `sources`, and writes `merged` from them. The layer only gains room for those. */
static bool write_merged(pstx_file *file, layer *l, bool takes_all, member_vec *sources, member_vec *merged) {
    store *st = &file->store;
    for (size_t i = 0; i < l->members.count; i++)
        if (is_to_be_merged(&l->members.at[i], takes_all) && !vec_push(&st->s, sources, l->members.at[i]))
            return false;
    const merge_plan plan = {.from = st,
                             .to = st,
                             .read = l->schema,
                             .written = l->schema,
                             .kind = kind_beside(file, l->members.count - sources->count)};
    return parts_merge(&plan, sources, merged) && vec_reserve(&st->s, &l->members, merged->count);
}

/* Merges all members, or those that are in the scratch file. A failure changes nothing. */
static bool merge_members(pstx_file *file, layer *l, bool takes_all) {
    store *st = &file->store;
    member_vec sources = {0}, merged = {0};
    bool ok = write_merged(file, l, takes_all, &sources, &merged);
    if (ok) {
        size_t kept = 0;
        for (size_t i = 0; i < l->members.count; i++)
            if (!is_to_be_merged(&l->members.at[i], takes_all))
                l->members.at[kept++] = l->members.at[i];
        copy_bytes(l->members.at + kept, merged.at, merged.count * sizeof *merged.at);
        l->members.count = kept + merged.count;
    }
    const member_vec *unused = ok ? &sources : &merged;
    for (size_t i = 0; i < unused->count; i++)
        member_release(st, &unused->at[i]);
    vec_free(&st->s, &sources);
    vec_free(&st->s, &merged);
    return ok;
}

bool pending_merge_all(pstx_file *file, layer *l) {
    return merge_members(file, l, true);
}

bool pending_finish(pstx_file *file, layer *l) {
    if (!pending_flush(file, l))
        return false;
    if (has_parts_in_scratch(l) && !merge_members(file, l, false))
        return false;
    return extents_refresh(&file->store, l);
}
