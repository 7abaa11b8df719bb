#include "store/part/rows.h"

enum { LOCAL_FETCH = 128 << 10, REMOTE_FETCH = 16 << 20 }; /* bytes of pages that are fetched at once */
enum { LOCAL_CHUNKS = 32 };                                /* and of a local file, at most so many chunks */
enum { LONG_FETCH = 8 };                                   /* a long fetch takes this many times as much of it */
enum { LOCAL_ROWS = 1 << 10, REMOTE_ROWS = 1 << 18 };      /* rows that part_visit_rows lists at once */

/* Gathers the blocks that reading some rows from one table will need. */
typedef struct fetching {
    store *st;
    part *p;
    row_table *t;
    skips skip;
    block_refs wanted;
    uint64_t bytes;      /* of the pages so far, cached or not */
    uint32_t first, end; /* the positions that all the pages last noted cover */
} fetching;

/* Notes one column's page for a position, and narrows `first` and `end` to it. */
static bool want_page(fetching *f, size_t column, uint32_t position) {
    page_place place;
    if (!row_table_find_page(f->st, f->t, column, position, &place))
        return false;
    f->first = MAX(f->first, place.first);
    f->end = MIN(f->end, place.end);
    f->bytes += place.ref.size;
    return !place.ref.size || store_want(f->st, &f->st->s, &f->wanted, place.ref);
}

/* Notes the pages that reading one record needs. */
static bool want_pages(fetching *f, uint32_t position) {
    const part *p = f->p;
    f->first = 0;
    f->end = UINT32_MAX;
    if (!want_page(f, COLUMN_FIDS, position))
        return false;
    if (!f->skip.geometry && !want_page(f, COLUMN_SHAPES, position))
        return false;
    if ((!f->skip.geometry || f->t != &p->main) && !want_page(f, COLUMN_PLACES, position))
        return false;
    for (size_t i = 0; i < p->bound_count; i++) {
        bool is_read = p->field_columns[i] && !skips_field(f->skip, i);
        if (is_read && !want_page(f, p->field_columns[i], position))
            return false;
    }
    return true;
}

/* Asks for all pages of a record at once, unless that was done for the record before. */
static bool fetch_record(store *st, part *p, row_table *t, skips skip, uint32_t position) {
    if (position >= t->fetched.first && position < t->fetched.end && t->fetched.trims == st->trims)
        return true;
    fetching f = {.st = st, .p = p, .t = t, .skip = skip};
    bool ok = want_pages(&f, position) && store_fetch(st, &f.wanted);
    vec_free(&st->s, &f.wanted);
    t->fetched.first = f.first;
    t->fetched.end = ok ? f.end : 0;
    t->fetched.trims = st->trims;
    return ok;
}

bool part_read(store *st, part *p, row_table *t, const schema *sc, uint32_t row, skips skip, feature_buffer *buffer,
               pstx_feature *feature) {
    if (!skip.geometry) /* an excerpt has no shapes */
        t = &p->main;
    if (!part_bind(st, p, sc))
        return false;
    uint32_t position;
    if (!part_place_row(st, p, row, &t, &position) || !fetch_record(st, p, t, skip, position))
        return false;
    int64_t fid;
    if (!part_fid_in(st, p, t, position, &fid) || !feature_buffer_start(buffer, sc->is.field_count, fid, feature))
        return false;
    if (!skip.geometry) {
        run_walk walk;
        if (!run_walk_start(st, p, row, &walk) || !run_walk_to_wkb(&walk, &buffer->wkb))
            return false;
    }
    for (size_t i = 0; i < sc->is.field_count; i++) {
        bool is_read = p->field_columns[i] && !skips_field(skip, i);
        if (is_read && !row_table_get(st, t, p->field_columns[i], position, &buffer->values.at[i]))
            return false;
    }
    return feature_buffer_finish(buffer, feature);
}

/* Fetches the directories of the groups that have these rows. */
static bool fetch_directories(fetching *f, const keyed *rows, size_t count) {
    const row_table *t = f->t;
    for (size_t i = 0; t->groups.count && i < count; i++) {
        uint32_t row = (uint32_t)rows[i].key;
        const table_group *group = t == &f->p->main ? row_table_group_at(t, row) : row_table_group_of_key(t, row);
        if (!store_want(f->st, &f->st->s, &f->wanted, row_table_directory(t, group)))
            return false;
    }
    return store_fetch(f->st, &f->wanted);
}

/* A position in the chunk that has the row. For an excerpt it is found by the keys, with no page read. */
static bool find_chunk(fetching *f, uint32_t row, uint32_t *position) {
    *position = row;
    if (f->t == &f->p->main)
        return true;
    if (!row_table_seek_key(f->st, f->t, row))
        return false;
    *position = f->t->chunk.first;
    return true;
}

/* Whether the pages noted so far, from so many chunks, are enough for one fetch. */
static bool has_enough(const fetching *f, size_t chunks, bool is_long) {
    if (f->st->io.remote)
        return f->bytes >= REMOTE_FETCH;
    size_t times = is_long ? LONG_FETCH : 1;
    return f->bytes >= times * LOCAL_FETCH || chunks == times * LOCAL_CHUNKS;
}

/* Fetches the pages of the first rows, and tells `how` how far that got. */
static bool fetch_pages(fetching *f, const keyed *rows, size_t count, row_fetch *how) {
    size_t chunks = 0;
    how->span = 0;
    for (how->done = 0; how->done < count; how->done++) {
        uint32_t position;
        if (!find_chunk(f, (uint32_t)rows[how->done].key, &position))
            return false;
        if (position >= f->first && position < f->end) /* its pages have just been noted */
            continue;
        if (has_enough(f, chunks, how->is_long))
            break;
        if (!want_pages(f, position))
            return false;
        chunks++;
        how->span += f->end - f->first;
    }
    return store_fetch(f->st, &f->wanted);
}

/* Fetches what `want` notes for the runs of these rows, unless those are scattered. */
static bool fetch_runs(fetching *f, const keyed *rows, size_t count, ref_wanter want) {
    for (size_t i = 0; i < count; i++) {
        shape sh;
        if (!part_shape(f->st, f->p, (uint32_t)rows[i].key, &sh))
            return false;
        if (sh.run_count && !sh.is_scattered && !want(f->st, &f->p->exact, sh.ref, &f->wanted))
            return false;
    }
    return store_fetch(f->st, &f->wanted);
}

bool part_fetch_rows(store *st, part *p, row_table *t, const keyed *rows, size_t count, row_fetch *how) {
    fetching f = {.st = st, .p = p, .t = how->skip.geometry ? t : &p->main, .skip = how->skip};
    /* Each step tells where the blocks of the next are. So a remote file takes one call of `read` for each. */
    bool ok = true;
    if (st->io.remote)
        ok = fetch_directories(&f, rows, count);
    ok = ok && fetch_pages(&f, rows, count, how);
    if (st->io.remote && !how->skip.geometry) {
        ok = ok && fetch_runs(&f, rows, how->done, level_want_section_of);
        ok = ok && fetch_runs(&f, rows, how->done, level_want_block);
    }
    vec_free(&st->s, &f.wanted);
    return ok;
}

/* Notes the blocks of runs for listed rows of one chunk: from that of the first row that has a place to that of the
 * last. A row has none if its runs are scattered. */
static bool want_runs_around(store *st, part *p, const keyed *rows, size_t count, block_refs *wanted) {
    pstx_value first = {0}, last = {0};
    size_t front = 0;
    for (; front < count && first.state != PSTX_SET; front++)
        if (!row_table_get(st, &p->main, COLUMN_PLACES, (uint32_t)rows[front].key, &first))
            return false;
    if (first.state != PSTX_SET)
        return true;
    for (size_t back = count; back > front && last.state != PSTX_SET; back--)
        if (!row_table_get(st, &p->main, COLUMN_PLACES, (uint32_t)rows[back - 1].key, &last))
            return false;
    if (last.state != PSTX_SET)
        last = first;
    for (uint64_t number = ref_block((uint64_t)first.integer); number <= ref_block((uint64_t)last.integer); number++)
        if (!level_want_block(st, &p->exact, number << REF_OFFSET_BITS, wanted))
            return false;
    return true;
}

bool part_fetch_runs_around(store *st, part *p, const keyed *rows, size_t count) {
    block_refs wanted = {0};
    bool ok = true;
    for (size_t first = 0, end = 0; ok && first < count; first = end) {
        page_place chunk;
        ok = row_table_find_page(st, &p->main, COLUMN_PLACES, (uint32_t)rows[first].key, &chunk);
        while (ok && end < count && (uint32_t)rows[end].key < chunk.end)
            end++;
        ok = ok && want_runs_around(st, p, rows + first, end - first, &wanted);
    }
    ok = ok && store_fetch(st, &wanted);
    vec_free(&st->s, &wanted);
    return ok;
}

/* The first row from `row` on that is in the set, or with NULL in the part. SPARSE_END if there is none. */
static uint32_t next_row(const part *p, const sparse_bits *rows, uint32_t row) {
    if (rows)
        return sparse_next(rows, row);
    return row < p->place.rows ? row : SPARSE_END;
}

/* Fills `slice` with as many of those rows as are listed at once, from `*next` on, and moves that past them. */
static bool list_rows(store *st, const part *p, const sparse_bits *rows, uint32_t *next, keyed_vec *slice) {
    size_t most = st->io.remote ? REMOTE_ROWS : LOCAL_ROWS;
    slice->count = 0;
    while (*next != SPARSE_END && slice->count < most) {
        if (!vec_push(&st->s, slice, (keyed){*next, 0}))
            return false;
        *next = next_row(p, rows, *next + 1);
    }
    return true;
}

/* Fetches some of the listed rows and visits them, until all are done. */
static bool visit_slice(store *st, part *p, row_table *t, skips skip, const keyed_vec *slice, row_visitor visit,
                        void *user) {
    row_fetch fetch = {.skip = skip};
    for (size_t first = 0; first < slice->count; first += fetch.done) {
        store_trim(st);
        if (!part_fetch_rows(st, p, t, slice->at + first, slice->count - first, &fetch))
            return false;
        for (size_t i = first; visit && i < first + fetch.done; i++)
            if (!visit(user, (uint32_t)slice->at[i].key))
                return false;
    }
    return true;
}

bool part_visit_rows(store *st, part *p, row_table *t, skips skip, const sparse_bits *rows, row_visitor visit,
                     void *user) {
    keyed_vec slice = {0};
    uint32_t next = next_row(p, rows, 0);
    bool ok = true;
    while (ok && next != SPARSE_END)
        ok = list_rows(st, p, rows, &next, &slice) && visit_slice(st, p, t, skip, &slice, visit, user);
    vec_free(&st->s, &slice);
    return ok;
}
