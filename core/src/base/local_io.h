/* The I/O callbacks of a local file. */
#ifndef PSTX_LOCAL_IO_H
#define PSTX_LOCAL_IO_H

#include "pstx.h"

/* As pstx_io_open, but it returns 0 or an errno value. */
int local_io_open(const char *path, pstx_mode mode, pstx_io *io);

#endif
