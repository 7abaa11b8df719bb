#include "base/scratch.h"

#include "base/local_io.h"
#include "base/platform.h"

/* Turns an I/O callback's result into an error: `doing` is a verb. */
static bool succeeded(const scope *s, int result, const char *doing) {
    if (!result)
        return true;
    char cause[128];
    os_describe(result, cause, sizeof cause);
    return fail(s, PSTX_IO, "cannot %s a scratch file in the temporary folder: %s", doing, cause);
}

bool scratch_open(const scope *s, const pstx_config *config, scratch_file *file) {
    if (file->is_open)
        return true;
    *file = (scratch_file){0};
    int result;
    if (config->scratch)
        result = config->scratch(config->user, &file->io);
    else
        result = local_io_open(NULL, PSTX_SCRATCH, &file->io);
    file->is_open = !result;
    return succeeded(s, result, "make");
}

bool scratch_append(const scope *s, scratch_file *file, const void *bytes, size_t size) {
    if (size && !succeeded(s, file->io.write(file->io.user, file->size, bytes, size), "write"))
        return false;
    file->size += size;
    return true;
}

bool scratch_read(const scope *s, const scratch_file *file, uint64_t offset, void *bytes, size_t size) {
    if (!size)
        return true;
    pstx_range range = {.offset = offset, .size = size, .bytes = bytes};
    return succeeded(s, file->io.read(file->io.user, &range, 1), "read");
}

void scratch_close(scratch_file *file) {
    if (file->is_open && file->io.close)
        file->io.close(file->io.user);
    *file = (scratch_file){0};
}
