/* Writes the fuzzers' first inputs into the folders file and wkb of the present one. The argument is a file to add,
 * for its compressed blocks. */
#include "fuzz/exercise.h"
#include "geometry/wkb.h"
#include "store/commit.h"
#include "support/samples.h"
#include "support/specimen.h"

#include <stdio.h>

static uint8_t input[1 << 20], stored[sizeof input];
static rng choices = {1};

static bool input_save(const char *folder, size_t size) {
    char path[64];
    uint64_t choice = rng_next(&choices);
    (void)snprintf(path, sizeof path, "%s/seed-%016llx", folder, (unsigned long long)choice);
    memcpy(input, &choice, !strcmp(folder, "wkb") ? 4 : PSTX_MAGIC_SIZE);
    return bytes_save(path, input, size);
}

static bool file_save(const uint8_t *bytes, size_t size, unsigned copies) {
    memcpy(input, bytes, INPUT_PREAMBLE);
    memcpy(input + INPUT_PREAMBLE, bytes + RECORD_OFFSET, INPUT_RECORD);
    memcpy(input + INPUT_HEADER, bytes + HEADER_SIZE, size - HEADER_SIZE);
    while (copies && input_save("file", size - HEADER_SIZE + INPUT_HEADER))
        copies--;
    return !copies;
}

/* A few features of one kind, so that most bytes are structure. Those of the simplest kinds are enough for tiers. */
static bool small_file_write(disk *d, sample_kind kind) {
    pstx_file *file;
    pstx_schema schema = sample_schema("a");
    bool ok = !disk_open(d, PSTX_CREATE, NULL, &file, NULL) && !pstx_layer_create(file, &schema, NULL, NULL);
    for (int fid = 0; ok && fid < (kind <= SAMPLE_SPECK ? 150 : 3); fid++)
        ok = !sample_put(file, 1, fid, kind, fid, NULL) && (fid != 2 || !pstx_delete(file, 1, 0, NULL));
    ok = ok && !pstx_commit(file, NULL);
    pstx_close(file);
    return ok;
}

static bool geometry_save(sample_kind kind, uint64_t seed) {
    static sample s;
    sample_make(&s, kind, seed);
    memcpy(input + 4, s.wkb, s.size);
    return input_save("wkb", 4 + s.size);
}

int main(int argc, char **argv) {
    FILE *in = argc == 2 ? fopen(argv[1], "rb") : NULL;
    size_t size = in ? fread(stored, 1, sizeof stored, in) : 0;
    bool ok = in && !fclose(in) && size > HEADER_SIZE && file_save(stored, size, 1);
    for (int kind = 0; ok && kind <= SAMPLE_KINDS; kind++) {
        disk d = {0};
        ok = kind < SAMPLE_KINDS ? small_file_write(&d, (sample_kind)kind) : !specimen_write(&d, 12, false, NULL);
        const uint8_t *bytes = disk_bytes(&d, &size);
        ok = ok && file_save(bytes, size, 8);
        disk_free(&d);
        for (uint64_t seed = 0; ok && kind < SAMPLE_NONE && seed < 8; seed++)
            ok = geometry_save((sample_kind)kind, seed);
    }
    return !ok;
}
