/* Vector instructions are chosen at run time. Every vector function has a scalar twin with the same results. */
#ifndef PSTX_CPU_H
#define PSTX_CPU_H

#include <stdbool.h>
#include <stddef.h>

#if defined(__x86_64__) && defined(__GNUC__)
#define CPU_AVX2 __attribute__((target("avx2,bmi2,popcnt")))
#include <immintrin.h>
#endif

/* Asks the CPU for these bytes, which will soon be read. They need not all exist. */
static inline void cpu_prefetch(const void *bytes, size_t size) {
#ifdef __GNUC__
    for (size_t at = 0; at < size + 63; at += 64)
        __builtin_prefetch((const char *)bytes + at);
#else
    (void)bytes;
    (void)size;
#endif
}

static inline bool cpu_has_avx2(void) {
#ifdef CPU_AVX2
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
#else
    return false;
#endif
}

#endif
