/* A file with every feature of the format in it. */
#ifndef PSTX_SPECIMEN_H
#define PSTX_SPECIMEN_H

#include "support/memory_io.h"

/* `crowd` is the number of features that it starts with. With `is_full`, its trees get inner nodes, for 100 KB. */
pstx_status specimen_write(disk *d, unsigned crowd, bool is_full, pstx_error *error);

enum { SPECIMEN_CROWD = 640 }; /* in data/version1.pstx */

#endif
