/* The lattice engine's promises, on seeded inputs. */
#include "support/lattice_oracle.h"

#include <stdlib.h>

typedef struct family {
    sketcher *draw;
    unsigned rounds;
} family;

static void test_family(void **state) {
    const family *f = *state;
    for (unsigned seed = 0; seed < test_rounds(f->rounds); seed++) {
        sketch k;
        lattice_result result = {0};
        f->draw(&k, seed);
        assert_true(lattice_simplify(&k.memory, &k.input, true, &result));
        const char *fault = oracle_check_paths(&k, &result.paths);
        fault = fault ? fault : oracle_check_arcs(&k, &result.paths, &result.arcs);
        sketch_free(&k);
        if (fault)
            fail_msg("seed %u: %s", seed, fault);
    }
}

typedef struct allowance {
    long left, held;
} allowance;

/* Refuses one request, when the allowance runs out. */
static void *allocate_within(void *user, void *block, size_t size) {
    allowance *a = user;
    if (!size) {
        a->held -= block != NULL;
        free(block);
        return NULL;
    }
    if (!a->left--)
        return NULL;
    a->held += !block;
    return realloc(block, size);
}

static void test_every_allocation_can_fail(void **state) {
    (void)state;
    sketcher *const draws[] = {sketch_pileups, sketch_mixture, sketch_walks,  sketch_islands,
                               sketch_combs,   sketch_huge,    sketch_network};
    for (unsigned seed = 0; seed < test_rounds(14); seed++) {
        sketch k;
        draws[seed % (sizeof draws / sizeof *draws)](&k, seed);
        bool ok = false;
        for (long allowed = 0; !ok; allowed++) {
            allowance a = {allowed, 0};
            pstx_error error = {0};
            scope s = scope_root(&(pstx_config){.user = &a, .allocate = allocate_within}, &error);
            lattice_result result = {0};
            ok = lattice_simplify(&s, &k.input, true, &result);
            scope_release(&s);
            assert_int_equal(ok, a.left >= 0);
            assert_int_equal(error.status, ok ? PSTX_OK : PSTX_NO_MEMORY);
            assert_int_equal(a.held, 0);
        }
        sketch_free(&k);
    }
}

#define FAMILY(name, rounds)                                                                                           \
    {                                                                                                                  \
        "test_" #name, test_family, NULL, NULL, &(family) {                                                            \
            sketch_##name, rounds                                                                                      \
        }                                                                                                              \
    }

int main(void) {
    const struct CMUnitTest tests[] = {
        FAMILY(scribbles, 1000), FAMILY(walks, 150),
        FAMILY(coverage, 150),   FAMILY(folds, 60),
        FAMILY(pileups, 60),     FAMILY(raster, 80),
        FAMILY(islands, 50),     FAMILY(spiral, 100),
        FAMILY(combs, 50),       FAMILY(near_rings, 100),
        FAMILY(huge, 200),       FAMILY(network, 200),
        FAMILY(mixture, 200),    cmocka_unit_test(test_every_allocation_can_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
