/* Writes version1.pstx. Once a release has shipped that file, it must never change. */
#include "support/specimen.h"

#include <stdio.h>

int main(int argc, char **argv) {
    disk d = {0};
    pstx_error error = {.message = "usage: write_version1 PATH, where PATH can be written"};
    size_t size = 0;
    const uint8_t *bytes =
        argc == 2 && !specimen_write(&d, SPECIMEN_CROWD, true, &error) ? disk_bytes(&d, &size) : NULL;
    bool ok = bytes && bytes_save(argv[1], bytes, size);
    if (!ok)
        (void)fprintf(stderr, "%s\n", error.message);
    disk_free(&d);
    return !ok;
}
