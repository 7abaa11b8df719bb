#include "store/part/rows.h"

enum { LOCAL_FETCH = 128 << 10, REMOTE_FETCH = 16 << 20 }; /* bytes of pages at once */
enum { LOCAL_CHUNKS = 32, LONG_FETCH = 8 /* times as much */ };
enum { LOCAL_ROWS = 1 << 10, REMOTE_ROWS = 1 << 18 }; /* listed at once */

bool part_place_in_excerpt(store *st, part *p, uint32_t row, row_table **t, uint32_t *position) {
    pstx_value found = {0};
    if (!row_table_bisect(st, *t, COLUMN_PLACES, row, 0, (*t)->count, position) ||
        (*position < (*t)->count && !row_table_get(st, *t, COLUMN_PLACES, *position, &found)))
        return false;
    if (found.state != PSTX_SET || found.integer != row) {
        *t = &p->main;
        *position = row;
    }
    return true;
}

static row_table *table_in_fid_order(part *p) {
    return p->fid_map.count ? &p->fid_map : &p->main;
}

/* A reader that goes from one chunk of a remote FID map to the next gets the rest of that group at once. */
static bool fetch_map_ahead(store *st, part *p, uint32_t rank) {
    row_table *t = &p->fid_map;
    const page *last = &t->pages[COLUMN_PLACES];
    page_place first, end;
    if (!last->count || rank != last->first + last->count)
        return true;
    if (!row_table_find_page(st, t, COLUMN_FIDS, rank, &first) ||
        !row_table_find_page(st, t, COLUMN_PLACES, t->group.is->end - 1, &end))
        return false;
    block_ref rest = {.offset = first.ref.offset, .size = end.ref.offset + end.ref.size - first.ref.offset};
    return store_fetch(st, &(block_refs){&rest, 1, 1});
}

bool part_ranked_row(store *st, part *p, uint32_t rank, uint32_t *row) {
    if (p->fid_map.count && st->io.remote && !fetch_map_ahead(st, p, rank))
        return false;
    pstx_value value = {.state = PSTX_SET, .integer = rank};
    if (p->fid_map.count && !row_table_get(st, &p->fid_map, COLUMN_PLACES, rank, &value))
        return false;
    *row = (uint32_t)value.integer;
    return (value.state == PSTX_SET && (uint64_t)value.integer < p->place.rows) ||
           fail_damaged(&st->s, "an FID leads to no row");
}

bool part_ranked_fid(store *st, part *p, uint32_t rank, int64_t *fid) {
    if (!part_fids_are_dense(p))
        return part_fid_in(st, p, table_in_fid_order(p), rank, fid);
    *fid = p->place.min_fid + rank;
    return true;
}

bool part_rank_of(store *st, part *p, int64_t fid, uint32_t *rank) {
    const part_place *place = &p->place;
    if (fid <= place->min_fid || fid > place->max_fid) {
        *rank = fid <= place->min_fid ? 0 : place->rows;
        return true;
    }
    /* FIDs ascend by at least one a rank, which bounds the rank from both ends. */
    uint64_t last = place->rows - 1;
    uint32_t low = (uint32_t)(last - MIN(last, (uint64_t)place->max_fid - (uint64_t)fid));
    uint32_t high = (uint32_t)MIN(last, (uint64_t)fid - (uint64_t)place->min_fid);
    int64_t stored = (int64_t)((uint64_t)fid - place->fid_shift);
    *rank = low;
    return low == high ||
           (part_open(st, p) && row_table_bisect(st, table_in_fid_order(p), COLUMN_FIDS, stored, low, high, rank));
}

bool part_find(store *st, part *p, int64_t fid, uint32_t *row) {
    uint32_t rank;
    int64_t found;
    *row = p->place.rows;
    if (fid < p->place.min_fid || fid > p->place.max_fid)
        return true;
    if (!part_open(st, p) || !part_rank_of(st, p, fid, &rank) || !part_ranked_fid(st, p, rank, &found))
        return false;
    return found != fid || part_ranked_row(st, p, rank, row);
}

bool part_shape(store *st, part *p, uint32_t row, shape *sh) {
    pstx_value value;
    if (!row_table_get(st, &p->main, COLUMN_SHAPES, row, &value))
        return false;
    if (value.state != PSTX_SET) {
        *sh = (shape){0};
        return true;
    }
    if (!shape_read(&st->s, &value, sh))
        return false;
    if (sh->is_scattered || !sh->run_count)
        return true;
    if (!row_table_get(st, &p->main, COLUMN_PLACES, row, &value))
        return false;
    sh->ref = (uint64_t)value.integer;
    return value.state == PSTX_SET || fail_damaged(&st->s, "a geometry's runs have no place");
}

bool run_walk_start(store *st, part *p, uint32_t row, run_walk *walk) {
    walk->st = st;
    walk->p = p;
    walk->row = row;
    walk->is_streaming = false;
    walk->together.in = (reader){0};
    walk->together.origin = (run_origin){0};
    if (!part_shape(st, p, row, &walk->sh))
        return false;
    return walk->sh.is_scattered || !walk->sh.run_count || level_seek(st, &p->exact, walk->sh.ref, &walk->together);
}

static bool want_run_block(store *st, part *p, uint64_t ref, block_refs *wanted) {
    block_ref place;
    return level_find_block(st, &p->exact, ref, &place, NULL) && store_want(st, &st->s, wanted, place);
}

/* Unless the block is cached, reads the whole cluster of its section's blocks that it belongs to. */
static bool fetch_cluster(store *st, part *p, uint64_t ref) {
    enum { LOCAL_CLUSTER = 8, REMOTE_CLUSTER = 256 };
    block_ref place;
    if (!level_find_block(st, &p->exact, ref, &place, NULL))
        return false;
    if (store_peek(st, place))
        return true;
    const section *sec = level_section_of(st, &p->exact, ref);
    uint64_t size = st->io.remote ? REMOTE_CLUSTER : LOCAL_CLUSTER;
    uint64_t first = (ref_block(ref) - sec->first_block) / size * size;
    block_refs wanted = {0};
    bool ok = true;
    for (uint64_t i = first; ok && i < MIN(first + size, sec->block_count); i++)
        ok = want_run_block(st, p, (sec->first_block + i) << REF_OFFSET_BITS, &wanted);
    ok = ok && store_fetch(st, &wanted);
    vec_free(&st->s, &wanted);
    return ok;
}

bool run_walk_next(void *user, run *r) {
    run_walk *walk = user;
    store *st = walk->st;
    part *p = walk->p;
    if (walk->sh.is_scattered) {
        uint64_t ref = shape_next_ref(&walk->sh);
        if ((walk->is_streaming && !fetch_cluster(st, p, ref)) || !level_seek(st, &p->exact, ref, &walk->together))
            return false;
    }
    return part_next_run(st, p, &p->exact, &walk->together, r) &&
           ((r->row == walk->row && !walk->sh.refs.bad) || fail_damaged(&st->s, "a geometry refers to another's run"));
}

/* Notes the section that a ref lies in, or with `blocks` its block, which takes opening the section. */
static bool want_ref(store *st, part *p, uint64_t ref, bool blocks, block_refs *wanted) {
    if (blocks)
        return want_run_block(st, p, ref, wanted);
    const section *sec = level_section_of(st, &p->exact, ref);
    return sec && level_want_section(st, &st->s, &p->exact, sec, false, wanted);
}

/* A large feature's runs are scattered, and asking for them together turns many reads into few. */
static bool fetch_scattered_runs(store *st, part *p, const shape *whole) {
    enum { MANY_RUNS = 32 };
    if (!whole->is_scattered || whole->verbatim || whole->run_count < (st->io.remote ? 2 : MANY_RUNS))
        return true;
    block_refs wanted = {0};
    bool ok = true;
    for (int blocks = !st->io.remote; ok && blocks <= 1; blocks++) {
        shape sh = *whole;
        for (uint64_t left = sh.run_count, last = UINT64_MAX; ok && left; left--, last = ref_block(sh.ref))
            ok = ref_block(shape_next_ref(&sh)) == last || want_ref(st, p, sh.ref, blocks, &wanted);
        ok = ok && store_fetch(st, &wanted);
    }
    vec_free(&st->s, &wanted);
    return ok;
}

bool run_walk_to_wkb(run_walk *walk, writer *wkb) {
    return !walk->sh.outline ||
           (fetch_scattered_runs(walk->st, walk->p, &walk->sh) && shape_to_wkb(&walk->sh, run_walk_next, walk, wkb));
}

bool part_row_box(store *st, part *p, uint32_t row, pstx_box *box) {
    run_walk walk;
    if (!part_open(st, p) || !run_walk_start(st, p, row, &walk))
        return false;
    *box = walk.sh.run_count > 1 ? box_of_floats(walk.sh.box) : BOX_EMPTY;
    if (walk.sh.run_count != 1)
        return true;
    run r;
    run_vertices v;
    if (!run_walk_next(&walk, &r) || !run_decode(&st->s, &r, 2, &v))
        return false;
    *box = box_of_points(v.ordinates[0], v.ordinates[1], r.count, 1);
    return true;
}

typedef struct fetching {
    store *st;
    part *p;
    row_table *t;
    skips skip;
    block_refs wanted;
    uint64_t bytes;
    uint32_t first, end; /* the positions that all the pages last noted cover */
} fetching;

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
    for (size_t i = 0; i < p->bound_count; i++)
        if (p->field_columns[i] && !skips_field(f->skip, i) && !want_page(f, p->field_columns[i], position))
            return false;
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

bool part_read(store *st, part *p, row_table *t, const schema *sc, uint32_t row, skips skip, feature_buffer *h,
               pstx_feature *feature) {
    uint32_t position;
    int64_t fid;
    t = skip.geometry ? t : &p->main;
    if (!part_bind(st, p, sc) || !part_place_row(st, p, row, &t, &position) || !fetch_record(st, p, t, skip, position))
        return false;
    if (!part_fid_in(st, p, t, position, &fid) || !feature_buffer_start(h, sc->is.field_count, fid, feature))
        return false;
    run_walk walk;
    if (!skip.geometry && (!run_walk_start(st, p, row, &walk) || !run_walk_to_wkb(&walk, &h->wkb)))
        return false;
    for (size_t i = 0; i < sc->is.field_count; i++)
        if (p->field_columns[i] && !skips_field(skip, i) &&
            !row_table_get(st, t, p->field_columns[i], position, &h->values.at[i]))
            return false;
    return feature_buffer_finish(h, feature);
}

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

static bool fetch_pages(fetching *f, const keyed *rows, size_t count, row_fetch *how) {
    bool is_remote = f->st->io.remote;
    size_t chunks = 0, times = how->is_long ? LONG_FETCH : 1;
    for (how->span = how->done = 0; how->done < count; how->done++) {
        uint32_t position;
        if (!find_chunk(f, (uint32_t)rows[how->done].key, &position))
            return false;
        if (position >= f->first && position < f->end)
            continue;
        if (is_remote ? f->bytes >= REMOTE_FETCH : f->bytes >= times * LOCAL_FETCH || chunks == times * LOCAL_CHUNKS)
            break;
        if (!want_pages(f, position))
            return false;
        chunks++;
        how->span += f->end - f->first;
    }
    return store_fetch(f->st, &f->wanted);
}

/* Fetches the sections, or with `blocks` the blocks, of the rows whose runs follow one another. */
static bool fetch_runs(fetching *f, const keyed *rows, size_t count, bool blocks) {
    for (size_t i = 0; i < count; i++) {
        shape sh;
        if (!part_shape(f->st, f->p, (uint32_t)rows[i].key, &sh))
            return false;
        if (sh.run_count && !sh.is_scattered && !want_ref(f->st, f->p, sh.ref, blocks, &f->wanted))
            return false;
    }
    return store_fetch(f->st, &f->wanted);
}

bool part_fetch_rows(store *st, part *p, row_table *t, const keyed *rows, size_t count, row_fetch *how) {
    fetching f = {.st = st, .p = p, .t = how->skip.geometry ? t : &p->main, .skip = how->skip};
    bool ok = (!st->io.remote || fetch_directories(&f, rows, count)) && fetch_pages(&f, rows, count, how);
    if (ok && st->io.remote && !how->skip.geometry)
        ok = fetch_runs(&f, rows, how->done, false) && fetch_runs(&f, rows, how->done, true);
    vec_free(&st->s, &f.wanted);
    return ok;
}

/* Notes the blocks that listed rows of one chunk have their runs in, unless those are scattered. */
static bool want_runs_around(store *st, part *p, const keyed *rows, size_t count, block_refs *wanted) {
    pstx_value first = {0}, last = {0};
    for (; count && first.state != PSTX_SET; rows++, count--)
        if (!row_table_get(st, &p->main, COLUMN_PLACES, (uint32_t)rows->key, &first))
            return false;
    for (; count && last.state != PSTX_SET; count--)
        if (!row_table_get(st, &p->main, COLUMN_PLACES, (uint32_t)rows[count - 1].key, &last))
            return false;
    uint64_t end = ref_block((uint64_t)(last.state == PSTX_SET ? last : first).integer) + 1;
    for (uint64_t number = ref_block((uint64_t)first.integer); first.state == PSTX_SET && number < end; number++)
        if (!want_run_block(st, p, number << REF_OFFSET_BITS, wanted))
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

static uint32_t next_row(const part *p, const sparse_bits *rows, uint32_t row) {
    return rows ? sparse_next(rows, row) : row < p->place.rows ? row : SPARSE_END;
}

bool part_visit_rows(store *st, part *p, row_table *t, skips skip, const sparse_bits *rows, row_visitor visit,
                     void *user) {
    size_t most = st->io.remote ? REMOTE_ROWS : LOCAL_ROWS;
    keyed_vec slice = {0};
    bool ok = true;
    for (uint32_t next = next_row(p, rows, 0); ok && next != SPARSE_END;) {
        for (slice.count = 0; ok && next != SPARSE_END && slice.count < most; next = next_row(p, rows, next + 1))
            ok = vec_push(&st->s, &slice, (keyed){next, 0});
        row_fetch fetch = {.skip = skip};
        for (size_t first = 0; ok && first < slice.count; first += fetch.done) {
            store_trim(st);
            ok = part_fetch_rows(st, p, t, slice.at + first, slice.count - first, &fetch);
            for (size_t i = first; ok && visit && i < first + fetch.done; i++)
                ok = visit(user, (uint32_t)slice.at[i].key);
        }
    }
    vec_free(&st->s, &slice);
    return ok;
}
