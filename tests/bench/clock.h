/* For the benchmark's programs. No test reads a clock. */
#ifndef PSTX_CLOCK_H
#define PSTX_CLOCK_H

#include <time.h>

/* In seconds. */
static inline double now(void) {
    struct timespec t;
    return timespec_get(&t, TIME_UTC) ? (double)t.tv_sec + (double)t.tv_nsec * 1e-9 : 0;
}

#endif
