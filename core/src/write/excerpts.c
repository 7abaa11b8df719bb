#include "write/excerpts.h"

#include "store/encoding/swarm.h"
#include "store/part/rows.h"
#include "write/table_writer.h"

enum {
    SHARE = 8,            /* an excerpt takes at most 1 / this of the span of the table that it is copied from */
    SMALL_SPAN = 32 << 10 /* bytes: a table with a smaller span gets no excerpt */
};

typedef struct excerpting {
    scope work;
    store *st;
    part_output *out;
    part *p;
    row_table *source;   /* the smallest table so far: the main one, or the last excerpt */
    uint64_t page_bytes; /* what its pages take */
    uint64_t span;       /* the same, with the runs that lie between them */
    sparse_bits rows;    /* of the tier at hand */
    table_writer copies;
} excerpting;

/* Finds a tier's rows, and gives up once they are more than `most`. */
static bool find_rows(excerpting *e, level *tier, double most) {
    sparse_free(&e->work, &e->rows);
    for (uint64_t number = 0; number < level_block_count(tier) && (double)e->rows.count <= most; number++) {
        run_reader runs;
        store_trim(e->st);
        if (tier->open_count > 1)
            level_close_sections(tier);
        if (!level_open_block(e->st, tier, number, &runs))
            return false;
        while (read_left(&runs.in)) {
            run r;
            if (!part_next_run(e->st, e->p, tier, &runs, &r) ||
                !swarm_add_rows(&e->work, &r, e->p->place.rows, &e->rows))
                return false;
        }
    }
    return true;
}

/* Adds a row's FID and values to the excerpt being written. */
static bool copy_row(void *user, uint32_t row) {
    excerpting *e = user;
    table_writer *w = &e->copies;
    row_table *t = e->source;
    uint32_t position;
    int64_t fid;
    if (!part_place_row(e->st, e->p, row, &t, &position) || !part_fid_in(e->st, e->p, t, position, &fid))
        return false;
    if (!table_writer_add(w, fid, &(pstx_value){0}, row, FLOAT_BOX_EMPTY))
        return false;
    for (size_t column = COLUMN_FIELDS; column < t->column_count; column++) {
        pstx_value value;
        if (!row_table_get(e->st, t, column, position, &value))
            return false;
        record_write_value(&w->records, (pstx_type)t->types[column], &value);
    }
    return !w->records.bad && table_writer_end_full(w);
}

/* Writes an excerpt of the rows that were found, and makes it the source of the next. */
static bool write_excerpt(excerpting *e) {
    part *p = e->p;
    row_table *excerpt = &p->excerpts.at[p->excerpts.count++];
    *excerpt = (row_table){
        .kind = TABLE_EXCERPT, .region = part_region(p), .types = p->main.types, .column_count = p->main.column_count};
    table_writer_start(&e->copies, e->out, excerpt, &p->s);
    bool ok = part_visit_rows(e->st, p, e->source, (skips){.geometry = true}, &e->rows, copy_row, e) &&
              table_writer_finish(&e->copies);
    e->source = excerpt;
    e->page_bytes = e->span = e->copies.page_bytes;
    table_writer_free(&e->copies);
    return ok;
}

/* Writes an excerpt for a tier if that pays, and otherwise has it use the last one. That will do because, runners-up
 * aside, a tier's rows are among those of the tier before. */
static bool serve_tier(excerpting *e, level *tier) {
    /* A copied row takes a quarter more, since rows that lie apart have less in common, and a byte for its number. */
    double row_bytes = 1.25 * (double)e->page_bytes / e->source->count + 1;
    double most_rows = (double)e->span / SHARE / row_bytes;
    if (e->span >= SMALL_SPAN) {
        if (!find_rows(e, tier, most_rows))
            return false;
        if ((double)e->rows.count <= most_rows && !write_excerpt(e))
            return false;
    }
    tier->excerpt = (unsigned)e->p->excerpts.count;
    return true;
}

bool excerpts_write(part_output *out, part *p, uint64_t page_bytes, uint64_t span) {
    if (!p->tiers.count || span < SMALL_SPAN)
        return true;
    excerpting e = {.work = scope_child(&p->s),
                    .st = out->st,
                    .out = out,
                    .p = p,
                    .source = &p->main,
                    .page_bytes = page_bytes,
                    .span = span};
    bool ok = vec_reserve(&p->s, &p->excerpts, p->tiers.count);
    for (size_t i = 0; ok && i < p->tiers.count; i++)
        ok = serve_tier(&e, &p->tiers.at[i]);
    scope_release(&e.work);
    return ok;
}
