/* A file with every feature of the format in it. Without its town, it has those of version 1. */
#ifndef PSTX_SPECIMEN_H
#define PSTX_SPECIMEN_H

#include "support/memory_io.h"

/* `crowd` is the number of features that it starts with. With `is_full`, its trees get inner nodes, for 100 KB. */
pstx_status specimen_write(disk *d, unsigned crowd, bool is_full, pstx_error *error);

/* Adds a layer of town.h, and edits it in two more commits. */
pstx_status specimen_add_town(disk *d, unsigned houses, pstx_error *error);

enum { SPECIMEN_CROWD = 640, SPECIMEN_HOUSES = 5000 }; /* in the files of data/ */

#endif
