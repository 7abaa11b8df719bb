/* The containers behind large reads and writes, against plain arrays. */
#include "base/bins.h"
#include "base/sorter.h"
#include "base/sparse_bits.h"
#include "support/testing.h"
#include "write/page_writer.h"

static pstx_error error;

static void sparse_bits_are_a_set(void **state) {
    (void)state;
    enum { SIZE = 5 * SPARSE_PAGE_BITS };
    for (unsigned seed = 0; seed < test_rounds(10); seed++) {
        rng r = {seed};
        scope s = scope_root(NULL, &error);
        sparse_bits set = {0};
        bool *expected = scope_zalloc(&s, SIZE + 1, sizeof *expected);
        for (int i = 0; i < 6; i++) {
            uint32_t first = rng_below(&r, SIZE), longest = i % 2 ? 70 : 2 * SPARSE_PAGE_BITS;
            uint32_t end = first + rng_below(&r, MIN(longest, SIZE - first)), lone = rng_below(&r, SIZE);
            assert_true(sparse_add_range(&s, &set, first, end) && sparse_add(&s, &set, lone));
            memset(expected + first, true, end - first);
            expected[lone] = true;
        }
        size_t count = 0;
        for (uint32_t i = SIZE, member = SPARSE_END, absent = SIZE; i--;) {
            if (expected[i])
                member = i;
            else
                absent = i;
            count += expected[i];
            assert_int_equal(sparse_has(&set, i), expected[i]);
            assert_int_equal(sparse_next(&set, i), member);
            assert_int_equal(sparse_next_absent(&set, i), absent);
        }
        assert_int_equal(set.count, count);
        scope_release(&s);
    }
}

enum { STRING_MAX = 9000 };

/* String i is mostly short, and at times empty or longer than any buffer. */
static size_t make_string(size_t i, uint8_t bytes[STRING_MAX]) {
    rng r = {i};
    size_t size = rng_below(&r, i % 97 ? 40 : STRING_MAX);
    for (size_t j = 0; j < size; j++)
        bytes[j] = (uint8_t)(i + j);
    return size;
}

static void assert_is_string(reader found, size_t i) {
    uint8_t bytes[STRING_MAX];
    size_t size = make_string(i, bytes);
    assert_int_equal(read_left(&found), size);
    assert_memory_equal(found.at, bytes, size);
}

static void bins_give_what_was_put(void **state) {
    (void)state;
    enum { STRIDE = 7919 }; /* a prime */
    const size_t counts[] = {1, BIN_STRINGS, 5000, BIN_STRINGS + 1};
    scope s = scope_root(NULL, &error);
    bins b = {.s = &s};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
        assert_true(bins_restart(&b, counts[i]));
        for (size_t j = 0; j < counts[i]; j++) {
            uint8_t bytes[STRING_MAX];
            size_t number = j * STRIDE % counts[i];
            assert_true(bins_put(&b, number, bytes, make_string(number, bytes)));
        }
        for (size_t j = 0; j < counts[i]; j++)
            assert_is_string(bins_get(&b, j), j);
    }
    scope_release(&s);
}

/* String i has the key i mod KEYS, so the order of equal keys shows too. */
static void a_sorter_is_stable_in_any_memory(void **state) {
    (void)state;
    enum { KEYS = 300, EACH = 10 };
    const size_t memories[] = {1, 20 << 10, SIZE_MAX};
    for (size_t i = 0; i < sizeof memories / sizeof *memories; i++) {
        scope s = scope_root(NULL, &error);
        const pstx_config config = {0};
        sorter so;
        sorter_start(&so, &s, &config, memories[i]);
        for (size_t j = 0; j < (size_t)KEYS * EACH; j++) {
            uint8_t bytes[STRING_MAX];
            assert_true(sorter_add(&so, j % KEYS, bytes, make_string(j, bytes)));
        }
        assert_true(sorter_finish(&so));
        assert_int_equal(so.file.is_open, memories[i] != SIZE_MAX);
        uint64_t key;
        reader string;
        bool found;
        for (size_t j = 0; j < (size_t)KEYS * EACH; j++) {
            assert_true(sorter_next(&so, &key, &string, &found) && found && key == j / EACH);
            assert_is_string(string, j % EACH * KEYS + j / EACH);
        }
        assert_true(sorter_next(&so, &key, &string, &found) && !found);
        sorter_free(&so);
    }
}

/* One of `variety` values, of which the first two are missing. */
static pstx_value pick_value(rng *r, pstx_type type, uint32_t variety, bool is_wild) {
    static const char text[] = "Gamle Drammensvei, and the lanes around it";
    uint32_t choice = rng_below(r, variety);
    uint64_t bits = is_wild ? rng_next(&(rng){choice}) : choice;
    if (choice < PSTX_SET)
        return (pstx_value){.state = (pstx_state)choice};
    if (type == PSTX_BYTES)
        return (pstx_value){PSTX_SET, .bytes = text + bits % 7, .size = (size_t)(bits % 31)};
    if (type == PSTX_REAL)
        return (pstx_value){PSTX_SET, .real = is_wild ? double_of_bits(bits) : choice / 100.0};
    return (pstx_value){PSTX_SET, .integer = (int64_t)bits};
}

static void pages_of_every_form_keep_their_values(void **state) {
    (void)state;
    unsigned forms = 0;
    for (unsigned seed = 0; seed < test_rounds(600); seed++) {
        rng r = {seed};
        scope s = scope_root(NULL, &error);
        page p = {.type = (pstx_type)(seed % 3), .count = 1 + rng_below(&r, PAGE_RECORDS)};
        uint32_t variety = 1u << rng_below(&r, 12), stretch = 1u << rng_below(&r, 6);
        pstx_value values[PAGE_RECORDS] = {0};
        for (size_t i = 0; i < p.count; i++)
            values[i] = i && rng_below(&r, stretch) ? values[i - 1] : pick_value(&r, p.type, variety, seed % 2);
        writer out = {.s = &s};
        page_write(&out, p.type, values, p.count, NULL);
        assert_non_null(memset(write_room(&out, OVERREAD), 0, OVERREAD));
        forms |= 1u << out.bytes.at[0];

        assert_true(page_open(&p, reader_of(out.bytes.at, out.bytes.count)));
        for (uint32_t i = 0; i < 2 * p.count; i++) {
            uint32_t record = i < p.count ? i : rng_below(&r, p.count);
            pstx_value found = {0};
            assert_true(page_get(&p, record, &found) && values_equal(p.type, &found, &values[record]));
        }
        scope_release(&s);
    }
    assert_int_equal(forms, 1 | 2 | 4 | 8); /* each of the four forms has been written */
}

static uint64_t masked_key(const void *item, const void *mask) {
    return ((const keyed *)item)->key & *(const uint64_t *)mask;
}

static void items_sort_stably_by_a_function(void **state) {
    (void)state;
    for (unsigned seed = 0; seed < test_rounds(60); seed++) {
        rng r = {seed};
        scope s = scope_root(NULL, &error);
        const uint64_t mask = seed % 3 ? 0xf0f : 0;
        keyed items[200], expected[200];
        size_t count = seed ? rng_below(&r, 200) : 0;
        for (size_t i = 0; i < count; i++) {
            items[i] = (keyed){rng_next(&r), i};
            size_t j = i;
            for (; j && (expected[j - 1].key & mask) > (items[i].key & mask); j--)
                expected[j] = expected[j - 1];
            expected[j] = items[i];
        }
        assert_true(sort_items(&s, items, sizeof *items, count, masked_key, &mask));
        assert_memory_equal(items, expected, count * sizeof *items);
        scope_release(&s);
    }
}

static void a_reader_of_an_empty_array_is_at_its_end(void **state) {
    (void)state;
    reader in = reader_of(NULL, 0);
    assert_int_equal(read_left(&in), 0);
    assert_non_null(read_bytes(&in, 0));
    assert_false(in.bad);
    assert_null(read_bytes(&in, 1));
    assert_true(in.bad);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(sparse_bits_are_a_set),
                                       cmocka_unit_test(bins_give_what_was_put),
                                       cmocka_unit_test(a_sorter_is_stable_in_any_memory),
                                       cmocka_unit_test(pages_of_every_form_keep_their_values),
                                       cmocka_unit_test(items_sort_stably_by_a_function),
                                       cmocka_unit_test(a_reader_of_an_empty_array_is_at_its_end)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
