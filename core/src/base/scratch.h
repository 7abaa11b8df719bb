/* A file for what does not fit in memory. It is written in order, read anywhere, and gone once it is closed. */
#ifndef PSTX_BASE_SCRATCH_H
#define PSTX_BASE_SCRATCH_H

#include "base/scope.h"

/* A zeroed one is closed. */
typedef struct scratch_file {
    pstx_io io;
    uint64_t size;
    bool is_open;
} scratch_file;

/* Does nothing if it is open. Errors go to the scope. */
bool scratch_open(const scope *s, const pstx_config *config, scratch_file *file);
bool scratch_append(const scope *s, scratch_file *file, const void *bytes, size_t size);
bool scratch_read(const scope *s, const scratch_file *file, uint64_t offset, void *bytes, size_t size);
void scratch_close(scratch_file *file);

#endif
