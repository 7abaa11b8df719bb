/* Writes version2.pstx. Once a release has shipped that file, it must never change. */
#include "support/specimen.h"

#include <stdio.h>

static bool specimen_save(disk *d, const char *path, pstx_error *error) {
    if (specimen_write(d, SPECIMEN_CROWD, true, error) || specimen_add_town(d, SPECIMEN_HOUSES, error))
        return false;
    size_t size;
    const uint8_t *bytes = disk_bytes(d, &size);
    return bytes_save(path, bytes, size);
}

int main(int argc, char **argv) {
    disk d = {0};
    pstx_error error = {.message = "usage: write_version2 PATH, where PATH can be written"};
    bool ok = argc == 2 && specimen_save(&d, argv[1], &error);
    if (!ok)
        (void)fprintf(stderr, "%s\n", error.message);
    disk_free(&d);
    return !ok;
}
