/* Gathers and writes some of a tier's paths: small ones in swarms, and the others as runs. */
#ifndef PSTX_TIER_PATHS_H
#define PSTX_TIER_PATHS_H

#include "write/level_writer.h"

typedef struct small_path {
    int64_t x, y; /* its first cell */
    uint32_t row, path, shell;
    uint32_t moves; /* where its moves start in the list's */
    uint8_t kind;
} small_path;

/* Set the scope of the pool's data. */
typedef struct path_list {
    pool large;
    VEC(small_path) small;
    byte_vec moves; /* of the small paths, as a swarm has them */
} path_list;

/* Adds a snapped path that has not collapsed, and in which each cell differs from the one before. `model` gives its
 * row, number, shell and kind. */
bool tier_paths_add(path_list *list, const run *model, const int64_t *x, const int64_t *y, size_t count, double step);

/* About what the paths will take in the file. */
size_t tier_paths_bytes(const path_list *list);

/* Writes the list's runs, swarms and fill boxes, and ends the section. */
bool tier_paths_write(level_writer *out, const hilbert *curve, const path_list *list);

#endif
