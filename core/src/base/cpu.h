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
    enum { LINE_SIZE = 64 }; /* of the CPU's cache. The bytes may start anywhere in a line */
    for (size_t at = 0; at < size + LINE_SIZE - 1; at += LINE_SIZE)
        __builtin_prefetch((const char *)bytes + at);
#else
    (void)bytes;
    (void)size;
#endif
}

/* Whether functions that are marked CPU_AVX2 may be called. */
static inline bool cpu_has_avx2(void) {
#ifdef CPU_AVX2
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
#else
    return false;
#endif
}

#endif
