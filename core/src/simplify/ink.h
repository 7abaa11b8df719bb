/* A cell's ink tells which of its steps hold an end of a stabbed segment, and DRAW places the cell's point by it. It is
 * a byte: bits 0 to 2 for the columns of steps, and bits 4 to 6 for the rows. Cells are kept in square boards, so that
 * memory follows the visits, not the window. */
#ifndef PSTX_INK_H
#define PSTX_INK_H

#include "base/table.h"
#include "simplify/sketch.h"

typedef struct ink {
    cell_box cut;
    unsigned shift;      /* a board's side, as a power of two */
    uint32_t *directory; /* where the visits are many: each board's start in `cells`, or 0, row by row */
    uint32_t columns;    /* of boards */
    table boards;        /* or else the same, by hashing */
    byte_vec cells;      /* cell 0 stands for all those outside the cut */
    size_t zeroed;       /* `cells` has been cleared up to here, which is past its count */
} ink;

/* Inks the cells of all the sketch's pieces. The `ends` of each visit become its cell's index in `cells`. */
bool ink_sketch(ink *k, sketch *sk);

/* The ink of a cell, which must lie in the cut. */
uint8_t ink_at(const ink *k, uint32_t x, uint32_t y);

#endif
