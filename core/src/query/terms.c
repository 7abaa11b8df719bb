#include "query/terms.h"

/* Adds a term, or widens the last one if OR joins the two and they are on one field. */
static bool add_term(scope *s, const pstx_term *term, pstx_type type, term_vec *terms) {
    bool joins_last = terms->count && vec_last(terms).or_next && vec_last(terms).field == term->field;
    if (!joins_last && !vec_push(s, terms, (field_term){.field = term->field, .values = {.type = type}}))
        return false;
    vec_last(terms).or_next = term->or_next;
    return value_set_add(s, &vec_last(terms).values, term);
}

bool terms_copy(scope *s, const pstx_hints *hints, const schema *sc, term_vec *terms) {
    if (hints->term_count && !hints->terms)
        return fail(s, PSTX_INVALID, "the hints count terms, but have none");
    for (size_t i = 0; i < hints->term_count; i++) {
        const pstx_term *term = &hints->terms[i];
        if (term->field >= sc->is.field_count && term->field != PSTX_FID_FIELD)
            return fail(s, PSTX_INVALID, "term %zu names a field that the layer lacks", i);
        pstx_type type = term->field == PSTX_FID_FIELD ? PSTX_INTEGER : sc->is.fields[term->field].type;
        bool lacks_bytes = type == PSTX_BYTES && term->low.state == PSTX_SET && term->low.size && !term->low.bytes;
        if ((unsigned)term->low.state > PSTX_SET || lacks_bytes)
            return fail(s, PSTX_INVALID, "the value of term %zu has an unknown state, or no bytes", i);
        if (!add_term(s, term, type, terms))
            return false;
    }
    for (size_t i = 0; i < terms->count; i++) {
        terms->at[i].or_next &= i + 1 < terms->count;
        if (!value_set_finish(s, &terms->at[i].values))
            return false;
    }
    return true;
}

/* A term as it applies to one part. */
typedef struct bound_term {
    const field_term *term;
    uint64_t shift;  /* to add to the column's integers */
    bool has_column; /* otherwise its field is newer than the part, and unset in every row */
    size_t column;
} bound_term;

/* A pass over a table. `chunks` has a byte for each chunk of the open group, `kept` for each row of a range, `marks`
 * for either, and `by_code` for each value of a page. */
typedef struct sweep {
    scope work;
    store *st;
    row_table *t;
    VEC(bound_term) terms;
    block_refs wanted;
    scope *s;
    sparse_bits *rows;
    uint8_t chunks[GROUP_CHUNKS_MAX], kept[PAGE_RECORDS_MAX], marks[PAGE_RECORDS_MAX], by_code[PAGE_RECORDS_MAX];
} sweep;

/* Finds each term's column in the part. */
static bool bind_terms(sweep *w, const part *p, const term_vec *terms) {
    for (size_t i = 0; i < terms->count; i++) {
        const field_term *term = &terms->at[i];
        bound_term bound = {.term = term, .shift = p->place.fid_shift, .has_column = true, .column = COLUMN_FIDS};
        if (term->field != PSTX_FID_FIELD) {
            size_t column = p->field_columns[term->field];
            bound = (bound_term){.term = term, .has_column = column != 0, .column = column};
        }
        if (!vec_push(&w->work, &w->terms, bound))
            return false;
    }
    return true;
}

/* Tests a term on `count` chunks or rows from `first` on, and sets the marks of those for which it can hold. */
typedef bool (*term_marker)(sweep *w, const bound_term *bound, uint32_t first, uint32_t count);

/* Clears the bytes in `kept` of the chunks or rows for which the terms cannot hold. Terms that OR joins add to the same
 * marks, and the last of them applies those. */
static bool apply_terms(sweep *w, term_marker mark, uint32_t first, uint32_t count, uint8_t *kept) {
    memset(w->marks, 0, count);
    for (const bound_term *bound = w->terms.at; bound < vec_end(&w->terms); bound++) {
        if (!bound->has_column && bound->term->values.has_missing)
            memset(w->marks, 1, count);
        if (bound->has_column && !mark(w, bound, first, count))
            return false;
        if (bound->term->or_next)
            continue;
        for (size_t i = 0; i < count; i++)
            kept[i] &= w->marks[i];
        memset(w->marks, 0, count);
    }
    return true;
}

/* A term_marker for the chunks of the open group, by their summaries. */
static bool mark_chunks(sweep *w, const bound_term *bound, uint32_t first, uint32_t count) {
    summaries list;
    if (!row_table_summaries(w->st, w->t, bound->column, &list))
        return false;
    if (!list.is_known) {
        memset(w->marks, 1, count);
        return true;
    }
    for (uint32_t i = 0; i < count; i++) {
        summary sum = summary_at(&list, first + i);
        sum.a += bound->shift;
        sum.b += bound->shift;
        w->marks[i] |= value_set_meets(&bound->term->values, sum);
    }
    return true;
}

/* Marks a page's records for which a term holds. Each value is tested once, however many records have it. */
static bool mark_in_page(sweep *w, const bound_term *bound, page *p, uint32_t first, uint32_t count, uint8_t *marks) {
    bool any = false;
    for (uint32_t code = 0; code < p->value_count; code++) {
        pstx_value value;
        if (!page_value(p, code, &value))
            return false;
        value.integer = (int64_t)((uint64_t)value.integer + bound->shift);
        w->by_code[code] = value_set_has(&bound->term->values, &value);
        any |= w->by_code[code];
    }
    for (uint32_t i = 0; any && i < count; i++) {
        uint64_t code;
        if (!page_code(p, first + i, &code))
            return false;
        marks[i] |= w->by_code[code];
    }
    return true;
}

/* A term_marker for rows, page by page. */
static bool mark_rows(sweep *w, const bound_term *bound, uint32_t first, uint32_t count) {
    page *p = &w->t->pages[bound->column];
    for (uint32_t done = 0, more; done < count; done += more) {
        if (!row_table_has_page(w->st, w->t, bound->column, first + done) &&
            !row_table_open_page(w->st, w->t, bound->column, first + done))
            return false;
        uint32_t within = first + done - p->first;
        more = MIN(count - done, p->count - within);
        if (!mark_in_page(w, bound, p, within, more, w->marks + done))
            return fail_page(w->st);
    }
    return true;
}

/* Adds the rows of a range for which the terms hold. memchr leaps from one that is kept to the next. */
static bool sweep_rows(sweep *w, uint32_t first, uint32_t count) {
    memset(w->kept, 1, count);
    if (!apply_terms(w, mark_rows, first, count, w->kept))
        return false;
    for (const uint8_t *at = w->kept; (at = memchr(at, 1, count - (size_t)(at - w->kept))); at++)
        if (!sparse_add(w->s, w->rows, first + (uint32_t)(at - w->kept)))
            return false;
    return true;
}

static bool want_summary(sweep *w, size_t column) {
    block_ref ref = row_table_summary_block(w->t, column);
    return !ref.size || store_want(w->st, &w->work, &w->wanted, ref);
}

/* Notes the blocks of a group's summaries: those of the terms' columns, and with `of_boxes` those of the shapes. */
static bool want_summaries(sweep *w, const table_group *group, bool of_boxes) {
    if (!row_table_open_group(w->st, w->t, group))
        return false;
    if (of_boxes && !want_summary(w, COLUMN_SHAPES))
        return false;
    for (size_t i = 0; i < w->terms.count; i++)
        if (w->terms.at[i].has_column && !want_summary(w, w->terms.at[i].column))
            return false;
    return true;
}

/* Sets `chunks` to those of the open group that are near, and that their summaries do not rule out. */
static bool choose_chunks(sweep *w, const pstx_box *near) {
    uint32_t count = w->t->group.chunk_count;
    summaries boxes = {.is_known = false};
    if (near && !row_table_summaries(w->st, w->t, COLUMN_SHAPES, &boxes))
        return false;
    for (uint32_t i = 0; i < count; i++)
        w->chunks[i] = !near || !boxes.is_known || box_meets(*near, box_of_floats(summary_box(summary_at(&boxes, i))));
    return apply_terms(w, mark_chunks, 0, count, w->chunks);
}

/* Notes the blocks of the terms' pages at a position. */
static bool want_pages(sweep *w, uint32_t position) {
    for (const bound_term *bound = w->terms.at; bound < vec_end(&w->terms); bound++) {
        page_place place = {0};
        if (bound->has_column && !row_table_find_page(w->st, w->t, bound->column, position, &place))
            return false;
        if (place.ref.size && !store_want(w->st, &w->work, &w->wanted, place.ref))
            return false;
    }
    return true;
}

/* Chooses a group's chunks, fetches their pages together, and then tests their rows. */
static bool sweep_group(sweep *w, const table_group *group, const pstx_box *near) {
    row_table *t = w->t;
    store_trim(w->st);
    if (!row_table_open_group(w->st, t, group) || !choose_chunks(w, near))
        return false;
    uint32_t count = t->group.chunk_count;
    for (uint32_t i = 0; i < count; i++) {
        if (!w->chunks[i])
            continue;
        if (!row_table_open_chunk(w->st, t, i) || !want_pages(w, t->chunk.first))
            return false;
    }
    if (!store_fetch(w->st, &w->wanted))
        return false;
    for (uint32_t i = 0; i < count; i++) {
        if (!w->chunks[i])
            continue;
        if (!row_table_open_chunk(w->st, t, i) || !sweep_rows(w, t->chunk.first, t->chunk.end - t->chunk.first))
            return false;
    }
    return true;
}

static bool group_is_near(const table_group *group, const pstx_box *near) {
    return !near || box_meets(*near, box_of_floats(group->box));
}

/* Where each request is slow, all directories are asked for together, and then all summaries. */
static bool fetch_summaries(sweep *w, const pstx_box *near) {
    const table_group *groups = w->t->groups.at;
    for (size_t i = 0; i < w->t->groups.count; i++)
        if (group_is_near(&groups[i], near) &&
            !store_want(w->st, &w->work, &w->wanted, row_table_directory(w->t, &groups[i])))
            return false;
    if (!store_fetch(w->st, &w->wanted))
        return false;
    for (size_t i = 0; i < w->t->groups.count; i++)
        if (group_is_near(&groups[i], near) && !want_summaries(w, &groups[i], near != NULL))
            return false;
    return store_fetch(w->st, &w->wanted);
}

static bool sweep_table(sweep *w, const pstx_box *near) {
    row_table *t = w->t;
    if (w->st->io.remote && !fetch_summaries(w, near))
        return false;
    for (size_t i = 0; i < t->groups.count; i++)
        if (group_is_near(&t->groups.at[i], near) && !sweep_group(w, &t->groups.at[i], near))
            return false;
    if (t->groups.count)
        return true;
    /* A table of version 1 has no groups and no summaries, so all its rows are tested. */
    for (uint32_t first = 0; first < t->count; first += PAGE_RECORDS_MAX) {
        store_trim(w->st);
        if (!sweep_rows(w, first, MIN(PAGE_RECORDS_MAX, t->count - first)))
            return false;
    }
    return true;
}

bool terms_find_rows(store *st, part *p, const term_vec *terms, const pstx_box *near, scope *s, sparse_bits *rows) {
    sweep w = {.work = scope_child(&st->s), .st = st, .t = &p->main, .s = s, .rows = rows};
    bool ok = bind_terms(&w, p, terms) && sweep_table(&w, near);
    scope_release(&w.work);
    return ok;
}
