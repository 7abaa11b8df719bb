/* Turns batches into parts. A batch first takes in the newest parts that are not much larger than itself, so parts
 * double in size and stay few, however small the commits (the Bkd-tree's method; Kjeldsen 2005, 2.1.2). */
#include "file/file.h"
#include "query/extent.h"
#include "store/part_writer.h"

/* Stored bytes. A batch must weigh what even the smallest part of its layer takes, or it would never take one in. */
enum { ROW_WEIGHT = 16, COLUMN_WEIGHT = 24, PART_WEIGHT = 256 };
enum { ABSORBED_SHARE = 32 }; /* of the writer's memory, as stored bytes */

enum { HEADROOM = 256 << 10 };

pending *pending_of(const pstx_file *file, uint32_t layer_id) {
    for (size_t i = 0; i < file->pending.count; i++)
        if (file->pending.at[i].layer == layer_id)
            return &file->pending.at[i];
    return NULL;
}

pending *pending_for(pstx_file *file, const layer *l) {
    pending *p = pending_of(file, l->id);
    if (p || !vec_reserve(&file->store.s, &file->pending, 1))
        return p;
    p = &file->pending.at[file->pending.count];
    *p = (pending){l->id, batch_new(&file->store, l->schema), 0};
    file->pending.count += p->batch != NULL;
    return p->batch ? p : NULL;
}

void pending_drop(pstx_file *file, pending *p) {
    batch_free(&file->store, p->batch);
    *p = file->pending.at[--file->pending.count];
}

/* Stops early, with `*fits` false, if the batch outgrows the writer's memory. */
static bool absorb_member(pstx_file *file, scope *work, const member *m, batch *b, bool *fits) {
    store *st = &file->store;
    holder h = {.wkb = {.s = work}};
    parsed geometry = {.outline = {.s = work}};
    const uint64_t *deleted;
    if (!row_set_bits(st, m->deleted, m->part->place.rows, &deleted))
        return false;
    for (uint32_t row = 0; *fits && row < m->part->place.rows; row++) {
        pstx_feature f;
        if (deleted && bitset_has(deleted, row))
            continue;
        if (!part_read(st, m->part, b->schema, row, (skips){0}, &h, &f) ||
            (f.wkb && !wkb_parse_stored(f.wkb, f.wkb_size, &geometry)) ||
            !batch_add(b, f.fid, f.wkb ? &geometry : NULL, f.values))
            return false;
        *fits = batch_cost(b) <= file->config.writer_memory;
    }
    return true;
}

/* Gives the number of members that remain. */
static bool absorb_small_parts(pstx_file *file, scope *work, const layer *l, batch *b, size_t *remaining) {
    uint64_t weight = PART_WEIGHT + COLUMN_WEIGHT * b->schema->is.field_count + b->pool.data.bytes.count +
                      b->records.bytes.count + ROW_WEIGHT * b->live;
    for (; *remaining; --*remaining) {
        const member *m = &l->members.at[*remaining - 1];
        uint64_t own = m->part->place.size + ROW_WEIGHT * (uint64_t)m->live;
        size_t rows = b->rows.count;
        bool fits = own <= 2 * weight && weight + own <= file->config.writer_memory / ABSORBED_SHARE;
        if (fits && !absorb_member(file, work, m, b, &fits))
            return false;
        if (!fits) {
            batch_truncate(b, rows);
            break;
        }
        weight += own;
    }
    return true;
}

/* The members that one batch becomes, held back until all are written. */
typedef struct new_members {
    member of_layer[PART_GROUPS_MAX], of_mark[PART_GROUPS_MAX];
    size_t count;
} new_members;

/* The mark had some of the batch's rows. It gets the part too, with the others deleted. */
static bool share_with_mark(store *st, const pending *p, const member *written, const uint32_t *rows, member *m) {
    *m = (member){part_share(written->part), NULL, written->live, written->extent, false};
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

static bool write_parts(pstx_file *file, scope *work, const pending *p, new_members *made) {
    part_group groups[PART_GROUPS_MAX];
    uint32_t *rows = scope_alloc(work, p->batch->rows.count, sizeof *rows);
    if (!rows || !part_groups_make(work, p->batch, groups, &made->count))
        return false;
    for (size_t i = 0; i < made->count; i++) {
        member *m = &made->of_layer[i];
        *m = (member){.live = (uint32_t)groups[i].row_count, .extent = groups[i].extent};
        m->part = part_write(&file->store, &file->config, p->batch, &groups[i], rows);
        if (!m->part || (p->marked_rows && !share_with_mark(&file->store, p, m, rows, &made->of_mark[i])))
            return false;
    }
    return true;
}

static bool write_batch(pstx_file *file, scope *work, layer *l, const pending *p) {
    store *st = &file->store;
    layer *marked = p->marked_rows ? catalog_layer(&file->mark, p->layer) : NULL;
    size_t remaining = l->members.count;
    new_members made = {.count = 0};
    if (!vec_reserve(&st->s, &l->members, PART_GROUPS_MAX) ||
        (marked && !vec_reserve(&st->s, &marked->members, PART_GROUPS_MAX)))
        return false;
    if (!absorb_small_parts(file, work, l, p->batch, &remaining) || !write_parts(file, work, p, &made)) {
        for (size_t i = 0; i < PART_GROUPS_MAX; i++) {
            member_release(st, &made.of_layer[i]);
            member_release(st, &made.of_mark[i]);
        }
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

bool pending_flush(pstx_file *file, layer *l) {
    pending *p = pending_of(file, l->id);
    if (!p)
        return true;
    scope work = scope_child(&file->store.s);
    size_t rows = p->batch->rows.count;
    bool ok = !p->batch->live || write_batch(file, &work, l, p);
    scope_release(&work);
    if (ok)
        pending_drop(file, p);
    else
        batch_truncate(p->batch, rows);
    return ok;
}

bool pending_fit(pstx_file *file) {
    for (;;) {
        size_t total = 0, most = 0;
        uint32_t largest = 0;
        for (size_t i = 0; i < file->pending.count; i++) {
            size_t cost = batch_cost(file->pending.at[i].batch);
            total += cost;
            largest = cost > most ? file->pending.at[i].layer : largest;
            most = MAX(most, cost);
        }
        /* The next feature is added unchecked, and a small budget must leave room for that. */
        if (total <= file->config.writer_memory - MIN(file->config.writer_memory / 4, HEADROOM))
            return true;
        if (!pending_flush(file, catalog_layer(&file->catalog, largest)))
            return false;
    }
}

bool pending_settle(pstx_file *file, layer *l) {
    return pending_flush(file, l) && extents_refresh(&file->store, l);
}
