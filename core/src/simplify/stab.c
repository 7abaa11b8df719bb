#include "simplify/stab.h"

#include "base/cpu.h"
#include "store/encoding/tier.h"

enum { VECTOR_MIN = 9 }; /* fewer vertices were decoded one by one, and vector loads would wait for those stores */

bool stab_snap_scalar(const double *values, size_t count, const grid *g, int64_t origin, uint32_t *steps) {
    double step = g->step, inverse = g->inverse;
    double low = (double)origin * step, high = (double)(origin + NEAR_STEPS) * step;
    for (size_t i = 0; i < count; i++) {
        if (!(values[i] >= low && values[i] < high))
            return false;
        steps[i] = (uint32_t)(snap(values[i], step, inverse) - origin);
    }
    return true;
}

/* Each vertex is written as the next visit, but counted only if it is in another cell than the one before. That takes
 * no branch. */
static inline size_t find_visits(const snapped *v, size_t count, uint32_t side, visits out) {
    uint32_t last_x = 0, last_y = 0, last_end = 0;
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t x = v->x[i] / side, y = v->y[i] / side, end = v->x[i] % side + 4 * (v->y[i] % side);
        out.x[found] = x;
        out.y[found] = y;
        out.ends[found] = end | last_end << 4;
        found += !i | (x != last_x) | (y != last_y);
        last_x = x;
        last_y = y;
        last_end = end;
    }
    return found;
}

size_t stab_visits_scalar(const snapped *v, size_t count, uint32_t cell_steps, visits out) {
    /* Constants let the compiler do without dividing. */
    return cell_steps == 1   ? find_visits(v, count, 1, out)
           : cell_steps == 2 ? find_visits(v, count, 2, out)
                             : find_visits(v, count, 3, out);
}

#ifdef CPU_AVX2
/* Does what `snap` does, to four values at once. The last vector overlaps the one before it, so at least four are
 * needed. */
CPU_AVX2 static bool snap_avx2(const double *values, size_t count, const grid *g, int64_t origin, uint32_t *steps) {
    const __m256d size = _mm256_set1_pd(g->step), inverse = _mm256_set1_pd(g->inverse), one = _mm256_set1_pd(1);
    __m128i signs = _mm_setzero_si128();
    for (size_t next = 0; next < count; next += 4) {
        size_t i = MIN(next, count - 4);
        __m256d v = _mm256_loadu_pd(values + i), cell = _mm256_floor_pd(_mm256_mul_pd(v, inverse));
        cell = _mm256_sub_pd(cell, _mm256_and_pd(one, _mm256_cmp_pd(_mm256_mul_pd(cell, size), v, _CMP_GT_OQ)));
        /* What is out of range converts to a negative number. */
        __m128i result = _mm256_cvttpd_epi32(_mm256_sub_pd(cell, _mm256_set1_pd((double)origin)));
        signs = _mm_or_si128(signs, result);
        _mm_storeu_si128((void *)(steps + i), result);
    }
    return !_mm_movemask_ps(_mm_castsi128_ps(signs));
}

/* Gives the cells of eight steps, and what is left over within them. */
CPU_AVX2 static inline __m256i cells_avx2(const uint32_t *steps, uint32_t side, __m256i *within) {
    __m256i v = _mm256_loadu_si256((const void *)steps);
    if (side < 3) {
        *within = _mm256_and_si256(v, _mm256_set1_epi32((int)side - 1));
        return _mm256_srlv_epi32(v, _mm256_set1_epi32((int)side - 1));
    }
    const __m256i third = _mm256_set1_epi32(0x55555556); /* 2^32 / 3, rounded up: exact below 2^31 */
    /* The high halves of the products are the quotients: first of the even lanes, then of the odd ones. */
    __m256i cells = _mm256_blend_epi32(_mm256_srli_epi64(_mm256_mul_epu32(v, third), 32),
                                       _mm256_mul_epu32(_mm256_srli_epi64(v, 32), third), 0xAA);
    *within = _mm256_sub_epi32(v, _mm256_add_epi32(cells, _mm256_add_epi32(cells, cells)));
    return cells;
}

/* Moves each lane up by one, and takes the lowest from the top of the vector before. */
CPU_AVX2 static inline __m256i lanes_before(__m256i v, __m256i before) {
    return _mm256_alignr_epi8(v, _mm256_permute2x128_si256(before, v, 0x21), 12);
}

/* Does what find_visits does, to eight vertices at once. */
CPU_AVX2 static size_t visits_avx2(const snapped *v, size_t count, uint32_t side, visits out) {
    __m256i last_x = _mm256_set1_epi32(-1), last_y = last_x, last_ends = _mm256_setzero_si256();
    size_t found = 0;
    for (size_t i = 0; i < count; i += 8) {
        __m256i within_x, within_y, x = cells_avx2(v->x + i, side, &within_x),
                                    y = cells_avx2(v->y + i, side, &within_y);
        __m256i ends = _mm256_add_epi32(within_x, _mm256_slli_epi32(within_y, 2));
        __m256i stays = _mm256_and_si256(_mm256_cmpeq_epi32(x, lanes_before(x, last_x)),
                                         _mm256_cmpeq_epi32(y, lanes_before(y, last_y)));
        /* A bit for each vertex that enters a new cell. The numbers of those lanes are packed together, a byte each,
         * and give the order that moves them to the front. */
        unsigned stabbed = _bzhi_u32(~(unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(stays)), MIN(count - i, 8));
        uint64_t lanes = _pext_u64(0x0706050403020100, _pdep_u64(stabbed, 0x0101010101010101) * 0xFF);
        __m256i order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128((long long)lanes));
        __m256i both = _mm256_or_si256(ends, _mm256_slli_epi32(lanes_before(ends, last_ends), 4));
        _mm256_storeu_si256((void *)(out.x + found), _mm256_permutevar8x32_epi32(x, order));
        _mm256_storeu_si256((void *)(out.y + found), _mm256_permutevar8x32_epi32(y, order));
        _mm256_storeu_si256((void *)(out.ends + found), _mm256_permutevar8x32_epi32(both, order));
        found += (size_t)_mm_popcnt_u32(stabbed);
        last_x = x;
        last_y = y;
        last_ends = ends;
    }
    return found;
}
#endif

bool stab_snap(const double *values, size_t count, const grid *g, int64_t origin, uint32_t *steps) {
#ifdef CPU_AVX2
    if (count >= VECTOR_MIN && cpu_has_avx2())
        return snap_avx2(values, count, g, origin, steps);
#endif
    return stab_snap_scalar(values, count, g, origin, steps);
}

size_t stab_visits(const snapped *v, size_t count, uint32_t cell_steps, visits out) {
#ifdef CPU_AVX2
    if (count >= VECTOR_MIN && cpu_has_avx2())
        return visits_avx2(v, count, cell_steps, out);
#endif
    return stab_visits_scalar(v, count, cell_steps, out);
}
