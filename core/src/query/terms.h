/* Tests a query's terms on a part's columns. It reads only the columns that they name, and only the chunks that their
 * summaries do not rule out. */
#ifndef PSTX_TERMS_H
#define PSTX_TERMS_H

#include "query/value_set.h"
#include "store/part/part.h"

/* All the terms on one field that OR joins in a row. */
typedef struct field_term {
    size_t field;
    value_set values;
    bool or_next;
} field_term;

typedef VEC(field_term) term_vec;

/* Checks the hints' terms, and gathers them. */
bool terms_copy(scope *s, const pstx_hints *hints, const schema *sc, term_vec *terms);

/* Whether finding rows near a box costs little more than those rows do. */
static inline bool terms_suit(const part *p, const pstx_box *near, pstx_box extent) {
    return p->main.groups.count || !near || box_covers(*near, extent);
}

/* Adds each row for which the terms hold, but perhaps not those outside `near`, which may be NULL. The part must be
 * bound to the schema. It trims the store. */
bool terms_find_rows(store *st, part *p, const term_vec *terms, const pstx_box *near, scope *s, sparse_bits *rows);

#endif
