#include "write/part_groups.h"

#include "base/bitset.h"
#include "base/sort.h"

enum {
    STRAY_FACTOR = 1024,       /* a stray lies this many times farther out than half of the runs do */
    WORTH_SPLITTING = 16 << 10 /* bytes of runs: a smaller part is read in no time, tiers or not */
};

/* A box that lies beyond the range of floats is taken to lie at its end. */
static pstx_box finite_box(float_box box) {
    return box_intersection(box_of_floats(box), (pstx_box){-FLT_MAX, -FLT_MAX, FLT_MAX, FLT_MAX});
}

/* Lists the group's runs by their index in the pool, and counts its rows and bytes. */
static bool list_runs(scope *s, const batch *b, part_group *g, u32_vec *runs) {
    runs->count = g->row_count = g->run_bytes = 0;
    if (!vec_reserve(s, runs, b->pool.runs.count))
        return false;
    for (size_t row = 0; row < b->rows.count; row++) {
        if (!bitset_has(g->rows, row))
            continue;
        size_t first = b->rows.at[row].first_run, end = batch_end_run(b, row);
        for (size_t i = first; i < end; i++)
            runs->at[runs->count++] = (uint32_t)i;
        g->run_bytes += pool_bytes(&b->pool, first, end);
        g->row_count++;
    }
    return true;
}

/* How far a box must grow to cover another. */
static double growth_to_cover(pstx_box from, pstx_box to) {
    double in_x = MAX(from.min_x - to.min_x, to.max_x - from.max_x);
    double in_y = MAX(from.min_y - to.min_y, to.max_y - from.max_y);
    return MAX(in_x, in_y);
}

/* Each sample's lower left corner is tried as a centre, to find the smallest square that holds half of the samples.
 * Strays cannot move that square, however far out they lie. The home is STRAY_FACTOR times as wide. */
bool part_groups_find_home(scope *s, const float_box *samples, size_t count, pstx_box *home) {
    double least = INFINITY;
    *home = BOX_ALL;
    for (size_t i = 0; i < count; i++) {
        pstx_box own = finite_box(samples[i]), centre = {own.min_x, own.min_y, own.min_x, own.min_y};
        keyed radii[HOME_SAMPLES];
        for (size_t j = 0; j < count; j++) {
            double radius = growth_to_cover(centre, finite_box(samples[j]));
            radii[j] = (keyed){key_of_double(radius), bits_of_double(radius)};
        }
        if (!sort_keyed(s, radii, count))
            return false;
        double median = double_of_bits(radii[(count - 1) / 2].value);
        if (median < least) {
            least = median;
            *home = box_grown(centre, STRAY_FACTOR * median);
        }
    }
    return true;
}

bool part_groups_is_stray(pstx_box home, float_box box) {
    return !box_covers(home, finite_box(box));
}

/* Finds the home of the listed runs, from an even sample of them. */
static bool find_home(scope *s, const batch *b, const u32_vec *runs, pstx_box *home) {
    float_box samples[HOME_SAMPLES];
    size_t count = MIN(runs->count, HOME_SAMPLES);
    for (size_t i = 0; i < count; i++)
        samples[i] = b->pool.runs.at[runs->at[(uint64_t)runs->count * i / count]].box;
    return part_groups_find_home(s, samples, count, home);
}

/* Sets the group's extent from its listed runs. */
static bool measure_extent(scope *s, const batch *b, const u32_vec *runs, part_group *g) {
    g->extent = BOX_EMPTY;
    for (size_t i = 0; i < runs->count; i++)
        if (!batch_cover_run(s, b, runs->at[i], &g->extent))
            return false;
    return true;
}

/* Gives the rows that have a stray run as a bitset, or NULL for none. */
static bool find_strays(scope *s, const batch *b, const u32_vec *runs, const part_group *g, uint64_t **strays) {
    pstx_box home = BOX_ALL;
    *strays = NULL;
    if (g->run_bytes >= WORTH_SPLITTING && !find_home(s, b, runs, &home))
        return false;
    if (box_covers(home, g->extent))
        return true;
    for (size_t i = 0; i < runs->count; i++) {
        if (!part_groups_is_stray(home, b->pool.runs.at[runs->at[i]].box))
            continue;
        if (!*strays)
            *strays = bitset_new(s, b->rows.count);
        if (!*strays)
            return false;
        bitset_add(*strays, pool_run(&b->pool, runs->at[i]).row);
    }
    return true;
}

/* Takes rows out of a group. What stays has no stray run. */
static bool remove_strays(scope *s, const batch *b, const uint64_t *strays, part_group *g, u32_vec *runs) {
    for (size_t i = 0; i < bitset_words(b->rows.count); i++)
        g->rows[i] &= ~strays[i];
    return list_runs(s, b, g, runs) && measure_extent(s, b, runs, g);
}

/* Makes the first group, of all live rows, and lists its runs. */
static bool group_live_rows(scope *s, batch *b, part_group *g, u32_vec *runs) {
    *g = (part_group){.rows = bitset_new(s, b->rows.count)};
    if (!g->rows || !batch_extent(b, &g->extent))
        return false;
    for (size_t row = 0; row < b->rows.count; row++)
        if (!b->rows.at[row].deleted)
            bitset_add(g->rows, row);
    return list_runs(s, b, g, runs);
}

bool part_groups_make(scope *s, batch *b, part_group groups[PART_GROUPS_MAX], size_t *count) {
    u32_vec runs = {0}; /* of the last group */
    if (!group_live_rows(s, b, &groups[0], &runs))
        return false;
    *count = 1;

    /* The last group's strays become the next group. They may be many, and have strays of their own. */
    for (;;) {
        part_group *last = &groups[*count - 1];
        uint64_t *strays;
        if (!find_strays(s, b, &runs, last, &strays))
            return false;
        if (!strays || *count == PART_GROUPS_MAX || bitset_count(strays, b->rows.count) == last->row_count)
            break;
        if (!remove_strays(s, b, strays, last, &runs))
            return false;
        part_group *next = last + 1;
        *next = (part_group){.rows = strays};
        if (!list_runs(s, b, next, &runs) || !measure_extent(s, b, &runs, next))
            return false;
        ++*count;
    }
    vec_free(s, &runs);
    return true;
}
