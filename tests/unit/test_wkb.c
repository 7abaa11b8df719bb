/* Every geometry comes back bit for bit, and bad WKB is refused. */
#include "geometry/wkb.h"
#include "support/digest.h"
#include "support/memory_io.h"
#include "support/samples.h"

static pstx_error error;
static disk d;
static pstx_file *file;

/* One geometry twice: as ISO little-endian, and with any byte order and style of flags in each member. */
typedef struct twins {
    rng r;
    bool is_wild; /* open rings, mixed ordinates and numbers of every sort */
    sample iso, mixed;
} twins;

static void add_number(twins *t, uint64_t number, size_t size, bool big) {
    for (size_t i = 0; i < size; i++) {
        t->iso.wkb[t->iso.size++] = (uint8_t)(number >> 8 * i);
        t->mixed.wkb[t->mixed.size++] = (uint8_t)(number >> 8 * (big ? size - 1 - i : i));
    }
}

static uint64_t ordinate_pick(twins *t) {
    const double odd[] = {0.0,      -0.0,    INFINITY,  -INFINITY, NAN,  DBL_MAX,
                          -DBL_MAX, DBL_MIN, 0x1p-1074, 0x1p50,    1e22, 0.1 + 0.2};
    if (!t->is_wild || rng_below(&t->r, 4))
        return bits_of_double(((double)rng_below(&t->r, 20000) - 10000) / 100);
    return rng_below(&t->r, 2) ? rng_next(&t->r) : bits_of_double(odd[rng_below(&t->r, sizeof odd / sizeof *odd)]);
}

/* A ring is closed by drawing its first vertex again, from the generator's state at the start. */
static void add_vertices(twins *t, uint32_t count, unsigned extras, bool is_ring, bool big) {
    rng first = t->r;
    for (uint32_t i = 0; i < count; i++) {
        rng resume = t->r;
        bool closes = is_ring && i + 1 == count && !(t->is_wild && count % 5 == 0);
        t->r = closes ? first : resume;
        for (size_t j = 0; j < ordinate_count(extras); j++)
            add_number(t, ordinate_pick(t), 8, big);
        t->r = closes ? resume : t->r;
    }
}

/* A WKB type that `parent` may hold. Deep down, a collection gets no collection, which is the last of `any`. */
static uint32_t member_pick(twins *t, uint32_t parent, unsigned depth) {
    static const uint8_t any[] = {1, 2, 3, 4, 5, 6, 8, 9, 10, 11, 12, 15, 16, 17, 7};
    static const uint8_t members[WKB_TIN + 1][3] = {
        [4] = {1, 1, 1},  [5] = {2, 2, 2},    [6] = {3, 3, 3},  [9] = {2, 8, 8},    [10] = {2, 8, 9},
        [11] = {2, 8, 9}, [12] = {3, 10, 10}, [15] = {3, 3, 3}, [16] = {17, 17, 17}};
    return parent == WKB_COLLECTION ? any[rng_below(&t->r, sizeof any - (depth > 1))]
                                    : members[parent][rng_below(&t->r, 3)];
}

/* NOLINTNEXTLINE(misc-no-recursion): member_pick bounds it. */
static void add_geometry(twins *t, uint32_t type, unsigned extras, unsigned depth) {
    bool big = rng_below(&t->r, 2);
    extras = t->is_wild && !rng_below(&t->r, 8) ? rng_below(&t->r, 4) : extras;
    uint32_t flagged = type | (extras & HAS_Z) << 31 | (extras & HAS_M) << 29, count = rng_below(&t->r, 4);
    add_number(t, 1, 1, false);
    t->mixed.wkb[t->mixed.size - 1] = !big;
    add_number(t, type + 1000 * extras, 4, big);
    if (rng_below(&t->r, 2))
        store_u32(t->mixed.wkb + t->mixed.size - 4, big ? swap_u32(flagged) : flagged);
    bool is_path = type == WKB_LINESTRING || type == WKB_CIRCULARSTRING;
    if (type == WKB_POINT)
        count = 1;
    else if (is_path)
        count = rng_below(&t->r, type == WKB_LINESTRING && !depth ? 400 : 6);
    if (type != WKB_POINT)
        add_number(t, count, 4, big);
    if (is_path || type == WKB_POINT) {
        add_vertices(t, count, extras, false, big);
        return;
    }
    for (uint32_t i = 0; i < count; i++) {
        uint32_t vertices = rng_below(&t->r, depth ? 8 : 300);
        if (type == WKB_POLYGON || type == WKB_TRIANGLE) {
            add_number(t, vertices, 4, big);
            add_vertices(t, vertices, extras, true, big);
        } else {
            add_geometry(t, member_pick(t, type, depth), extras, depth + 1);
        }
    }
}

static twins *twins_make(uint64_t seed) {
    static twins t;
    t.r.state = seed;
    t.is_wild = seed % 2;
    t.iso.size = t.mixed.size = 0;
    uint32_t type = member_pick(&t, WKB_COLLECTION, 0);
    add_geometry(&t, type, rng_below(&t.r, 4), 0);
    return &t;
}

static pstx_status put(int64_t fid, const void *wkb, size_t size) {
    return pstx_put(file, 1, &(pstx_feature){.fid = fid, .wkb = wkb, .wkb_size = size}, PSTX_UPSERT, NULL, &error);
}

static void assert_holds(int64_t fid, const sample *s) {
    pstx_feature f;
    assert_ok(pstx_get(file, 1, fid, &f, &error));
    assert_int_equal(f.wkb_size, s->size);
    assert_memory_equal(f.wkb, s->wkb, s->size);
}

static int file_start(void **state) {
    (void)state;
    assert_ok(disk_open(&d, PSTX_CREATE, NULL, &file, &error));
    assert_ok(pstx_layer_create(file, &(pstx_schema){.name = "a"}, NULL, &error));
    return 0;
}

static int file_end(void **state) {
    (void)state;
    pstx_close(file);
    disk_free(&d);
    return 0;
}

static void all_geometries_come_back(void **state) {
    (void)state;
    for (unsigned seed = 0; seed < test_rounds(1000); seed++) {
        const twins *t = twins_make(seed);
        assert_ok(put(seed, t->mixed.wkb, t->mixed.size));
        assert_holds(seed, &t->iso);
    }
    assert_ok(pstx_vacuum(file, NULL, NULL, &error));
    assert_ok(pstx_verify(file, NULL, NULL, &error));
    for (unsigned seed = 0; seed < test_rounds(1000); seed++)
        assert_holds(seed, &twins_make(seed)->iso);
}

static void all_geometries_can_be_simplified(void **state) {
    (void)state;
    for (unsigned seed = 0; seed < test_rounds(150); seed++) {
        const twins *t = twins_make(seed);
        uint64_t digest = 0;
        assert_ok(put(1, t->iso.wkb, t->iso.size));
        for (int i = 0; i < 3; i++) {
            pstx_query q = {.window = i == 1 && seed % 4 < 2 ? NULL : &(pstx_box){-20, -20, 30, 30},
                            .resolution = 4 * i,
                            .method = (pstx_method)(i % 2),
                            .clip = true};
            assert_ok(digest_query(&digest, file, 0, &q, NULL, &error));
        }
    }
}

static void bad_wkb_is_refused(void **state) {
    (void)state;
    for (unsigned seed = 0; seed < 60; seed++) {
        const twins *t = twins_make(seed);
        for (size_t size = 0; size < t->mixed.size; size += 1 + size / 16)
            assert_status(put(1, t->mixed.wkb, size), PSTX_INVALID);
        assert_status(put(1, t->mixed.wkb, t->mixed.size + 1), PSTX_INVALID);
    }
    static sample s;
    const uint32_t unknown[] = {0, 13, 14, 18, 999, 4002, 0x20000002};
    for (size_t i = 0; i < sizeof unknown / sizeof *unknown; i++) {
        sample_start(&s, 0);
        sample_add_header(&s, unknown[i], 0);
        assert_status(put(1, s.wkb, s.size), PSTX_INVALID);
        assert_non_null(strstr(error.message, "unknown type"));
    }
    sample_start(&s, 0);
    sample_add_header(&s, WKB_MULTIPOLYGON, 1);
    sample_add_header(&s, WKB_LINESTRING, 0);
    assert_status(put(1, s.wkb, s.size), PSTX_INVALID);
    pstx_layer layer;
    assert_ok(pstx_layer_at(file, 0, &layer, &error));
    assert_int_equal(layer.feature_count, 0);
}

#define file_test(name) cmocka_unit_test_setup_teardown(name, file_start, file_end)

int main(void) {
    const struct CMUnitTest tests[] = {file_test(all_geometries_come_back), file_test(all_geometries_can_be_simplified),
                                       file_test(bad_wkb_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
