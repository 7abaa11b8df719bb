#include "write/batch.h"

#include "base/cpu.h"
#include "store/encoding/record.h"
#include "store/part/rows.h"

enum { GROUP_RUNS = 32 }; /* in a leaf of `groups` */

batch *batch_new(store *st, schema *sc) {
    batch *b = scope_alloc(&st->s, 1, sizeof *b);
    if (b) {
        *b = (batch){.s = scope_child(&st->s), .schema = schema_share(sc), .extent = BOX_EMPTY};
        b->pool.data.s = b->records.s = &b->s;
    }
    return b;
}

void batch_free(store *st, batch *b) {
    if (!b)
        return;
    schema_release(st, b->schema);
    scope_release(&b->s);
    scope_free(&st->s, b);
}

/* A record starts with a varint: twice the size of the outline, plus 1 if it is verbatim, or 0 for no geometry. The
 * outline and the values follow. */
static void write_record(batch *b, const parsed *geometry, const pstx_value *values) {
    writer *out = &b->records;
    write_varint(out, geometry ? (uint64_t)geometry->outline.bytes.count << 1 | geometry->verbatim : 0);
    if (geometry)
        write_bytes(out, geometry->outline.bytes.at, geometry->outline.bytes.count);
    for (size_t i = 0; i < b->schema->is.field_count; i++)
        record_write_value(out, b->schema->is.fields[i].type, &values[i]);
}

reader batch_record(const batch *b, size_t row, shape *sh) {
    size_t offset = b->rows.at[row].record;
    size_t end = row + 1 < b->rows.count ? b->rows.at[row + 1].record : b->records.bytes.count;
    reader record = reader_of(b->records.bytes.at + offset, end - offset);
    uint64_t head = read_varint(&record);
    *sh = (shape){.verbatim = head & 1, .outline_size = (size_t)(head >> 1)};
    sh->outline = head ? read_bytes(&record, head >> 1) : NULL;
    sh->run_count = batch_end_run(b, row) - b->rows.at[row].first_run;
    return record;
}

float_box batch_row_box(const batch *b, size_t row) {
    float_box box = FLOAT_BOX_EMPTY;
    for (size_t i = b->rows.at[row].first_run; i < batch_end_run(b, row); i++)
        box = float_box_union(box, b->pool.runs.at[i].box);
    return box;
}

/* A row leads to its record and its run's slot, and that slot to the run's bytes. So there are three stages, STEP rows
 * apart, and each reads only what the stage before has fetched. */
void batch_prefetch(const batch *b, const keyed *rows, size_t count) {
    enum { STEP = 4, LIKELY_SIZE = 128 };
    if (count <= 3 * STEP)
        return;
    cpu_prefetch(&b->rows.at[rows[3 * STEP].value], 2 * sizeof(batch_row));
    const batch_row *soon = &b->rows.at[rows[2 * STEP].value], *sooner = &b->rows.at[rows[STEP].value];
    cpu_prefetch(b->records.bytes.at + soon->record, MIN(LIKELY_SIZE, b->records.bytes.count - soon->record));
    if (soon->first_run < b->pool.runs.count)
        cpu_prefetch(&b->pool.runs.at[soon->first_run], sizeof(pooled));
    if (sooner->first_run < b->pool.runs.count)
        cpu_prefetch(b->pool.data.bytes.at + b->pool.runs.at[sooner->first_run].offset, OVERREAD);
}

/* Makes the row's FID lead to it. The index must have room. */
static void index_row(batch *b, size_t row) {
    table_slot *slot = table_probe(&b->index, (uint64_t)b->rows.at[row].fid);
    b->index.count += slot->value == TABLE_NONE;
    *slot = (table_slot){(uint64_t)b->rows.at[row].fid, (uint32_t)row};
}

/* Makes room in the index for a new row. While FIDs ascend there is no index, since the rows can be bisected. The first
 * FID that is out of order builds it. */
static bool reserve_index(batch *b, int64_t fid) {
    if (b->index.capacity)
        return table_reserve(&b->s, &b->index, 1);
    if (b->is_unindexed || !b->rows.count || vec_last(&b->rows).fid < fid)
        return true;
    if (!table_reserve(&b->s, &b->index, b->rows.count + 1))
        return false;
    for (size_t row = 0; row < b->rows.count; row++)
        index_row(b, row);
    return true;
}

/* Appends a row's record, runs and entry, and widens `box` to it. After a failure some of that may be left. */
static bool append_row(batch *b, int64_t fid, const parsed *geometry, const pstx_value *values, pstx_box *box) {
    const batch_row added = {.fid = fid, .record = b->records.bytes.count, .first_run = (uint32_t)b->pool.runs.count};
    write_record(b, geometry, values);
    if (b->records.bad)
        return false;
    if (geometry && !pool_add_figure(&b->pool, (uint32_t)b->rows.count, &geometry->figure, box))
        return false;
    return reserve_index(b, fid) && vec_push(&b->s, &b->rows, added);
}

bool batch_add(batch *b, int64_t fid, const parsed *geometry, const pstx_value *values) {
    size_t row = b->rows.count, record_bytes = b->records.bytes.count, runs = b->pool.runs.count;
    pstx_box box = BOX_EMPTY;
    if (!append_row(b, fid, geometry, values, &box)) {
        b->records.bytes.count = record_bytes;
        b->records.bad = false;
        pool_truncate(&b->pool, runs, row);
        return false;
    }
    if (b->index.capacity)
        index_row(b, row);
    b->live++;
    b->lowest_fid = MIN(b->lowest_fid, fid);
    b->extent = box_union(b->extent, box);
    return true;
}

bool row_copier_read(row_copier *copier, store *st, part *p, const schema *sc, uint32_t row, pstx_feature *f) {
    store_trim(st);
    if (!part_read(st, p, &p->main, sc, row, (skips){0}, &copier->buffer, f))
        return false;
    return !f->wkb || wkb_parse_stored(f->wkb, f->wkb_size, &copier->geometry);
}

bool batch_add_stored(batch *b, store *st, part *p, uint32_t row, row_copier *copier) {
    pstx_feature f;
    return row_copier_read(copier, st, p, b->schema, row, &f) && batch_add_copy(b, copier, &f);
}

/* For rows whose FIDs ascend: the last whose FID is at most this, or 0. The loop has no branch to mispredict. */
static size_t bisect_rows(const batch *b, int64_t fid) {
    size_t low = 0;
    for (size_t count = b->rows.count; count > 1; count -= count / 2)
        low += b->rows.at[low + count / 2].fid <= fid ? count / 2 : 0;
    return low;
}

bool batch_find(const batch *b, int64_t fid, size_t *row) {
    size_t found = b->index.capacity ? table_get(&b->index, (uint64_t)fid) : bisect_rows(b, fid);
    *row = found;
    return found < b->rows.count && b->rows.at[found].fid == fid && !b->rows.at[found].deleted;
}

void batch_delete(batch *b, size_t row) {
    for (size_t i = b->rows.at[row].first_run; i < batch_end_run(b, row); i++)
        b->extent_is_stale |= box_reaches_edge(box_of_floats(b->pool.runs.at[i].box), b->extent);
    b->rows.at[row].deleted = true;
    b->live--;
}

void batch_truncate(batch *b, size_t rows) {
    if (rows >= b->rows.count)
        return;
    for (size_t row = rows; row < b->rows.count; row++) {
        if (!b->rows.at[row].deleted)
            batch_delete(b, row);
        table_remove(&b->index, (uint64_t)b->rows.at[row].fid);
    }
    pool_truncate(&b->pool, b->rows.at[rows].first_run, rows);
    b->records.bytes.count = b->rows.at[rows].record;
    b->rows.count = rows;
    b->grouped_runs = MIN(b->grouped_runs, b->pool.runs.count);
}

bool batch_widen(store *st, batch *b, schema *wider) {
    byte_vec *records = &b->records.bytes;
    size_t added = wider->is.field_count - b->schema->is.field_count;
    if (!vec_reserve(&b->s, records, added * b->rows.count))
        return false;
    /* From the last record to the first, so that none is overwritten before it has moved. */
    size_t end = records->count;
    for (size_t row = b->rows.count; row--;) {
        size_t start = b->rows.at[row].record, moved = start + row * added, size = end - start;
        memmove(records->at + moved, records->at + start, size);
        memset(records->at + moved + size, PSTX_UNSET, added);
        b->rows.at[row].record = moved;
        end = start;
    }
    records->count += added * b->rows.count;
    schema_release(st, b->schema);
    b->schema = schema_share(wider);
    return true;
}

bool batch_cover_run(scope *s, const batch *b, size_t index, pstx_box *box) {
    if (box_covers(*box, box_of_floats(b->pool.runs.at[index].box)))
        return true;
    run r = pool_run(&b->pool, index);
    run_vertices v;
    if (b->rows.at[r.row].deleted)
        return true;
    if (!run_decode(s, &r, 2, &v))
        return false;
    *box = box_union(*box, box_of_points(v.ordinates[0], v.ordinates[1], r.count, 1));
    return true;
}

/* The exact extent of the live runs in one leaf of `groups`. */
static bool measure_group(void *user, size_t group, pstx_box *box) {
    batch *b = user;
    size_t end = MIN((group + 1) * GROUP_RUNS, b->pool.runs.count);
    *box = BOX_EMPTY;
    for (size_t i = group * GROUP_RUNS; i < end; i++)
        if (!batch_cover_run(&b->s, b, i, box))
            return false;
    return true;
}

/* Adds the runs that are new to `groups`, and has that measure the leaves which could reach the extent's sides. */
static bool refresh_extent(batch *b) {
    for (; b->grouped_runs < b->pool.runs.count; b->grouped_runs++) {
        pstx_box box = box_of_floats(b->pool.runs.at[b->grouped_runs].box);
        if (!extent_tree_widen(&b->s, &b->groups, b->grouped_runs / GROUP_RUNS, box))
            return false;
    }
    if (!extent_tree_find(&b->groups, measure_group, b, &b->extent))
        return false;
    b->extent_is_stale = false;
    return true;
}

bool batch_extent(batch *b, pstx_box *extent) {
    if (b->extent_is_stale && !refresh_extent(b))
        return false;
    *extent = b->extent;
    return true;
}

typedef struct pool_walk {
    const pool *pool;
    size_t next;
} pool_walk;

/* A run_source over a pool. */
static bool next_pooled_run(void *user, run *r) {
    pool_walk *walk = user;
    *r = pool_run(walk->pool, walk->next++);
    return true;
}

bool batch_read(const batch *b, size_t row, skips skip, feature_buffer *buffer, pstx_feature *feature) {
    const pstx_schema *is = &b->schema->is;
    shape sh;
    reader record = batch_record(b, row, &sh);
    pool_walk walk = {&b->pool, b->rows.at[row].first_run};
    if (!feature_buffer_start(buffer, is->field_count, b->rows.at[row].fid, feature))
        return false;
    bool needs_wkb = sh.outline_size && !skip.geometry;
    if (needs_wkb && !shape_to_wkb(&sh, next_pooled_run, &walk, &buffer->wkb))
        return false;
    for (size_t i = 0; i < is->field_count; i++) {
        pstx_value skipped;
        record_read_value(&record, is->fields[i].type, skips_field(skip, i) ? &skipped : &buffer->values.at[i]);
    }
    return feature_buffer_finish(buffer, feature);
}

size_t batch_cost(const batch *b) {
    /* Writing sorts the rows by place and by FID, and the runs and fill boxes of large features by place. */
    enum { WRITING_A_ROW = 80, WRITING_A_RUN = 48, WRITING_A_FILL = 64 };
    const pool *p = &b->pool;
    size_t more_runs = p->runs.count - MIN(p->runs.count, b->rows.count);
    return b->s.used + b->s.used / 4 + WRITING_A_ROW * b->rows.count + WRITING_A_RUN * more_runs +
           WRITING_A_FILL * p->fills.count;
}
