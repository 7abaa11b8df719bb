/* The priority search tree, the y-range tree and the fill boxes, against brute force. */
#include "index/fill.h"
#include "index/yrange.h"
#include "support/testing.h"

enum { MOST = 12000 };

/* Coarse scales give ties and values on grid lines. */
static float random_key(rng *r, unsigned style) {
    const float scales[] = {1, 0.25f, 1e30f, 1e-30f};
    float v = style % 5 == 4 ? (float)rng_between(r, -40, 40) : ((float)rng_below(r, 81) - 40) * scales[style % 5];
    return rng_below(r, 500) ? v : v < 0 ? -INFINITY : FLT_MAX;
}

static void random_span(rng *r, unsigned style, float *low, float *high) {
    float a = random_key(r, style), b = rng_below(r, 8) ? a + fabsf(random_key(r, style)) / 16 : random_key(r, style);
    *low = isnan(b) ? a : MIN(a, b);
    *high = isnan(b) ? a : MAX(a, b);
}

static interval *random_intervals(scope *s, rng *r, unsigned style, size_t count) {
    interval *items = scope_alloc(s, count, sizeof *items);
    for (size_t i = 0; i < count; i++) {
        items[i].ref = i;
        random_span(r, style, &items[i].start, &items[i].end);
        random_span(r, style, &items[i].low, &items[i].high);
    }
    return items;
}

typedef struct query {
    staircase stairs;
    bool is_bucket;
    double lines[64];
    size_t line_count;
} query;

/* A bucket query, a stab by one line, or a staircase of regular or irregular lines. */
static void random_query(rng *r, unsigned style, query *q) {
    float a, b;
    random_span(r, style, &a, &b);
    double unit = style % 5 == 2 ? 0x1p100 : style % 5 == 3 ? 0x1p-100 : 0.25, spacing = unit * (1 + rng_below(r, 12));
    double first = (double)rng_below(r, 60) - 45;
    unsigned kind = rng_below(r, 4);
    *q = (query){.is_bucket = kind == 0};
    q->line_count = kind == 1 ? 1 : 1 + rng_below(r, 64);
    for (size_t i = 0; i < q->line_count; i++) {
        q->lines[i] = kind == 1 ? a : first * spacing;
        first += kind == 2 ? 1 : rng_below(r, 4);
    }
    q->stairs = kind == 0   ? staircase_bucket(a, b, random_key(r, style))
                : kind == 1 ? staircase_overlap(a, a)
                : kind == 2 ? staircase_regular(q->lines[0], q->lines[q->line_count - 1], spacing)
                            : staircase_irregular(q->lines, q->line_count);
}

static bool is_wanted(const query *q, const interval *item) {
    if (q->is_bucket)
        return item->start >= q->stairs.min_start && item->start <= q->stairs.max_start &&
               item->end >= q->stairs.min_end;
    for (size_t i = 0; i < q->line_count; i++)
        if (item->start <= q->lines[i] && q->lines[i] <= item->end)
            return true;
    return false;
}

static void assert_found(const query *q, const interval *items, size_t count, const interval_vec *found, float low,
                         float high) {
    uint8_t times[MOST] = {0};
    for (size_t i = 0; i < found->count; i++)
        times[found->at[i].ref]++;
    for (size_t i = 0; i < count; i++)
        assert_int_equal(times[items[i].ref], is_wanted(q, &items[i]) && items[i].low <= high && items[i].high >= low);
}

static void pst_reports_each_wanted_interval_once(void **state) {
    (void)state;
    for (unsigned seed = 0; seed < test_rounds(300); seed++) {
        pstx_error error;
        scope s = scope_root(NULL, &error);
        rng r = {seed};
        size_t count = seed < 40 ? seed : rng_below(&r, 700);
        interval *items = random_intervals(&s, &r, seed, count);
        uint8_t *nodes = scope_alloc(&s, count, PST_NODE_SIZE);
        assert_true(pst_build(&s, items, count, nodes) && pst_is_ordered(nodes, count));
        for (int i = 0; i < 12; i++) {
            query q;
            interval_vec found = {0};
            uint64_t visited = 0;
            random_query(&r, seed, &q);
            assert_true(pst_search(&s, nodes, count, &q.stairs, &found, &visited));
            assert_found(&q, items, count, &found, -INFINITY, INFINITY);
            /* Beyond what it reports and their children, a search walks down to each line and to the two sides. */
            assert_in_range(visited, found.count, 3 * found.count + 2 * (q.line_count + 2) * bit_length(count));
        }
        scope_release(&s);
    }
}

static void staircase_skips_what_lies_between_its_lines(void **state) {
    (void)state;
    pstx_error error;
    scope s = scope_root(NULL, &error);
    interval *items = scope_alloc(&s, MOST, sizeof *items);
    uint8_t *nodes = scope_alloc(&s, MOST, PST_NODE_SIZE);
    for (size_t i = 0; i < MOST; i++)
        items[i] = (interval){(float)i + 0.5f, (float)i + 1.25f, 0, 0, i};
    staircase stairs = staircase_regular(1000, 11000, 1000);
    interval_vec found = {0};
    uint64_t visited = 0;
    assert_true(pst_build(&s, items, MOST, nodes) && pst_search(&s, nodes, MOST, &stairs, &found, &visited));
    assert_int_equal(found.count, 11);
    assert_in_range(visited, 11, 11 * 2 * 14);
    scope_release(&s);
}

static void check_yrange_tree(scope *s, rng *r, unsigned style, interval *items, size_t count) {
    yrange_tree tree = {0};
    uint8_t *nodes = scope_alloc(s, count, PST_NODE_SIZE);
    assert_true(yrange_build(s, items, count, &tree));
    for (size_t i = 0; i < tree.count; i++)
        assert_true(pst_build(s, items + tree.at[i].place, tree.at[i].count, nodes + tree.at[i].place * PST_NODE_SIZE));
    for (int round = 0; round < 6; round++) {
        query q;
        float low, high;
        interval_vec found = {0};
        uint64_t visited = 0;
        random_query(r, style, &q);
        random_span(r, style, &low, &high);
        for (size_t i = 0; (i = yrange_next(&tree, i, low, high, &visited)) < tree.count; i++)
            assert_true(yrange_search_node(s, nodes + tree.at[i].place * PST_NODE_SIZE, tree.at[i].count, &q.stairs,
                                           low, high, &found, &visited));
        assert_found(&q, items, count, &found, low, high);
    }
}

static void yrange_tree_and_its_mirror_confine_the_search(void **state) {
    (void)state;
    for (unsigned seed = 0; seed < test_rounds(20); seed++) {
        pstx_error error;
        scope s = scope_root(NULL, &error);
        rng r = {seed};
        size_t count = seed ? rng_below(&r, MOST) : 0;
        interval *items = random_intervals(&s, &r, seed, count);
        check_yrange_tree(&s, &r, seed, items, count);
        for (size_t i = 0; i < count; i++)
            items[i] = (interval){items[i].low, items[i].high, items[i].start, items[i].end, items[i].ref};
        check_yrange_tree(&s, &r, seed, items, count);
        scope_release(&s);
    }
}

/* Only runs whose float boxes hold the point are looked at, as in a search. */
static void fill_boxes_give_a_rings_parity(void **state) {
    (void)state;
    enum { RUNS = 37, RUN = 3, VERTICES = RUNS * RUN };
    for (unsigned seed = 0; seed < test_rounds(200); seed++) {
        pstx_error error;
        scope s = scope_root(NULL, &error);
        rng r = {seed};
        double offset = seed % 2 ? 1e8 : -5, x[VERTICES + 1], y[VERTICES + 1]; /* floats are 8 apart at 1e8 */
        point starts[RUNS];
        for (size_t i = 0; i < VERTICES; i++) {
            x[i] = i ? x[i - 1] + rng_below(&r, 21) - 10 : offset;
            y[i] = i ? y[i - 1] + rng_below(&r, 21) - 10 : -offset;
            if (i % RUN == 0)
                starts[i / RUN] = (point){x[i], y[i]};
        }
        x[VERTICES] = x[0];
        y[VERTICES] = y[0];
        interval_vec fills = {0};
        assert_true(fill_build(&s, starts, RUNS, 0, &fills) && fills.count < RUNS);
        for (int round = 0; round < 200; round++) {
            point p = {offset + rng_below(&r, 121) - 60, -offset + rng_below(&r, 121) - 60};
            bool odd = false;
            for (size_t i = 0; i < fills.count; i++)
                odd ^= fill_holds(&fills.at[i], p);
            for (size_t i = 0; i < VERTICES; i += RUN)
                if (box_has(box_of_floats(float_box_around(box_of_points(x + i, y + i, RUN + 1, 1))), p.x, p.y))
                    odd ^= path_crosses_ray_oddly(x + i, y + i, RUN + 1, 1, p) ^
                           fill_correction(starts[i / RUN], (point){x[i + RUN], y[i + RUN]}, p);
            assert_int_equal(odd, path_crosses_ray_oddly(x, y, VERTICES + 1, 1, p));
        }
        scope_release(&s);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(pst_reports_each_wanted_interval_once),
                                       cmocka_unit_test(staircase_skips_what_lies_between_its_lines),
                                       cmocka_unit_test(yrange_tree_and_its_mirror_confine_the_search),
                                       cmocka_unit_test(fill_boxes_give_a_rings_parity)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
