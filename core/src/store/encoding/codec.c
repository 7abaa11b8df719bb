#include "store/encoding/codec.h"

#include "base/cpu.h"

#include <math.h>

/* An ordinate list's first byte is a number of decimal digits, or BINARY plus a count of dropped zero bits. */
enum { DIGITS_MAX = 22, BINARY = 128 };

/* Added to that byte if the last ordinate repeats the first, and if a decimal list counts from its block's origin. */
enum { CLOSED = 64, RELATIVE = 32 };

/* Adding this to a double below 2^51 rounds it, and leaves the integer in the low bits. */
#define ROUNDER 0x1.8p52
#define ROUNDER_BITS UINT64_C(0x4338000000000000)

/* All those that a double holds exactly. */
static const double powers_of_ten[DIGITS_MAX + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                     1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                     1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/* Converts the integer by way of ROUNDER, as vector instructions can too, and divides it by a power of ten. */
static double from_decimal(uint64_t integer, double scale) {
    return (double_of_bits(integer + ROUNDER_BITS) - ROUNDER) / scale;
}

/* Whether the value's integer is small enough. Staying well below 2^51 makes rounding find the integer whenever there
 * is one. */
static bool fits_decimal(double value, unsigned digits) {
    return fabs(value * powers_of_ten[digits]) < 0x1p50;
}

/* Gives the value's integer, and whether that gives it back bit for bit. Using & keeps branches out of the caller's
 * loop. */
static bool to_decimal(double value, unsigned digits, uint64_t *integer) {
    *integer = bits_of_double(value * powers_of_ten[digits] + ROUNDER) - ROUNDER_BITS;
    return (int)fits_decimal(value, digits) &
           (bits_of_double(from_decimal(*integer, powers_of_ten[digits])) == bits_of_double(value));
}

static bool all_to_decimal(const double *values, size_t count, size_t stride, unsigned digits, uint64_t *integers) {
    bool exact = true;
    for (size_t i = 0; i < count; i++)
        exact &= to_decimal(values[i * stride], digits, &integers[i]);
    return exact;
}

static bool all_end_in_zero(const uint64_t *integers, size_t count) {
    for (size_t i = 0; i < count; i++)
        if ((int64_t)integers[i] % 10)
            return false;
    return true;
}

/* Finds the fewest digits that give back every value, or is false if none do. It tries the guess in `digits`, and then
 * the most digits that fit, since those work if any do. Then it drops the zeros that all integers end in. */
static bool find_decimal(const double *values, size_t count, size_t stride, unsigned *digits, uint64_t *integers) {
    if (!all_to_decimal(values, count, stride, *digits, integers)) {
        double largest = 0;
        for (size_t i = 0; i < count; i++)
            largest = MAX(largest, fabs(values[i * stride]));
        unsigned most = *digits;
        while (most < DIGITS_MAX && fits_decimal(largest, most + 1))
            most++;
        while (most && !fits_decimal(largest, most))
            most--;
        if (!all_to_decimal(values, count, stride, most, integers))
            return false;
        *digits = most;
    }
    while (*digits && all_end_in_zero(integers, count)) {
        for (size_t i = 0; i < count; i++)
            integers[i] = (uint64_t)((int64_t)integers[i] / 10);
        --*digits;
    }
    return true;
}

/* Gives the values' bits without the low zeros that all have, and returns the number of those. */
static unsigned to_binary(const double *values, size_t count, size_t stride, uint64_t *integers) {
    uint64_t used = UINT64_C(1) << 63;
    for (size_t i = 0; i < count; i++)
        used |= bits_of_double(values[i * stride]);
    unsigned shift = trailing_zeros(used);
    for (size_t i = 0; i < count; i++)
        integers[i] = bits_of_double(values[i * stride]) >> shift;
    return shift;
}

/* Writes a width, and the difference between each integer and the one before in that width. */
static uint8_t *pack_differences(uint8_t *at, const uint64_t *integers, size_t count) {
    uint64_t used = 0;
    for (size_t i = 1; i < count; i++)
        used |= zigzag(integers[i] - integers[i - 1]);
    unsigned width = packed_width_of(used);
    *at++ = (uint8_t)width;
    bit_writer bits = {.at = at};
    for (size_t i = 1; i < count; i++)
        bits_put(&bits, zigzag(integers[i] - integers[i - 1]), width);
    return bits_end(&bits);
}

unsigned reals_to_integers(const double *values, size_t count, size_t stride, unsigned *digits, uint64_t *integers) {
    if (find_decimal(values, count, stride, digits, integers))
        return *digits;
    return BINARY + to_binary(values, count, stride, integers);
}

bool real_mode_read(unsigned byte, real_mode *mode) {
    *mode = (real_mode){.shift = byte % 64, .scale = byte <= DIGITS_MAX ? powers_of_ten[byte] : 0};
    return byte <= DIGITS_MAX || byte / 64 == BINARY / 64;
}

double real_of_integer(real_mode mode, uint64_t integer) {
    return mode.scale > 0 ? from_decimal(integer, mode.scale) : double_of_bits(integer << mode.shift);
}

uint8_t *ordinates_encode(uint8_t *at, const double *values, size_t count, size_t stride, unsigned *digits) {
    uint64_t integers[RUN_VERTICES_MAX];
    integers[0] = 0;
    bool is_closed = count > 1 && bits_of_double(values[0]) == bits_of_double(values[(count - 1) * stride]);
    count -= is_closed;
    unsigned mode = reals_to_integers(values, count, stride, digits, integers);
    *at++ = (uint8_t)(mode | (is_closed ? CLOSED : 0));
    if (mode < BINARY)
        at = store_varint(at, zigzag(integers[0]));
    else
        at = store_u64(at, integers[0]);
    if (count > 1)
        at = pack_differences(at, integers, count);
    return at;
}

/* A list of ordinates whose head has been read. */
typedef struct packed {
    const uint8_t *bits; /* its differences */
    size_t count;        /* without a last ordinate that repeats the first */
    unsigned width, shift;
    uint64_t first;
    double scale; /* 0 for binary */
} packed;

/* Reads the head of a list of `count` ordinates, and passes over the rest. */
static inline packed read_packed(reader *in, size_t count, uint64_t origin) {
    unsigned mode = read_u8(in), digits = mode % RELATIVE;
    packed p = {.count = count - (mode & CLOSED ? 1 : 0), .shift = mode % 64};
    if (!p.count || (mode < BINARY && digits > DIGITS_MAX)) {
        read_refuse(in);
        return p;
    }
    if (mode < BINARY) {
        p.scale = powers_of_ten[digits];
        p.first = (uint64_t)read_signed(in) + (mode & RELATIVE ? origin : 0);
    } else {
        p.first = read_u64(in);
    }
    p.width = p.count > 1 ? read_u8(in) : 0;
    if (!packed_width_is_valid(p.width))
        read_refuse(in);
    p.bits = read_bytes(in, ((p.count - 1) * p.width + 7) / 8);
    return p;
}

uint64_t ordinates_skip(reader *in, size_t count) {
    packed p = read_packed(in, count, 0);
    return p.scale > 0 ? p.first : 0;
}

uint8_t *ordinates_rebase(uint8_t *at, reader *in, size_t count, uint64_t origin) {
    const uint8_t *from = in->at;
    packed p = read_packed(in, count, 0);
    if (p.scale > 0 && zigzag(p.first - origin) < zigzag(p.first)) {
        *at++ = *from | RELATIVE;
        at = store_varint(at, zigzag(p.first - origin));
        from = p.bits - (p.count > 1); /* the rest starts at the width, if there is one */
    }
    memcpy(at, from, (size_t)(in->at - from)); /* NOLINT(*NonNullParamChecker): the writer's own lists are whole */
    return at + (in->at - from);
}

/* Decodes the first `count` values. It reads one difference more than it needs, which OVERREAD allows. */
static inline void unpack_scalar(packed p, size_t count, double *values) {
    uint64_t mask = p.width == 64 ? UINT64_MAX : (UINT64_C(1) << p.width) - 1, integer = p.first;
    for (size_t i = 0, bit = 0; i < count; i++, bit += p.width) {
        values[i] = p.scale > 0 ? from_decimal(integer, p.scale) : double_of_bits(integer << p.shift);
        integer += unzigzag(load_u64(p.bits + bit / 8) >> bit % 8 & mask);
    }
}

#ifdef CPU_AVX2
/* The same for the whole list, four differences at a time. Each half of the vector is loaded from the byte where its
 * two differences start. `orders` then moves each one's 8 bytes to its lane, and `shifts` drops the bits before it. */
CPU_AVX2 static void unpack_avx2(const packed p, double *values) {
    unpack_scalar(p, 1, values);
    const long long w = p.width;
    const __m256i zero = _mm256_setzero_si256(), one = _mm256_set1_epi64x(1), seven = _mm256_set1_epi64x(7);
    const __m256i mask = _mm256_set1_epi64x((1LL << w) - 1), rounder = _mm256_set1_epi64x((long long)ROUNDER_BITS);
    const __m256i spread = _mm256_set_epi64x(0x0808080808080808, 0, 0x0808080808080808, 0);
    __m256i orders[2], shifts[2], total = _mm256_set1_epi64x((long long)p.first);
    /* The pattern of bits within bytes repeats after eight differences. */
    for (long long half = 0; half < 2; half++) {
        long long low = 4 * half * w % 8, high = (4 * half + 2) * w % 8;
        __m256i bits = _mm256_set_epi64x(high + w, high, low + w, low);
        shifts[half] = _mm256_and_si256(bits, seven);
        orders[half] = _mm256_add_epi8(_mm256_shuffle_epi8(_mm256_srli_epi64(bits, 3), spread),
                                       _mm256_set1_epi64x(0x0706050403020100));
    }
    for (size_t i = 0; i + 1 < p.count; i += 4) {
        __m256i v = _mm256_set_m128i(_mm_loadu_si128((const void *)(p.bits + (i + 2) * p.width / 8)),
                                     _mm_loadu_si128((const void *)(p.bits + i * p.width / 8)));
        v = _mm256_and_si256(_mm256_srlv_epi64(_mm256_shuffle_epi8(v, orders[i / 4 % 2]), shifts[i / 4 % 2]), mask);
        /* Undoes the zigzag, and adds to each lane those before it: within each half, and then across. */
        v = _mm256_xor_si256(_mm256_srli_epi64(v, 1), _mm256_sub_epi64(zero, _mm256_and_si256(v, one)));
        v = _mm256_add_epi64(v, _mm256_slli_si256(v, 8));
        v = _mm256_add_epi64(v, _mm256_blend_epi32(zero, _mm256_permute4x64_epi64(v, 0x55), 0xF0));
        __m256i integers = _mm256_add_epi64(v, total);
        total = _mm256_add_epi64(total, _mm256_permute4x64_epi64(v, 0xFF));
        /* The doubles, as real_of_integer makes them. */
        __m256d result = _mm256_castsi256_pd(_mm256_sll_epi64(integers, _mm_cvtsi32_si128((int)p.shift)));
        if (p.scale > 0)
            result = _mm256_div_pd(
                _mm256_sub_pd(_mm256_castsi256_pd(_mm256_add_epi64(integers, rounder)), _mm256_set1_pd(ROUNDER)),
                _mm256_set1_pd(p.scale));
        _mm256_storeu_pd(values + i + 1, result);
    }
}
#endif

static inline void decode(reader *in, size_t count, uint64_t origin, bool may_use_vectors, double values[RUN_ROOM]) {
    reader local = *in; /* which the compiler can keep in registers */
    packed p = read_packed(&local, count, origin);
    *in = local;
    if (local.bad)
        return;
#ifdef CPU_AVX2
    if (may_use_vectors && p.count > 8 && p.width <= PACKED_WIDTH_MAX && cpu_has_avx2())
        unpack_avx2(p, values);
    else
#else
    (void)may_use_vectors;
#endif
        unpack_scalar(p, p.count, values);
    values[p.count] = values[0]; /* the last of a closed list. In any other it lies past the end, and does no harm */
}

void ordinates_decode_scalar(reader *in, size_t count, uint64_t origin, double values[RUN_ROOM]) {
    decode(in, count, origin, false, values);
}

void ordinates_decode(reader *in, size_t count, uint64_t origin, double values[RUN_ROOM]) {
    decode(in, count, origin, true, values);
}

uint8_t *steps_encode(uint8_t *at, const int64_t *x, const int64_t *y, size_t count) {
    at = store_varint(store_varint(at, zigzag((uint64_t)x[0])), zigzag((uint64_t)y[0]));
    uint8_t *leaps = at + count - 1; /* where the next long move goes */
    for (size_t i = 1; i < count; i++) {
        int64_t dx = x[i] - x[i - 1], dy = y[i] - y[i - 1];
        at[i - 1] = move_of(dx, dy);
        if (!at[i - 1])
            leaps = store_varint(store_varint(leaps, zigzag((uint64_t)dx)), zigzag((uint64_t)dy));
    }
    return leaps;
}

/* Reads a first cell or a long move. The bound keeps the sum of a run's moves from overflowing. */
static int64_t read_step(reader *in) {
    return (int64_t)unzigzag(read_at_most(in, 4 * STEP_LIMIT));
}

void steps_decode(reader *in, size_t count, int64_t x[RUN_ROOM], int64_t y[RUN_ROOM]) {
    int64_t at_x = x[0] = read_step(in), at_y = y[0] = read_step(in);
    const uint8_t *steps = read_bytes(in, count - 1);
    for (size_t i = 1; steps && i < count; i++) {
        uint8_t move = steps[i - 1];
        x[i] = at_x += move ? move_dx(move) : read_step(in);
        y[i] = at_y += move ? move_dy(move) : read_step(in);
    }
}
