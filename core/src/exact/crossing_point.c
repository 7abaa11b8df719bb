/* If the ends of `a` make the areas A0 and A1 with `b`, the crossing lies A0 / (A0 - A1) of the way along `a`. Doubles
 * with a bound on their error settle nearly every rounding; exact sums settle the rest. */
#include "exact/crossing_point.h"

enum {
    TERMS_MAX = 160, /* 48 of a numerator, and twice 48 from the 24 of a denominator */
    STEPS_MAX = 32,  /* an estimate from exact sums is within a few doubles */
    SCALE = 300      /* the exponent at which products of three stay in range */
};

/* A sum of doubles, with nothing lost to rounding. */
typedef struct exact_sum {
    size_t count;
    double terms[TERMS_MAX]; /* an expansion */
} exact_sum;

static void sum_add(exact_sum *sum, double v) {
    sum->count = expansion_add(sum->terms, sum->count, v);
}

static void sum_add_product(exact_sum *sum, double a, double b) {
    double product = a * b, lost = product_error(a, b, product);
    if (lost != 0)
        sum_add(sum, lost);
    sum_add(sum, product);
}

static void sum_add_multiple(exact_sum *sum, const exact_sum *other, double factor) {
    for (size_t i = 0; i < other->count; i++)
        sum_add_product(sum, other->terms[i], factor);
}

static double sum_estimate(const exact_sum *sum) {
    double total = 0;
    for (size_t i = 0; i < sum->count; i++)
        total += sum->terms[i];
    return total;
}

/* Twice the signed area between `b` and one end of `a`. Each axis lists the ends of `a`, then those of `b`. */
static void sum_of_area(exact_sum *sum, const double x[4], const double y[4], size_t end) {
    const size_t corners[4] = {end, 2, 3, end};
    sum->count = 0;
    for (size_t i = 0; i < 3; i++) {
        sum_add_product(sum, x[corners[i]], y[corners[i + 1]]);
        sum_add_product(sum, -y[corners[i]], x[corners[i + 1]]);
    }
}

/* Whether the quotient is nearer to `next` than to its neighbour `q`. A tie goes to the even one. */
static bool is_nearer(const exact_sum *numerator, const exact_sum *denominator, double q, double next) {
    /* The sign of numerator - denominator * (q + next) / 2 tells on which side of their middle it lies. */
    exact_sum excess;
    excess.count = numerator->count;
    copy_bytes(excess.terms, numerator->terms, numerator->count * sizeof(double));
    sum_add_multiple(&excess, denominator, -q);
    sum_add_multiple(&excess, denominator, (q - next) / 2);
    if (!excess.count)
        return bits_of_double(q) & 1;
    return ((sum_estimate(&excess) > 0) == (sum_estimate(denominator) > 0)) == (next > q);
}

/* The double nearest to the exact quotient. From an estimate, it steps down and then up while the next double is
 * nearer. */
static double quotient_rounded(const exact_sum *numerator, const exact_sum *denominator) {
    double q = sum_estimate(numerator) / sum_estimate(denominator);
    for (int up = 0; up < 2 && isnormal(q); up++) {
        for (int steps = 0; steps < STEPS_MAX; steps++) {
            double next = nextafter(q, up ? INFINITY : -INFINITY);
            if (!is_nearer(numerator, denominator, q, next))
                break;
            q = next;
        }
    }
    return q;
}

/* Scales the values so that the largest has the exponent SCALE, which is exact. Returns the power of two that it
 * used. */
static int scale_axis(double v[4]) {
    double largest = DBL_MIN;
    for (int i = 0; i < 4; i++)
        largest = MAX(largest, fabs(v[i]));
    int by = SCALE - ilogb(largest);
    for (int i = 0; i < 4; i++)
        v[i] = ldexp(v[i], by);
    return by;
}

/* The crossing's x, or with axis 1 its y, as (A0 * v1 - A1 * v0) / (A0 - A1), where v0 and v1 are those of the ends of
 * `a`. */
static double ordinate_exact(const point *a, const point *b, unsigned axis) {
    double v[2][4] = {{a[0].x, a[1].x, b[0].x, b[1].x}, {a[0].y, a[1].y, b[0].y, b[1].y}};
    int exponents[2];
    exponents[0] = scale_axis(v[0]);
    exponents[1] = scale_axis(v[1]);
    exact_sum area, numerator, denominator;
    numerator.count = denominator.count = 0;
    for (size_t end = 0; end < 2; end++) {
        sum_of_area(&area, v[0], v[1], end);
        sum_add_multiple(&numerator, &area, end ? -v[axis][0] : v[axis][1]);
        sum_add_multiple(&denominator, &area, end ? -1 : 1);
    }
    return ldexp(quotient_rounded(&numerator, &denominator), -exponents[axis]);
}

/* The size of twice the area between `b` and p. Adds a bound on its error to `doubt`. */
static double area_estimate(const point *b, point p, double *doubt) {
    double left = (b[1].x - b[0].x) * (p.y - b[0].y), right = (b[1].y - b[0].y) * (p.x - b[0].x);
    *doubt += 0x1p-50 * (fabs(left) + fabs(right)) + DBL_MIN;
    return fabs(left - right);
}

/* The ordinate that lies `share` of the way, give or take `doubt`; NaN if that leaves its rounding open. */
static double ordinate_estimate(double from, double to, double share, double doubt) {
    double way = (to - from) * share, slack = fabs(to - from) * doubt + DBL_MIN;
    double low = from + (way - slack), high = from + (way + slack);
    return low == high && isfinite(low) ? low : NAN;
}

static double clamped(double v, double min, double max) {
    return v > min ? MIN(v, max) : min;
}

point crossing_point(const point *a, const point *b) {
    double doubt = 0;
    double before = area_estimate(b, a[0], &doubt);
    double total = before + area_estimate(b, a[1], &doubt);
    double share = before / total;
    doubt = total <= DBL_MAX ? doubt / total + 0x1p-50 : INFINITY; /* now that of the share */
    /* The crossing lies in both boxes. Where they leave just one value on an axis, that is it. */
    pstx_box box = box_intersection(box_of_segment(a[0], a[1]), box_of_segment(b[0], b[1]));
    double x = box.min_x < box.max_x ? ordinate_estimate(a[0].x, a[1].x, share, doubt) : box.min_x;
    double y = box.min_y < box.max_y ? ordinate_estimate(a[0].y, a[1].y, share, doubt) : box.min_y;
    if (isnan(x))
        x = ordinate_exact(a, b, 0);
    if (isnan(y))
        y = ordinate_exact(a, b, 1);
    return (point){clamped(x, box.min_x, box.max_x), clamped(y, box.min_y, box.max_y)};
}

line_equation line_through(const point *ends) {
    if (ends[0].x == ends[1].x)
        return (line_equation){.slope = INFINITY, .intercept = ends[0].x};
    if (ends[0].y == ends[1].y)
        return (line_equation){.slope = 0, .intercept = ends[0].y};
    double x[4] = {ends[0].x, ends[1].x}, y[4] = {ends[0].y, ends[1].y};
    int x_exponent = scale_axis(x), y_exponent = scale_axis(y);
    exact_sum dx, dy, cross;
    dx.count = dy.count = cross.count = 0;
    sum_add(&dx, x[1]);
    sum_add(&dx, -x[0]);
    sum_add(&dy, y[1]);
    sum_add(&dy, -y[0]);
    sum_add_product(&cross, x[1], y[0]);
    sum_add_product(&cross, -x[0], y[1]);
    return (line_equation){.slope = ldexp(quotient_rounded(&dy, &dx), x_exponent - y_exponent),
                           .intercept = ldexp(quotient_rounded(&cross, &dx), -y_exponent)};
}
