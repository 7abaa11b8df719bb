/* Usage: bench_staircase FILE RESOLUTION THIN|DROP
 * Reads all of the first layer by DRAW with no fields, first with the staircase switched off. Prints the runs reported,
 * the kB read and the least milliseconds, each for both ways. */
#include "bench/clock.h"
#include "file/file.h"
#include "support/digest.h"
#include "support/scratch.h"

#include <stdio.h>
#include <stdlib.h>

enum { TURNS = 2 };

typedef struct result {
    uint64_t digest;
    pstx_stats stats;
    double seconds;
} result;

static pstx_status read_view(const char *name, pstx_query query, bool skips_nothing, result *r, pstx_error *error) {
    static bool skipped[FIELDS_MAX];
    pstx_file *file;
    query.skip_fields = memset(skipped, true, sizeof skipped);
    TRY(path_open(name, PSTX_READ, &file, error));
    file->store.skips_nothing = skips_nothing;
    double start = now();
    r->digest = 0;
    pstx_status status = digest_query(&r->digest, file, 0, &query, &r->stats, error);
    r->seconds = fmin(r->seconds, now() - start);
    pstx_close(file);
    return status;
}

int main(int argc, char **argv) {
    if (argc != 4)
        return 2;
    pstx_query query = {.resolution = strtod(argv[2], NULL), .method = PSTX_DRAW};
    query.small_features = strcmp(argv[3], "DROP") != 0 ? PSTX_THIN : PSTX_DROP;
    result off = {.seconds = INFINITY}, on = off;
    for (int turn = 0; turn < TURNS; turn++) {
        pstx_error error = {.message = "the staircase changed the answer"};
        if (read_view(argv[1], query, true, &off, &error) || read_view(argv[1], query, false, &on, &error) ||
            off.digest != on.digest) {
            (void)fprintf(stderr, "%s\n", error.message);
            return 1;
        }
    }
    printf("%.0f %.0f %f %f %f %f\n", (double)off.stats.runs_reported, (double)on.stats.runs_reported,
           (double)off.stats.bytes_read / 1e3, (double)on.stats.bytes_read / 1e3, off.seconds * 1e3, on.seconds * 1e3);
    return 0;
}
