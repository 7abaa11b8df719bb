/* An answer holds the simplified or clipped features of one query, as WKB, and takes in only those that reach its
 * window. on_demand.h has the calls for an answer whose entries are yet to be made. */
#ifndef PSTX_ANSWER_H
#define PSTX_ANSWER_H

#include "base/table.h"
#include "simplify/sketch.h"

/* One feature or arc of an answer. */
typedef struct entry {
    owner owner;
    size_t offset, size; /* of its WKB; a size of 0 for none */
    size_t absorbed;     /* the other members of an aggregate */
} entry;

/* The fields of an arc. */
enum { ARC_LEFT, ARC_RIGHT, ARC_START, ARC_END, ARC_VALUES };

typedef struct answer {
    pstx_box window;
    pstx_box reach; /* the window and 0.7 resolutions: what meets it has its source within 2 of the window */
    int (*meets)(void *user, const void *wkb, size_t size); /* the query's test of its shape, or NULL */
    void *user;
    bool collect;   /* give every geometry as a collection */
    bool of_arcs;   /* the entries are arcs, each with ARC_VALUES of `values` */
    bool unchecked; /* cut from exact coordinates, and so not known to be valid */

    writer wkb; /* its scope serves the rest too */
    VEC(entry) entries;
    VEC(pstx_value) values;

    /* The rest serves on_demand.h. DRAW and VALID set the next four. */
    const sketch *sketch;                                /* NULL once the entries are all there */
    bool (*make)(void *method, const sketched *feature); /* adds one entry, or none */
    void *method;
    /* Gives a `method` that works for a copy of the answer, on another thread. NULL on failure. */
    void *(*fork)(const void *method, struct answer *copy);
    figure *gathered; /* if not NULL, gets what the method makes, in place of an entry */

    /* Under AGGREGATE only some of the sketch's features come, and some of those come as an aggregate. */
    bool has_chosen;
    VEC(owner) chosen; /* in the sketch's order */
    table aggregates;  /* from a member and row to a number */
    bool (*make_aggregate)(void *aggregation, uint32_t number, owner of);
    void *aggregation;
} answer;

/* Whether the figure meets the reach, or the window if it has only points, and the query's shape. */
bool answer_reaches(answer *a, const figure *f, bool *reaches);

/* Adds the figure as a feature's entry, with no test. */
bool answer_add(answer *a, owner of, const figure *f);

/* Adds the figure if it reaches the window. With `reaches` that is known already, and is not tested. */
bool answer_offer(answer *a, owner of, const figure *f, bool reaches);

/* Adds an arc, with the next number as its FID. `left` and `right` are FIDs, or NULL for none. */
bool answer_add_arc(answer *a, const double *xy, size_t count, const int64_t *left, const int64_t *right,
                    uint64_t start_node, uint64_t end_node);

/* Puts the entries into FID order. */
bool answer_sort(answer *a);

/* Turns what a query's test returned into `*yes`, or an error. */
static inline bool test_result(const scope *s, int result, bool *yes) {
    *yes = result > 0;
    return result >= 0 || fail(s, PSTX_CANCELLED, "the query was cancelled");
}

#endif
