/* For each cell, which of its steps hold an end of a stabbed segment: a bit for each column of steps, and four bits
 * higher one for each row. Cells are kept in square tiles, so that memory follows the visits, not the window. */
#ifndef PSTX_INK_H
#define PSTX_INK_H

#include "base/table.h"
#include "simplify/sketch.h"

typedef struct ink {
    cell_box cut;
    unsigned shift;      /* a tile's side, as a power of two */
    uint32_t *directory; /* where the visits are many: each tile's start in `cells`, or 0, row by row */
    uint32_t columns;
    table tiles;    /* or else the same, by hashing */
    byte_vec cells; /* cell 0 stands for all those outside the cut */
    size_t zeroed;
} ink;

/* Inks the cells of all the sketch's pieces. The `ends` of each visit become its cell's index in `cells`. */
bool ink_sketch(ink *k, sketch *sk);

/* The cell must lie in the cut. */
uint8_t ink_at(const ink *k, uint32_t x, uint32_t y);

#endif
