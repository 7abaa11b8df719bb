#include "store/part/run_walk.h"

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
    if (walk->sh.is_scattered || !walk->sh.run_count)
        return true;
    return level_seek(st, &p->exact, walk->sh.ref, &walk->together);
}

/* Unless a run's block is cached, reads it together with its neighbours in its section, which the next rows are likely
 * to need. */
static bool fetch_cluster(store *st, part *p, uint64_t ref) {
    enum { LOCAL_CLUSTER = 8, REMOTE_CLUSTER = 256 }; /* blocks */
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
        ok = level_want_block(st, &p->exact, (sec->first_block + i) << REF_OFFSET_BITS, &wanted);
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
        if (walk->is_streaming && !fetch_cluster(st, p, ref))
            return false;
        if (!level_seek(st, &p->exact, ref, &walk->together))
            return false;
    }
    if (!part_next_run(st, p, &p->exact, &walk->together, r))
        return false;
    if (r->row != walk->row || walk->sh.refs.bad)
        return fail_damaged(&st->s, "a geometry refers to another's run");
    return true;
}

/* Fetches what `want` notes for the runs of a scattered shape. It goes through a copy of the shape's refs. */
static bool fetch_for_refs(store *st, part *p, shape sh, ref_wanter want, block_refs *wanted) {
    uint64_t last_block = UINT64_MAX;
    for (uint64_t i = 0; i < sh.run_count; i++) {
        uint64_t ref = shape_next_ref(&sh);
        if (ref_block(ref) != last_block && !want(st, &p->exact, ref, wanted))
            return false;
        last_block = ref_block(ref);
    }
    return store_fetch(st, wanted);
}

/* A large feature's runs are scattered, and asking for them together turns many reads into few. */
static bool fetch_scattered_runs(store *st, part *p, const shape *sh) {
    enum { MANY_RUNS = 32 };
    if (!sh->is_scattered || sh->verbatim || sh->run_count < (st->io.remote ? 2 : MANY_RUNS))
        return true;
    block_refs wanted = {0};
    bool ok = true;
    if (st->io.remote)
        ok = fetch_for_refs(st, p, *sh, level_want_section_of, &wanted);
    ok = ok && fetch_for_refs(st, p, *sh, level_want_block, &wanted);
    vec_free(&st->s, &wanted);
    return ok;
}

bool run_walk_to_wkb(run_walk *walk, writer *wkb) {
    if (!walk->sh.outline)
        return true;
    if (!fetch_scattered_runs(walk->st, walk->p, &walk->sh))
        return false;
    return shape_to_wkb(&walk->sh, run_walk_next, walk, wkb);
}

bool part_row_box(store *st, part *p, uint32_t row, pstx_box *box) {
    run_walk walk;
    if (!part_open(st, p) || !run_walk_start(st, p, row, &walk))
        return false;
    *box = walk.sh.run_count > 1 ? box_of_floats(walk.sh.box) : BOX_EMPTY;
    if (walk.sh.run_count != 1)
        return true;
    /* A shape of one run has no box of its own. */
    run r;
    run_vertices v;
    if (!run_walk_next(&walk, &r) || !run_decode(&st->s, &r, 2, &v))
        return false;
    *box = box_of_points(v.ordinates[0], v.ordinates[1], r.count, 1);
    return true;
}
