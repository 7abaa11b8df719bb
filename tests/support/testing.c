#include "support/testing.h"

#include <stdlib.h>

/* Steele, Lea and Flood's SplitMix64. */
uint64_t rng_next(rng *r) {
    uint64_t z = r->state += UINT64_C(0x9E3779B97F4A7C15);
    z = (z ^ z >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    z = (z ^ z >> 27) * UINT64_C(0x94D049BB133111EB);
    return z ^ z >> 31;
}

uint32_t rng_below(rng *r, uint32_t bound) {
    return (uint32_t)((rng_next(r) >> 32) * bound >> 32);
}

double rng_between(rng *r, double low, double high) {
    return low + (high - low) * (double)(rng_next(r) >> 11) * 0x1p-53;
}

unsigned test_rounds(unsigned quick) {
    const char *scale = getenv("PSTX_TEST_SCALE");
    unsigned times = scale ? (unsigned)strtoul(scale, NULL, 10) : 1;
    return times ? quick * times : quick; /* with no rounds, a test could not fail */
}
