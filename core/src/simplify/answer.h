/* The simplified or clipped features of one query, as WKB, and the test of which features belong to it. */
#ifndef PSTX_ANSWER_H
#define PSTX_ANSWER_H

#include "base/table.h"
#include "simplify/sketch.h"

typedef struct entry {
    owner owner;
    size_t offset, size; /* of its WKB; a size of 0 for none */
    size_t absorbed;     /* the other members of an aggregate */
} entry;

enum { ARC_LEFT, ARC_RIGHT, ARC_START, ARC_END, ARC_VALUES };

typedef struct answer {
    pstx_box window;
    pstx_box reach; /* the window and 0.7 resolutions: what meets it has its source within 2 of the window */
    int (*meets)(void *user, const void *wkb, size_t size);
    void *user;
    bool collect;   /* give every geometry as a collection */
    bool of_arcs;   /* the entries are arcs, each with ARC_VALUES of `values` */
    bool unchecked; /* cut from exact coordinates */

    writer wkb; /* its scope serves the rest too */
    VEC(entry) entries;
    VEC(pstx_value) values;

    /* A method makes its entries on demand, one feature of a sketch at a time and in any order. It adds one, or none.
     */
    const sketch *sketch; /* NULL once the entries are all there */
    bool (*make)(void *method, const sketched *feature);
    void *method;
    /* Gives a `method` that works for a copy of the answer, on another thread. NULL on failure. */
    void *(*fork)(const void *method, struct answer *copy);
    figure *gathered; /* if not NULL, gets what the method makes, in place of an entry */

    /* Under AGGREGATE only some of the sketch's features come, and some of those stand for an aggregate. */
    bool has_chosen;
    VEC(owner) chosen; /* in the sketch's order */
    table aggregates;  /* from a member and row to a number */
    bool (*make_aggregate)(void *aggregation, uint32_t number, owner of);
    void *aggregation;
} answer;

/* Moves on to the next feature that may get an entry, from a zeroed start with `*position` 0. False after the last. */
bool answer_next(const answer *a, size_t *position, sketched *feature);

static inline bool answer_is_aggregate(const answer *a, owner of) {
    return table_get(&a->aggregates, owner_key(of, true)) != TABLE_NONE;
}

/* Adds the entry of such a feature, if it gets one. */
bool answer_make(answer *a, const sketched *feature);

/* Appends to a figure what the method makes of any feature of the sketch. */
bool answer_gather(answer *a, const sketched *feature, figure *to);

/* Makes all entries, in the sketch's order. */
bool answer_make_all(answer *a);

/* Whether the figure meets the reach, or the window if it has only points, and the query's shape. */
bool answer_reaches(answer *a, const figure *f, bool *reaches);

bool answer_add(answer *a, owner of, const figure *f);

/* Adds the figure if it is known to reach, or does. */
bool answer_offer(answer *a, owner of, const figure *f, bool reaches);

/* `left` and `right` are FIDs, or NULL for none. */
bool answer_add_arc(answer *a, const double *xy, size_t count, const int64_t *left, const int64_t *right,
                    uint64_t start_node, uint64_t end_node);

/* Turns what a query's test returned into `*yes`, or an error. */
static inline bool test_result(const scope *s, int result, bool *yes) {
    *yes = result > 0;
    return result >= 0 || fail(s, PSTX_CANCELLED, "the query was cancelled");
}

#endif
