/* A real file in a temporary folder, as a cmocka fixture whose state is the path. */
#ifndef PSTX_SCRATCH_H
#define PSTX_SCRATCH_H

#include "pstx.h"

int scratch_start(void **state);

/* Fails if anything but that file is left in the folder. */
int scratch_end(void **state);

#define scratch_test(name) cmocka_unit_test_setup_teardown(name, scratch_start, scratch_end)

/* Paths are UTF-8. Only an empty folder is removed. */
bool folder_make(const char *path);
bool folder_remove(const char *path);

pstx_status path_open(const char *path, pstx_mode mode, pstx_file **file, pstx_error *error);

#endif
