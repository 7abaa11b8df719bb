/* Finds where the features of a sketch truly touch, from their exact vertices. VALID asks this only in a tangle, where
 * the lattice cannot tell. */
#ifndef PSTX_CONTACTS_H
#define PSTX_CONTACTS_H

#include "lattice/simplify.h"
#include "simplify/sketch.h"

/* `fids` ascend, and give each of the lattice engine's features its FID. The contacts are allocated in `s`. */
bool contacts_find(scope *s, const sketch *sk, const int64_t *fids, size_t count, bool of_lines,
                   lattice_contacts *contacts);

#endif
