/* The file's header, and the commit record that switches it from one catalog to the next.
 *
 * The record is kept twice. A commit writes one copy, syncs, and writes the other, so that a crash leaves one whole,
 * and so that damage to one never brings back an older commit. */
#ifndef PSTX_COMMIT_H
#define PSTX_COMMIT_H

#include "store/io/store.h"

enum { FORMAT_VERSION = 2, HEADER_SIZE = 4608 };

typedef struct commit {
    uint64_t sequence;    /* 0 before the first */
    uint64_t write_flags; /* features that a writer must know; there are none yet */
    block_ref catalog;    /* the last block of the commit */
    uint64_t tail;        /* so many bytes before it hold directories, which a remote reader asks for with it */
    bool is_version1;     /* the catalog is of format version 1 */
    bool is_unfinished;   /* a checkpoint of the first write */
    unsigned spare;       /* the copy of the record that is older, broken or not synced. The next commit starts there */
    bool spare_is_damaged;
} commit;

/* The offset after the commit's last byte. */
static inline uint64_t commit_end(const commit *c) {
    return c->sequence ? c->catalog.offset + c->catalog.size : HEADER_SIZE;
}

/* Starts a new file, with a header that has no commit. */
bool commit_start_file(store *st);

/* Finds the newest commit in the header, and checks that the file is long enough for it. */
bool commit_read(store *st, commit *c);

/* Makes all that has been appended durable. After a failure, none of it may be committed. */
bool commit_prepare(store *st, const commit *c);

/* Makes `catalog` the file's content, after commit_prepare. `c` moves on from the last commit to the new one. */
bool commit_write(store *st, commit *c, block_ref catalog, uint64_t tail, bool is_unfinished);

#endif
