/* Writes the two blocks that a part ends with: its directory, which describes the exact data, and its index, which
 * describes the tiers and excerpts. */
#ifndef PSTX_PART_DIRECTORY_H
#define PSTX_PART_DIRECTORY_H

#include "store/part/part.h"
#include "write/part_output.h"

/* Appends the list of rows without a run, if there are any, and then both blocks. It notes all three in the part. `sc`
 * is the schema that the part was written with, and `buffer` any writer that is free. */
bool part_directory_write(part_output *out, part *p, const schema *sc, const sparse_bits *pathless, writer *buffer);

#endif
