#include "write/part_merge.h"

#include "store/part/rows.h"

enum {
    STAGE_ROWS = 1 << 16, /* more at once would only take more memory, unless the features are large */
    STAGE_SHARE = 3,      /* the stage may cost 1 / this of the writer's memory */
    FID_SHARE = 8,        /* and sorting FIDs 1 / this */
    PART_ROWS_MAX = 1 << 30
};

typedef struct source {
    part *part;
    const sparse_bits *deleted;
    sparse_bits strays; /* the rows that the first round has left */
    uint32_t row;       /* the next, once it is in the heap */
} source;

typedef struct merging {
    scope work;
    merge_plan plan;
    member_vec *merged;
    source *sources;
    size_t count;
    uint64_t content;  /* a hash of the sources */
    pstx_box home;     /* rows that reach beyond it are strays */
    bool takes_strays; /* in the second round */

    hilbert curve;
    keyed_vec heap; /* each source's next key on the curve, and its number */
    batch *stage;
    keyed_vec order; /* the stage's rows, with their keys */
    u32_vec rows;    /* room for part_writer_add to number them */
    row_copier copier;
} merging;

static uint64_t hash_number(uint64_t hash, uint64_t number) {
    uint8_t bytes[8];
    store_u64(bytes, number);
    return checksum_add(hash, bytes, sizeof bytes);
}

/* Reads which rows are deleted, and hashes all that decides what the merged part will hold. */
static bool open_sources(merging *m, const member_vec *members) {
    m->sources = scope_zalloc(&m->work, members->count, sizeof *m->sources);
    if (!m->sources)
        return false;
    for (; m->count < members->count; m->count++) {
        source *from = &m->sources[m->count];
        from->part = members->at[m->count].part;
        if (!row_set_bits(m->plan.from, members->at[m->count].deleted, from->part->place.rows, &from->deleted))
            return false;
        m->content = hash_number(m->content, from->part->place.salt);
        m->content = hash_number(m->content, from->part->place.fid_shift);
        for (size_t i = 0; i < from->part->field_count; i++)
            m->content = hash_number(m->content, from->part->field_ids[i]);
        sparse_for(row, from->deleted)
            m->content = hash_number(m->content, row);
    }
    return true;
}

/* Finds the home from a sample of rows. The samples are spread evenly over the bytes of all sources. */
static bool find_home(merging *m) {
    float_box samples[HOME_SAMPLES];
    size_t count = 0;
    double total = 0, passed = 0;
    for (size_t i = 0; i < m->count; i++)
        total += (double)m->sources[i].part->place.size;
    for (size_t i = 0, sample = 0; i < m->count; i++) {
        part *p = m->sources[i].part;
        for (; sample < HOME_SAMPLES; sample++) {
            double share = (((double)sample + 0.5) / HOME_SAMPLES * total - passed) / (double)p->place.size;
            pstx_box box;
            if (share >= 1)
                break;
            store_trim(m->plan.from);
            if (!part_row_box(m->plan.from, p, (uint32_t)(MAX(share, 0) * p->place.rows), &box))
                return false;
            if (!box_is_empty(box))
                samples[count++] = float_box_around(box);
        }
        passed += (double)p->place.size;
    }
    return part_groups_find_home(&m->work, samples, count, &m->home);
}

/* Moves a source on to the first row, from its present one, that this round takes. Gives that row's key. */
static bool find_row(merging *m, source *from, uint64_t *key, bool *found) {
    for (;; from->row++) {
        if (m->takes_strays)
            from->row = sparse_next(&from->strays, from->row);
        *found = from->row < from->part->place.rows;
        if (!*found)
            return true;
        if (sparse_has(from->deleted, from->row))
            continue;
        pstx_box exact;
        store_trim(m->plan.from);
        if (!part_row_box(m->plan.from, from->part, from->row, &exact))
            return false;
        float_box box = box_is_empty(exact) ? FLOAT_BOX_EMPTY : float_box_around(exact);
        *key = hilbert_key_of_box(&m->curve, box);
        if (m->takes_strays || box_is_empty(exact) || !part_groups_is_stray(m->home, box))
            return true;
        if (!sparse_add(&m->work, &from->strays, from->row))
            return false;
    }
}

/* Starts a round, with each source at its first row for it. */
static bool start_heap(merging *m) {
    for (size_t i = 0; i < m->count; i++) {
        uint64_t key;
        bool found;
        m->sources[i].row = 0;
        if (!find_row(m, &m->sources[i], &key, &found))
            return false;
        if (found && !vec_push(&m->work, &m->heap, (keyed){key, i}))
            return false;
    }
    heap_make(m->heap.at, m->heap.count);
    return true;
}

/* Copies the row at the top of the heap to the stage, and moves its source on. */
static bool take_row(merging *m) {
    keyed *top = m->heap.at;
    source *from = &m->sources[top->value];
    bool found;
    pstx_feature f;
    if (!vec_push(&m->work, &m->order, (keyed){top->key, m->stage->rows.count}))
        return false;
    if (!row_copier_read(&m->copier, m->plan.from, from->part, m->plan.read, from->row, &f) ||
        !batch_add_copy(m->stage, &m->copier, &f))
        return false;
    from->row++;
    if (!find_row(m, from, &top->key, &found))
        return false;
    if (!found)
        *top = m->heap.at[--m->heap.count];
    heap_sink(m->heap.at, m->heap.count, 0);
    return true;
}

static bool stage_is_full(const merging *m) {
    return m->order.count >= STAGE_ROWS || batch_cost(m->stage) >= m->plan.to->config->writer_memory / STAGE_SHARE;
}

/* Takes at least one row, and more until the stage is full. Then hands them to the writer. */
static bool fill_and_write_stage(merging *m, part_writer *w) {
    m->order.count = 0;
    do {
        if (!take_row(m))
            return false;
    } while (m->heap.count && !stage_is_full(m));
    return vec_reserve(&m->work, &m->rows, m->order.count) && part_writer_add(w, m->stage, &m->order, m->rows.at);
}

/* Moves one stage's worth of rows from the sources to the writer, and gives back the memory that this took. */
static bool write_stage(merging *m, part_writer *w) {
    m->stage = batch_new(m->plan.to, m->plan.written);
    if (!m->stage)
        return false;
    m->stage->is_unindexed = true;
    bool ok = fill_and_write_stage(m, w);
    batch_free(m->plan.to, m->stage);
    for (size_t i = 0; i < m->count; i++)
        level_close_sections(&m->sources[i].part->exact);
    return ok && reporter_tell(m->plan.progress, m->order.count);
}

/* Writes stages until the round has no more rows or the part is full, and adds it to `merged`. A set of a part's rows
 * takes a bit for each, so the writer's memory bounds their number. */
static bool fill_part(merging *m, part_writer *w) {
    size_t most_rows = MIN(m->plan.to->config->writer_memory, PART_ROWS_MAX);
    while (m->heap.count && w->part->place.rows < most_rows)
        if (!write_stage(m, w))
            return false;
    vec_free(&m->work, &m->order);
    vec_free(&m->work, &m->rows);
    member made;
    if (!vec_reserve(&m->plan.to->s, m->merged, 1) || !part_writer_finish(w, &made))
        return false;
    m->merged->at[m->merged->count++] = made;
    return true;
}

static bool write_part(merging *m) {
    m->content = hash_number(m->content, m->merged->count); /* so that each part gets another salt */
    const part_recipe recipe = {.schema = m->plan.written,
                                .content = m->content,
                                .kind = m->plan.kind,
                                .fid_memory = m->plan.to->config->writer_memory / FID_SHARE};
    part_writer w;
    bool ok = part_writer_start(&w, m->plan.to, recipe) && fill_part(m, &w);
    part_writer_free(&w);
    return ok;
}

/* Writes the rows that are strays, or those that are not, as parts. */
static bool merge_round(merging *m, bool takes_strays) {
    m->takes_strays = takes_strays;
    if (!start_heap(m))
        return false;
    while (m->heap.count)
        if (!write_part(m))
            return false;
    return true;
}

static bool merge_sources(merging *m, const member_vec *sources) {
    if (!open_sources(m, sources) || !find_home(m))
        return false;
    return merge_round(m, false) && merge_round(m, true);
}

bool parts_merge(const merge_plan *plan, const member_vec *sources, member_vec *merged) {
    merging m = {.work = scope_child(&plan->to->s), .plan = *plan, .merged = merged};
    m.copier = row_copier_in(&m.work);
    hilbert_start(&m.curve);
    bool ok = merge_sources(&m, sources);
    scope_release(&m.work);
    return ok;
}
