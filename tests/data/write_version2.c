/* Writes version2.pstx. Once a release has shipped that file, it must never change. */
#include "support/specimen.h"

#include <stdio.h>

int main(int argc, char **argv) {
    disk d = {0};
    pstx_error error = {.message = "usage: write_version2 PATH, where PATH can be written"};
    size_t size = 0;
    bool ok = argc == 2 && !specimen_write(&d, SPECIMEN_CROWD, true, &error) &&
              !specimen_add_town(&d, SPECIMEN_HOUSES, &error);
    const uint8_t *bytes = ok ? disk_bytes(&d, &size) : NULL;
    ok = bytes && bytes_save(argv[1], bytes, size);
    if (!ok)
        (void)fprintf(stderr, "%s\n", error.message);
    disk_free(&d);
    return !ok;
}
