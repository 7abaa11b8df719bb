/* The experiments of Kjeldsen's thesis, section 4.4, on this priority search tree. Prints rows of a table. */
#include "bench/clock.h"
#include "index/pst.h"
#include "support/testing.h"

#include <math.h>
#include <stdio.h>

enum { STEPS = 10, QUERIES = 10 };

typedef struct experiment {
    scope s;
    rng random;
    size_t count;
    interval *points;
    uint8_t *nodes;
    interval_vec found;
    double lines[STEPS];
} experiment;

/* Steps of equal width from `left` on, with this area above them in the unit square. */
static staircase stairs_with_area(experiment *e, double left, double area) {
    double height = 1 - left, slope = (STEPS + 1) / (2.0 * STEPS);
    double width = (height - sqrt(height * height - 4 * slope * area)) / (2 * slope);
    for (int i = 0; i < STEPS; i++)
        e->lines[i] = left + width * (i + 1) / STEPS;
    staircase stairs = staircase_irregular(e->lines, STEPS);
    stairs.min_start = left;
    return stairs;
}

/* Uniform in the unit square; with `hole`, only the first `inside` points lie above that staircase. */
static bool scatter(experiment *e, const staircase *hole, size_t inside) {
    for (size_t i = 0; i < e->count;) {
        interval p = {(float)rng_between(&e->random, 0, 1), (float)rng_between(&e->random, 0, 1), 0, 0, i};
        if (!hole || (i < inside) == (p.start >= hole->min_start && p.start <= hole->max_start &&
                                      p.end >= staircase_height(hole, p.start)))
            e->points[i++] = p;
    }
    return pst_build(&e->s, e->points, e->count, e->nodes);
}

static double visits(experiment *e, staircase stairs) {
    uint64_t visited = 0;
    e->found.count = 0;
    return pst_search(&e->s, e->nodes, e->count, &stairs, &e->found, &visited) ? (double)visited : NAN;
}

/* The time to read as many points as were just found from a cached file, and decode them. */
static double read_time(experiment *e, FILE *file) {
    uint8_t buffer[1024 * PST_NODE_SIZE];
    double start = now();
    rewind(file);
    for (size_t done = 0, got = 1; got && done < e->found.count; done += got) {
        got = fread(buffer, PST_NODE_SIZE, MIN(1024, e->found.count - done), file);
        for (size_t i = 0; i < got; i++)
            e->found.at[done + i] = pst_interval(buffer, i);
    }
    return now() - start;
}

static bool run(experiment *e, FILE *file) {
    const double areas[] = {0.0025, 0.005, 0.01, 0.02, 0.04, 0.08};
    double ratios = 0, searching = 0, reading = 0, worst = 0;
    rewind(file);
    if (!scatter(e, NULL, 0) || !vec_reserve(&e->s, &e->found, e->count / 8) ||
        fwrite(e->nodes, PST_NODE_SIZE, e->count / 8, file) != e->count / 8)
        return false;
    memset(e->found.at, 0, e->found.capacity * sizeof *e->found.at);
    for (int i = 0; i < 6 * QUERIES; i++) {
        staircase stairs = stairs_with_area(e, rng_between(&e->random, 0, 0.55), areas[i / QUERIES]);
        double start = now(), visited = visits(e, stairs);
        searching += now() - start;
        reading += read_time(e, file);
        ratios += visited / (double)e->found.count;
    }
    for (size_t inside = 1; inside <= 100; inside *= 10) {
        staircase stairs = stairs_with_area(e, 0.5, 0.08);
        if (!scatter(e, &stairs, inside))
            return false;
        double share =
            visits(e, stairs) / visits(e, staircase_bucket(stairs.min_start, stairs.max_start, stairs.min_end));
        worst = MAX(worst, share);
    }
    printf("%zu million|%.3f|%.2f%%|%.1f|%d\n", e->count / 1000000, ratios / (6 * QUERIES), 100 * worst,
           searching / reading, PST_NODE_SIZE);
    return true;
}

int main(void) {
    const size_t millions[] = {1, 2, 5, 10};
    pstx_error error = {0};
    FILE *file = tmpfile();
    bool ok = file != NULL;
    for (size_t i = 0; ok && i < 4; i++) {
        experiment e = {.s = scope_root(NULL, &error), .random = {i}, .count = millions[i] * 1000000};
        e.points = scope_alloc(&e.s, e.count, sizeof *e.points);
        e.nodes = scope_alloc(&e.s, e.count, PST_NODE_SIZE);
        ok = e.points && e.nodes && run(&e, file);
        scope_release(&e.s);
    }
    return file && !fclose(file) && ok ? 0 : 1;
}
