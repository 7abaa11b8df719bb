/* A sheet is a set of polygon features that are simplified together, in one graph, so that their borders stay shared.
 * Features on different sheets know nothing of each other, and so gain no vertices where they cross. */
#ifndef PSTX_LATTICE_SHEETS_H
#define PSTX_LATTICE_SHEETS_H

#include "lattice/overlaps.h"

typedef struct sheet {
    size_t first, count;  /* among the rings, which ascend by feature within it */
    unsigned splits_left; /* how often it may still be split, which bounds the work */
    bool is_noded_anyway; /* it looks tangled, but its features cannot be parted */
} sheet;

typedef struct sheet_stack {
    scope *s;
    const lattice_input *input;
    lattice_path *rings;       /* the input's own, until a split needs a copy to reorder */
    VEC(sheet) stack;          /* those still to do */
    lattice_contacts contacts; /* found when first needed */
} sheet_stack;

/* Stacks one sheet with all the input's rings. */
bool sheets_start(scope *s, const lattice_input *input, sheet_stack *sheets);

/* The input with this sheet's rings alone. It lasts until the sheet is split. */
lattice_input sheet_input(const sheet_stack *sheets, const sheet *own);

/* Stacks the parts of a sheet that was too tangled to be noded, or else the sheet again, to be noded anyway. */
bool sheets_untangle(sheet_stack *sheets, const sheet *own);

typedef enum sheet_fate {
    SHEET_WHOLE, /* no feature can leave it */
    SHEET_SPLIT, /* all its parts are on the stack */
    SHEET_SHED   /* only the features that leave are on the stack. They are so few that the rest keep their graph */
} sheet_fate;

/* Stacks the parts of a sheet that has overlaps. */
bool sheets_part_overlaps(sheet_stack *sheets, const sheet *own, const overlaps *found, sheet_fate *fate);

#endif
