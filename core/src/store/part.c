#include "store/part.h"

#include <inttypes.h>

part *part_new(store *st, const part_place *place, size_t field_count) {
    part *p = scope_zalloc(&st->s, 1, sizeof *p + field_count * sizeof *p->field_ids);
    if (p)
        *p = (part){.references = 1,
                    .place = *place,
                    .field_ids = (uint32_t *)(p + 1),
                    .field_count = field_count,
                    .s = scope_child(&st->s)};
    return p;
}

part *part_share(part *p) {
    p->references++;
    return p;
}

void part_release(store *st, part *p) {
    if (p && !--p->references) {
        row_set_release(st, p->pathless);
        scope_release(&p->s);
        scope_free(&st->s, p);
    }
}

block_ref part_index_block(const part *p) {
    return (block_ref){p->place.offset + p->place.size - p->place.index_size, p->place.index_size, true};
}

block_ref part_directory_block(const part *p) {
    return (block_ref){part_index_block(p).offset - p->place.directory_size, p->place.directory_size, true};
}

static bool open_directory(store *st, block_ref ref, const char *what, uint64_t known, reader *in) {
    const block *b = store_block(st, ref);
    if (!b)
        return false;
    *in = reader_of(b->bytes, b->size);
    uint64_t version = read_varint(in);
    if (version > known)
        return fail(&st->s, PSTX_NEWER, "the file is newer than this release: its %s has version %" PRIu64, what,
                    version);
    if (!version)
        read_refuse(in);
    return true;
}

static bool read_directory(store *st, part *p, reader *in) {
    uint64_t base = p->place.offset, size = p->place.size;
    size_t count = COLUMN_FIELDS + p->field_count;
    if (read_varint(in) != p->place.rows || read_count(in, 3) != count)
        return fail_damaged(&st->s, "a part's directory does not match the catalog");
    p->exact = (level){0};
    p->columns = scope_zalloc(&p->s, count, sizeof *p->columns);
    if (!p->columns || !block_list_read(&p->s, in, &p->exact.blocks, base, size))
        return false;
    for (size_t i = 0; i < count; i++)
        if (!column_read_description(&p->s, in, &p->columns[i], p->place.rows, base, size))
            return false;
    block_ref pathless = {.offset = base + read_at_most(in, size), .packed = true};
    pathless.size = read_at_most(in, base + size - pathless.offset);
    if (in->bad || p->columns[COLUMN_FIDS].type != PSTX_INTEGER || p->columns[COLUMN_SHAPES].type != PSTX_BYTES)
        return fail_damaged(&st->s, "a part's directory does not decode");
    p->pathless = pathless.size ? row_set_stored(st, pathless) : NULL;
    return p->pathless || !pathless.size;
}

bool part_open(store *st, part *p) {
    if (p->is_open)
        return true;
    /* Where each request is slow, the index comes along: most reads need it next. */
    block_ref both[2] = {part_directory_block(p), part_index_block(p)};
    reader in;
    p->is_open = (!st->io.remote || store_fetch(st, &(block_refs){both, 2, 2})) &&
                 open_directory(st, both[0], "data", DATA_VERSION, &in) && read_directory(st, p, &in);
    if (!p->is_open)
        scope_release(&p->s);
    return p->is_open;
}

static bool read_index(part *p, reader *in) {
    uint64_t base = p->place.offset, size = p->place.size;
    uint64_t priority = read_at_most(in, p->field_count);
    p->priority_id = !priority ? 0 : p->field_ids[priority - 1] ? p->field_ids[priority - 1] : UINT32_MAX;
    memset(p->exact.trees, 0, sizeof p->exact.trees);
    p->tiers.count = 0;
    if (!level_read_trees(&p->s, in, &p->exact, base, size))
        return false;
    for (size_t count = (size_t)read_at_most(in, TIERS_MAX); count--;) {
        int64_t exponent = read_signed(in);
        if (exponent < STEP_EXPONENT_MIN || exponent > STEP_EXPONENT_MAX)
            exponent = (int64_t)read_refuse(in);
        level tier = {.step = ldexp(1, (int)exponent), .thinned = (unsigned)read_at_most(in, 7)};
        if (!block_list_read(&p->s, in, &tier.blocks, base, size) || !level_read_trees(&p->s, in, &tier, base, size) ||
            !vec_push(&p->s, &p->tiers, tier))
            return false;
    }
    return !in->bad || fail_damaged(&p->s, "a part's index does not decode");
}

bool part_open_index(store *st, part *p) {
    reader in;
    p->has_index =
        p->has_index || (part_open(st, p) && open_directory(st, part_index_block(p), "index", INDEX_VERSION, &in) &&
                         read_index(p, &in));
    return p->has_index;
}

bool part_bind(store *st, part *p, const schema *sc) {
    if (p->bound_serial == sc->serial)
        return true;
    if (!part_open(st, p))
        return false;
    p->bound_serial = 0;
    scope_free(&p->s, p->field_columns);
    p->field_columns = scope_zalloc(&p->s, sc->is.field_count, sizeof(column *));
    if (!p->field_columns)
        return false;
    for (size_t i = 0, guess = 0; i < p->field_count; i++) {
        size_t field = schema_field_with_id(sc, p->field_ids[i], guess);
        if (field == sc->is.field_count)
            continue;
        if (p->columns[COLUMN_FIELDS + i].type != sc->is.fields[field].type)
            return fail_damaged(&st->s, "a column's type is not its field's");
        p->field_columns[field] = &p->columns[COLUMN_FIELDS + i];
        guess = field + 1;
    }
    p->bound_serial = sc->serial;
    return true;
}

bool part_read_fid(store *st, part *p, uint32_t row, int64_t *fid) {
    pstx_value value;
    if (!part_open(st, p) || !column_get(st, &p->columns[COLUMN_FIDS], row, &value))
        return false;
    *fid = (int64_t)((uint64_t)value.integer + p->place.fid_shift);
    return (*fid >= p->place.min_fid && *fid <= p->place.max_fid) ||
           fail_damaged(&st->s, "an FID lies outside its part's range");
}

bool part_find(store *st, part *p, int64_t fid, uint32_t *row) {
    *row = p->place.rows;
    if (fid < p->place.min_fid || fid > p->place.max_fid)
        return true;
    /* FIDs ascend by at least one a row, which bounds the row from both ends. */
    uint64_t last = p->place.rows - 1;
    uint64_t low = last - MIN(last, (uint64_t)p->place.max_fid - (uint64_t)fid);
    for (uint64_t end = MIN(last, (uint64_t)fid - (uint64_t)p->place.min_fid) + 1; low < end;) {
        uint32_t middle = (uint32_t)((low + end) / 2);
        int64_t found;
        if (!part_fid(st, p, middle, &found))
            return false;
        if (found == fid)
            *row = middle;
        if (found <= fid)
            low = middle + 1;
        if (found >= fid)
            end = middle;
    }
    return true;
}

bool part_shape(store *st, part *p, uint32_t row, shape *sh) {
    pstx_value value;
    if (!column_get(st, &p->columns[COLUMN_SHAPES], row, &value))
        return false;
    if (value.state == PSTX_SET)
        return shape_read(&st->s, &value, sh);
    *sh = (shape){0};
    return true;
}

bool level_block_ref(const store *st, const level *lv, uint64_t ref, block_ref *found) {
    if (ref_block(ref) >= block_list_count(&lv->blocks))
        return fail_damaged(&st->s, "a run lies outside its part");
    *found = block_list_at(&lv->blocks, (size_t)ref_block(ref), false);
    return true;
}

static reader reader_at(const block *b, uint64_t ref) {
    reader in = reader_of(b->bytes, b->size);
    read_bytes(&in, ref_offset(ref));
    return in;
}

bool level_seek(store *st, const level *lv, uint64_t ref, reader *in) {
    block_ref place;
    const block *b = level_block_ref(st, lv, ref, &place) ? store_block(st, place) : NULL;
    if (!b)
        return false;
    *in = reader_at(b, ref);
    return true;
}

/* Reads the whole cluster of blocks that one belongs to. */
static bool fetch_cluster(store *st, const level *lv, size_t index) {
    enum { LOCAL_CLUSTER = 8, REMOTE_CLUSTER = 256 };
    size_t count = block_list_count(&lv->blocks), size = st->io.remote ? REMOTE_CLUSTER : LOCAL_CLUSTER;
    block_ref cluster[REMOTE_CLUSTER];
    block_refs wanted = {cluster, 0, size};
    for (size_t i = index / size * size; i < count && wanted.count < size; i++)
        cluster[wanted.count++] = block_list_at(&lv->blocks, i, false);
    return store_fetch(st, &wanted);
}

static inline bool read_shape_run(store *st, part *p, uint32_t row, bool is_streaming, shape *sh, run *r) {
    uint64_t ref = shape_next_ref(sh);
    block_ref place;
    if (!level_block_ref(st, &p->exact, ref, &place))
        return false;
    const block *b = store_cached(st, place);
    if (!b && (!is_streaming || fetch_cluster(st, &p->exact, (size_t)ref_block(ref))))
        b = store_block(st, place);
    if (!b)
        return false;
    reader in = reader_at(b, ref);
    return part_next_run(st, p, &in, r) &&
           ((r->row == row && !sh->refs.bad) || fail_damaged(&st->s, "a geometry refers to another's run"));
}

bool part_shape_run(store *st, part *p, uint32_t row, shape *sh, run *r) {
    return read_shape_run(st, p, row, false, sh, r);
}

bool part_row_box(store *st, part *p, uint32_t row, pstx_box *box) {
    shape sh;
    if (!part_open(st, p) || !part_shape(st, p, row, &sh))
        return false;
    *box = sh.run_count > 1 ? box_of_floats(sh.box) : BOX_EMPTY;
    if (sh.run_count != 1)
        return true;
    run r;
    run_vertices v;
    if (!part_shape_run(st, p, row, &sh, &r) || !run_decode(&st->s, &r, 2, &v))
        return false;
    *box = box_of_points(v.ordinates[0], v.ordinates[1], r.count, 1);
    return true;
}

typedef struct shape_walk {
    store *st;
    part *p;
    uint32_t row;
    bool is_streaming;
    shape sh;
} shape_walk;

/* A large feature's runs are scattered, and asking for them together turns many reads into few. */
static bool fetch_runs(store *st, const part *p, shape sh) {
    enum { MANY_RUNS = 32 };
    if (sh.verbatim || sh.run_count < (st->io.remote ? 2 : MANY_RUNS))
        return true;
    block_refs wanted = {0};
    bool ok = true;
    for (uint64_t left = sh.run_count, last = UINT64_MAX; ok && left; left--, last = ref_block(sh.ref)) {
        block_ref place;
        ok = ref_block(shape_next_ref(&sh)) == last ||
             (level_block_ref(st, &p->exact, sh.ref, &place) && store_want(st, &st->s, &wanted, place));
    }
    ok = ok && store_fetch(st, &wanted);
    vec_free(&st->s, &wanted);
    return ok;
}

static bool next_stored_run(void *user, run *r) {
    shape_walk *walk = user;
    return read_shape_run(walk->st, walk->p, walk->row, walk->is_streaming, &walk->sh, r);
}

bool part_read(store *st, part *p, const schema *sc, uint32_t row, skips skip, holder *h, pstx_feature *feature) {
    shape_walk walk = {.st = st, .p = p, .row = row, .is_streaming = skip.is_streaming};
    int64_t fid;
    if (!part_bind(st, p, sc) || !part_fid(st, p, row, &fid) || !holder_start(h, sc->is.field_count, fid, feature))
        return false;
    if (!skip.geometry && (!part_shape(st, p, row, &walk.sh) ||
                           (walk.sh.outline &&
                            (!fetch_runs(st, p, walk.sh) || !shape_to_wkb(&walk.sh, next_stored_run, &walk, &h->wkb)))))
        return false;
    for (size_t i = 0; i < sc->is.field_count; i++)
        if (p->field_columns[i] && !(skip.fields && skip.fields[i]) &&
            !column_get(st, p->field_columns[i], row, &h->values.at[i]))
            return false;
    return holder_finish(h, feature);
}
