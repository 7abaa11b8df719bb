/* Sums of what a file gives, to compare files and answers by. */
#ifndef PSTX_DIGEST_H
#define PSTX_DIGEST_H

#include "pstx.h"
#include "support/testing.h"

/* Fails the test unless a call gives this status. It needs a pstx_error named `error`. */
#define assert_status(call, expected) status_check(call, expected, &error, #call, __FILE__, __LINE__)
#define assert_ok(call) assert_status(call, PSTX_OK)
void status_check(pstx_status status, pstx_status expected, const pstx_error *error, const char *call, const char *file,
                  int line);

/* For a function that returns a status, and stops at the first failure. */
#define TRY(call)                                                                                                      \
    do {                                                                                                               \
        pstx_status tried = (call);                                                                                    \
        if (tried)                                                                                                     \
            return tried;                                                                                              \
    } while (0)

/* These fold what they read into `*digest`. */
void digest_feature(uint64_t *digest, const pstx_feature *feature, size_t fields);
pstx_status digest_cursor(uint64_t *digest, pstx_cursor *cursor, size_t fields, pstx_error *error);

/* `stats` may be NULL. */
pstx_status digest_query(uint64_t *digest, pstx_file *file, size_t position, const pstx_query *query, pstx_stats *stats,
                         pstx_error *error);

/* The properties, schemas, counts, extents and exact features. It sets `*digest`. */
pstx_status digest_file(uint64_t *digest, pstx_file *file, pstx_error *error);

/* Each layer in a window, clipped, and simplified by both methods. */
pstx_status digest_views(uint64_t *digest, pstx_file *file, pstx_error *error);

#endif
