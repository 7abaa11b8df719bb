#include "geometry/predicates.h"

size_t expansion_add(double *terms, size_t count, double v) {
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        /* Knuth's two-sum: `lost` is exactly what rounding took from `sum`. */
        double sum = v + terms[i], taken = sum - v;
        double lost = (v - (sum - taken)) + (terms[i] - taken);
        if (lost != 0)
            terms[kept++] = lost;
        v = sum;
    }
    if (v != 0)
        terms[kept++] = v;
    return kept;
}

int orientation_exact(double v[6]) {
    double largest = 0;
    for (int i = 0; i < 6; i++)
        largest = MAX(largest, fabs(v[i]));
    if (!(largest > 0 && largest <= DBL_MAX))
        return 0;
    /* Scaling by a power of two keeps the sign, and keeps the products in range. */
    if (largest > 0x1p400 || largest < 1) {
        int exponent = 400 - ilogb(largest);
        for (int i = 0; i < 6; i++)
            v[i] = ldexp(v[i], exponent);
    }
    /* The shoelace formula has two products for each point, and each product is the sum of two doubles. */
    double terms[12];
    size_t count = 0;
    for (int i = 0; i < 6; i += 2) {
        const double factors[2][2] = {{v[i], v[(i + 3) % 6]}, {-v[i + 1], v[(i + 2) % 6]}};
        for (int j = 0; j < 2; j++) {
            double product = factors[j][0] * factors[j][1];
            count = expansion_add(terms, count, product_error(factors[j][0], factors[j][1], product));
            count = expansion_add(terms, count, product);
        }
    }
    if (!count)
        return 0;
    return terms[count - 1] > 0 ? 1 : -1; /* the last term outweighs all the others */
}

bool segment_meets_box(point a, point b, pstx_box box) {
    pstx_box shared = box_intersection(box, box_of_segment(a, b));
    if (box_is_empty(shared))
        return false;
    if (box_has(box, a.x, a.y) || box_has(box, b.x, b.y))
        return true;
    /* The two corners farthest from the line must not lie on one side of it. */
    bool rising = (a.x < b.x) == (a.y < b.y);
    point left = {shared.min_x, rising ? shared.max_y : shared.min_y};
    point right = {shared.max_x, rising ? shared.min_y : shared.max_y};
    return orientation(a, b, left) * orientation(a, b, right) <= 0;
}

bool path_meets_box(const double *x, const double *y, size_t count, size_t stride, pstx_box box) {
    if (count && box_has(box, x[0], y[0]))
        return true;
    for (size_t i = stride; i < count * stride; i += stride)
        if (segment_meets_box((point){x[i - stride], y[i - stride]}, (point){x[i], y[i]}, box))
            return true;
    return false;
}

bool path_crosses_ray_oddly(const double *x, const double *y, size_t count, size_t stride, point p) {
    bool odd = false;
    for (size_t i = stride; i < count * stride; i += stride)
        odd ^= segment_crosses_ray((point){x[i - stride], y[i - stride]}, (point){x[i], y[i]}, p);
    return odd;
}
