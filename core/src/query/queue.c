#include "query/queue.h"

enum {
    FIRST_BATCH = 8,
    GROWTH = 32,             /* a batch is at most so many times the one before */
    SCATTERED = 4,           /* rows are scattered if their chunks hold over so many times as many rows, */
    DENSE = 6,               /* and dense if those hold at most so many times as many */
    CALM_BYTES = 1 << 20,    /* the records of one batch, while rows are not scattered */
    LEAST_MEMORY = 64 << 10, /* however small the cache is */
    OWNER_COST = sizeof(owner) + 2 * sizeof(keyed),
    FIRST_COST = 256,    /* bytes allowed for each record of the first batch, even beyond the cache's size */
    LONG_BATCH = 1 << 16 /* so many rows count as a pass over the file: see the store's `is_passing` */
};

bool queue_start(queue *q, request *rq, skips skip, record_opener opener, owner_source source, void *user,
                 size_t batch) {
    *q = (queue){
        .rq = rq, .source = source, .user = user, .is_dense = true, .records = {.s = rq->s}, .record = {.s = rq->s}};
    q->memory = MAX(MAX(rq->st->config->cache_memory, LEAST_MEMORY), MIN(batch, SIZE_MAX / FIRST_COST) * FIRST_COST);
    if (rq->query.memory_limit)
        q->memory = MIN(q->memory, rq->query.memory_limit / 8);
    q->capacity = MAX(q->memory / OWNER_COST, 1);
    queue_restart(q, batch);
    return packing_start(&q->packing, rq->s, &rq->layer.schema->is, skip, opener);
}

void queue_restart(queue *q, size_t batch) {
    q->owners.count = q->next = q->loaded_first = q->loaded_end = 0;
    q->batch = MIN(MAX(batch, FIRST_BATCH), q->capacity);
    q->is_scattered = false;
}

bool queue_refill(queue *q) {
    q->owners.count = q->next = q->loaded_first = q->loaded_end = 0;
    while (q->owners.count < q->batch) {
        bool found;
        if (!vec_reserve(q->rq->s, &q->owners, 1) || !q->source(q->user, &q->owners.at[q->owners.count], &found))
            return false;
        if (!found)
            break;
        q->owners.count++;
    }
    return true;
}

/* Lists the next owners by member and row. */
static bool order_owners(queue *q, size_t count) {
    q->order.count = 0;
    if (!vec_reserve(q->rq->s, &q->order, count))
        return false;
    for (; q->order.count < count; q->order.count++) {
        const owner *of = &q->owners.at[q->next + q->order.count];
        q->order.at[q->order.count] = (keyed){owner_key(*of, true), q->order.count};
    }
    return sort_keyed(q->rq->s, q->order.at, count);
}

/* Whether another record may be packed after `done`. The first is taken whatever its size. */
static bool has_room(const queue *q, size_t done) {
    return !done || q->records.blocks.count <= q->memory;
}

/* Whether to pack on threads. Not for few rows of each chunk: most of the time then goes into fetching, which only one
 * thread can do. */
static bool wants_crew(const queue *q, size_t count) {
    return q->is_dense && crew_pays(q->rq->st, &q->packing, count);
}

/* Has the crew pack what it can of rows whose pages have been fetched. */
static bool pack_on_threads(queue *q, const row_source *from, size_t count, size_t *done) {
    const keyed *rows = q->order.at + *done;
    size_t packed, room = q->memory - MIN(q->memory, q->records.blocks.count);
    if (!q->crew)
        q->crew = crew_new(q->rq->s, from->st, &q->packing);
    if (!q->crew)
        return false;
    if (!q->packing.skip.geometry && !part_fetch_runs_around(from->st, from->p, rows, count))
        return false;
    if (!crew_pack(q->crew, from, rows, count, room, &q->records, &packed))
        return false;
    *done += packed;
    return true;
}

/* Packs listed rows of one member, from `*done` towards `end`, as many as are fetched at once. `*span` grows by the
 * number of rows in their chunks. */
static bool pack_slice(queue *q, size_t end, size_t *done, uint64_t *span) {
    request *rq = q->rq;
    const keyed *rows = q->order.at;
    uint32_t index = owner_key_member(rows[*done].key);
    store_trim(rq->st);
    if (!request_open_member(rq, index))
        return false;
    row_source from = row_source_of(rq, index, q->packing.skip);
    row_fetch fetch = {.skip = q->packing.skip, .is_long = wants_crew(q, end - *done)};
    if (q->packing.count || !q->packing.skip.geometry) {
        if (!part_fetch_rows(rq->st, from.p, from.t, rows + *done, end - *done, &fetch))
            return false;
        end = *done + fetch.done;
        *span += fetch.span;
        q->is_dense = fetch.span <= (uint64_t)DENSE * fetch.done;
    }
    if (wants_crew(q, end - *done) && !pack_on_threads(q, &from, end - *done, done))
        return false;
    for (; *done < end && has_room(q, *done); ++*done) {
        write_restart(&q->record);
        if (!pack_record(&q->packing, &from, owner_key_row(rows[*done].key), &q->record) ||
            !bins_put(&q->records, (size_t)rows[*done].value, q->record.bytes.at, q->record.bytes.count))
            return false;
    }
    return true;
}

/* Packs the listed rows, or stops where they outgrow the memory. Gives how many it packed. */
static bool pack_rows(queue *q, size_t *done, uint64_t *span) {
    const keyed *rows = q->order.at;
    *span = *done = 0;
    if (!bins_restart(&q->records, q->order.count))
        return false;
    for (size_t end = 0; *done < q->order.count && has_room(q, *done);) {
        while (end < q->order.count && owner_key_member(rows[end].key) == owner_key_member(rows[*done].key))
            end++;
        if (!pack_slice(q, end, done, span))
            return false;
    }
    return true;
}

/* Learns from the rows just packed how many to take next. */
static void plan_batch(queue *q, size_t count, uint64_t span) {
    size_t cost = q->records.blocks.count / MAX(count, 1) + OWNER_COST;
    q->capacity = MAX(q->memory / cost, 1);
    q->is_scattered = span > (uint64_t)SCATTERED * count;
    size_t most = q->is_scattered || q->rq->st->io.remote ? q->capacity : MAX(q->batch, CALM_BYTES / cost);
    q->batch = MIN(MIN(most, q->capacity), GROWTH * q->batch);
}

/* Packs the records of the next owners. If they outgrow the memory, it starts again with half as many as did fit. */
static bool load_records(queue *q) {
    size_t count = MIN(q->owners.count - q->next, q->capacity), done;
    uint64_t span;
    q->loaded_end = 0;
    for (;;) {
        q->rq->st->is_passing = count >= LONG_BATCH;
        bool ok = order_owners(q, count) && pack_rows(q, &done, &span);
        q->rq->st->is_passing = false;
        if (!ok)
            return false;
        if (done == count)
            break;
        count = (done + 1) / 2;
    }
    plan_batch(q, count, span);
    q->loaded_first = q->next;
    q->loaded_end = q->next + count;
    return true;
}

bool queue_record(queue *q, reader *record) {
    *record = (reader){0};
    if (queue_has_nothing_to_read(q))
        return true;
    if (!queue_has_record(q) && !load_records(q))
        return false;
    *record = bins_get(&q->records, q->next - q->loaded_first);
    return true;
}

void queue_shrink(queue *q) {
    q->loaded_end = 0;
    q->batch = MIN(q->capacity, CALM_BYTES / OWNER_COST);
    bins_free(&q->records);
    vec_free(q->rq->s, &q->order);
    queue_end(q);
}

void queue_end(queue *q) {
    if (q->crew)
        crew_free(q->rq->s, q->crew);
    q->crew = NULL;
}
