/* The lattice engine's promises, on seeded inputs. */
#include "support/heap.h"
#include "support/lattice_oracle.h"

typedef struct family {
    scene_maker *draw;
    unsigned rounds;
} family;

static void test_family(void **state) {
    const family *f = *state;
    for (unsigned seed = 0; seed < test_rounds(f->rounds); seed++) {
        scene k;
        lattice_result result = {0};
        f->draw(&k, seed);
        assert_true(lattice_simplify(&k.memory, &k.input, true, &result));
        const char *fault = oracle_check_paths(&k, &result.paths);
        fault = fault ? fault : oracle_check_arcs(&k, &result.paths, &result.arcs);
        scene_free(&k);
        if (fault)
            fail_msg("seed %u: %s", seed, fault);
    }
}

static void test_every_allocation_can_fail(void **state) {
    (void)state;
    scene_maker *const draws[] = {scene_pileups, scene_mixture, scene_walks,  scene_islands,
                                  scene_combs,   scene_huge,    scene_network};
    for (unsigned seed = 0; seed < test_rounds(14); seed++) {
        scene k;
        draws[seed % (sizeof draws / sizeof *draws)](&k, seed);
        bool ok = false;
        for (uint64_t n = 1; !ok; n++) {
            heap h = {.fail_at = n};
            const pstx_config config = heap_config(&h);
            pstx_error error = {0};
            scope s = scope_root(&config, &error);
            lattice_result result = {0};
            ok = lattice_simplify(&s, &k.input, true, &result);
            scope_release(&s);
            assert_int_equal(ok, h.requests < n);
            assert_int_equal(error.status, ok ? PSTX_OK : PSTX_NO_MEMORY);
            assert_int_equal(h.used, 0);
        }
        scene_free(&k);
    }
}

#define FAMILY(name, rounds) named_test("test_" #name, test_family, &(family){scene_##name, rounds})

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
