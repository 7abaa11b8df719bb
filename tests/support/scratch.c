#define _DEFAULT_SOURCE /* NOLINT(bugprone-reserved-identifier): the C library reads it. */

#include "support/scratch.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static char folder[1024], inside[sizeof folder + 16];

int scratch_start(void **state) {
    const char *parent = getenv("TMPDIR");
    (void)snprintf(folder, sizeof folder, "%s/pstx-XXXXXX", parent ? parent : "/tmp");
    if (!mkdtemp(folder))
        return 1;
    (void)snprintf(inside, sizeof inside, "%s/bl\xc3\xa5 a.pstx", folder);
    *state = inside;
    return 0;
}

int scratch_end(void **state) {
    (void)remove(*state);
    return rmdir(folder);
}

pstx_status path_open(const char *path, pstx_mode mode, pstx_file **file, pstx_error *error) {
    pstx_io io;
    *file = NULL;
    pstx_status status = pstx_io_open(path, mode, &io, error);
    return status ? status : pstx_open(&io, mode, NULL, file, error);
}
