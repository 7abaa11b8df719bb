/* cmocka, with seeded random numbers for property tests. */
#ifndef PSTX_TESTING_H
#define PSTX_TESTING_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#undef fail /* the core has its own; tests use fail_msg */
#undef fail_msg
#define fail_msg(...) (print_error(__VA_ARGS__), print_error("\n"), _fail(__FILE__, __LINE__))

/* One of several tests that share a function, which gets `state`. */
static inline struct CMUnitTest named_test(const char *name, CMUnitTestFunction function, void *state) {
    return (struct CMUnitTest){.name = name, .test_func = function, .initial_state = state};
}

typedef struct rng {
    uint64_t state; /* the seed, at first */
} rng;

uint64_t rng_next(rng *r);
/* In [0, bound). */
uint32_t rng_below(rng *r, uint32_t bound);
/* In [low, high). */
double rng_between(rng *r, double low, double high);

/* How many seeds a property test tries: `quick`, times the environment's PSTX_TEST_SCALE for a long run. */
unsigned test_rounds(unsigned quick);

#endif
