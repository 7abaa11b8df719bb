/* Writes the fuzzers' first inputs into the folders file and wkb of the present one. The arguments are files to add,
 * for their compressed blocks and older versions. */
#include "fuzz/exercise.h"
#include "geometry/wkb.h"
#include "store/io/commit.h"
#include "support/samples.h"
#include "support/specimen.h"
#include "support/status.h"
#include "support/town.h"

#include <stdio.h>

static uint8_t input[1 << 20];
static rng choices = {1};

/* Saves `input`, with random choices in its first bytes. */
static bool input_save(const char *folder, size_t size) {
    char name[64];
    uint64_t choice = rng_next(&choices);
    (void)snprintf(name, sizeof name, "%s/seed-%016llx", folder, (unsigned long long)choice);
    memcpy(input, &choice, !strcmp(folder, "wkb") ? 4 : PSTX_MAGIC_SIZE);
    return bytes_save(name, input, size);
}

/* Saves the file as so many inputs, each with choices of its own, and frees the disk. */
static bool file_save(disk *d, unsigned copies) {
    size_t size;
    const uint8_t *bytes = disk_bytes(d, &size);
    memcpy(input, bytes, INPUT_PREAMBLE);
    memcpy(input + INPUT_PREAMBLE, bytes + RECORD_OFFSET, INPUT_RECORD);
    memcpy(input + INPUT_HEADER, bytes + HEADER_SIZE, size - HEADER_SIZE);
    while (copies && input_save("file", size - HEADER_SIZE + INPUT_HEADER))
        copies--;
    disk_free(d);
    return !copies;
}

/* A few features of one kind, so that most bytes are structure. Those of the simplest kinds are enough for tiers. */
static pstx_status samples_fill(pstx_file *file, sample_kind kind) {
    pstx_schema schema = sample_schema("a");
    TRY(pstx_layer_create(file, &schema, NULL, NULL));
    for (int fid = 0; fid < (kind <= SAMPLE_SPECK ? 150 : 3); fid++) {
        TRY(sample_put(file, 1, fid, kind, fid, NULL));
        if (fid == 2)
            TRY(pstx_delete(file, 1, 0, NULL));
    }
    return pstx_commit(file, NULL);
}

static bool small_file_write(disk *d, sample_kind kind) {
    pstx_file *file;
    bool ok = !disk_open(d, PSTX_CREATE, NULL, &file, NULL) && !samples_fill(file, kind);
    pstx_close(file);
    return ok;
}

/* The fewest features that get several chunks, swarms of paths and strips. */
static pstx_status town_fill(pstx_file *file) {
    pstx_schema schema = town_schema();
    TRY(pstx_layer_create(file, &schema, NULL, NULL));
    TRY(town_put(file, 1, 1, 1200, 1, NULL));
    return pstx_commit(file, NULL);
}

static bool town_write(disk *d) {
    pstx_file *file;
    bool ok = !disk_open(d, PSTX_CREATE, NULL, &file, NULL) && !town_fill(file);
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
    disk d = {0};
    bool ok = town_write(&d) && file_save(&d, 8);
    for (int i = 1; ok && i < argc; i++) {
        disk_load_file(&d, argv[i]);
        ok = file_save(&d, 2);
    }
    for (int kind = 0; ok && kind <= SAMPLE_KINDS; kind++) {
        ok = kind < SAMPLE_KINDS ? small_file_write(&d, (sample_kind)kind) : !specimen_write(&d, 12, false, NULL);
        ok = ok && file_save(&d, 8);
        for (uint64_t seed = 0; ok && kind < SAMPLE_NONE && seed < 8; seed++)
            ok = geometry_save((sample_kind)kind, seed);
    }
    return !ok;
}
