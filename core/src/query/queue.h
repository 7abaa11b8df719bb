/* Features are handed out in FID order, and stored in the order of their place. The queue takes many that are to come,
 * reads them in the order of the file, and holds their records until it is their turn.
 *
 * It starts with few, since a reader may stop early. It takes more at once only as long as they lie scattered. */
#ifndef PSTX_QUEUE_H
#define PSTX_QUEUE_H

#include "query/crew.h"

/* Gives the next feature that is to come. After a failure it can be asked again. */
typedef bool (*owner_source)(void *user, owner *of, bool *found);

typedef struct queue {
    request *rq;
    packing packing;
    owner_source source;
    void *user;
    size_t memory;

    VEC(owner) owners;
    size_t next;
    size_t batch;      /* how many to take from the source at once */
    size_t capacity;   /* how many records fit the memory, as far as is known */
    bool is_scattered; /* the rows last packed were a small share of their chunks */
    bool is_dense;     /* the rows last fetched were a good share of their chunks */

    size_t loaded_first, loaded_end; /* the owners that have records */
    bins records;
    keyed_vec order; /* of the owners being packed: each one's key by row, and its number among them */
    writer record;   /* the one being packed */
    crew *crew;      /* NULL until it pays */
} queue;

/* `skip` tells what to fetch of each row, and which values to pack. `batch` is how many to take first. */
bool queue_start(queue *q, request *rq, skips skip, record_opener opener, owner_source source, void *user,
                 size_t batch);

/* Forgets all that it took, for a source that has moved. `batch` is as above. */
void queue_restart(queue *q, size_t batch);

/* Takes more from the source. */
bool queue_refill(queue *q);

/* Gives the next feature, and leaves it in the queue. */
static inline bool queue_peek(queue *q, owner *of, bool *found) {
    if (q->next == q->owners.count && !queue_refill(q))
        return false;
    *found = q->next < q->owners.count;
    if (!*found)
        return true;
    *of = q->owners.at[q->next];
    cpu_prefetch(&q->owners.at[MIN(q->next + 8, q->owners.count)], 1);
    return true;
}

static inline void queue_pop(queue *q) {
    q->next++;
}

/* Whether the next feature's record is in memory already. */
static inline bool queue_has_record(const queue *q) {
    return q->next < q->loaded_end;
}

static inline bool queue_has_nothing_to_read(const queue *q) {
    return !q->packing.opener.open && !q->packing.count;
}

/* Gives the record of the feature that queue_peek gave. It lasts until the next call on the queue. */
bool queue_record(queue *q, reader *record);

/* Frees the memory of the records, and takes few at once from now on. */
void queue_shrink(queue *q);

/* Frees what is not in the request's scope. A zeroed one may be ended too. */
void queue_end(queue *q);

#endif
