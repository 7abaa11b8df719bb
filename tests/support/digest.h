/* Hashes of what a file gives, to compare files and answers by. */
#ifndef PSTX_DIGEST_H
#define PSTX_DIGEST_H

#include "support/status.h"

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
