#include "index/staircase.h"

#include <math.h>

staircase staircase_bucket(double min_start, double max_start, double min_end) {
    return (staircase){.min_start = min_start, .max_start = max_start, .min_end = min_end};
}

staircase staircase_overlap(double low, double high) {
    return staircase_bucket(-INFINITY, high, low);
}

staircase staircase_regular(double first, double last, double spacing) {
    staircase stairs = staircase_overlap(first, last);
    stairs.spacing = spacing;
    return stairs;
}

staircase staircase_irregular(const double *lines, size_t count) {
    staircase stairs = staircase_overlap(lines[0], lines[count - 1]);
    stairs.lines = lines;
    stairs.line_count = count;
    return stairs;
}

/* The first multiple of `spacing` at or after `start`. */
static double next_regular_line(double spacing, double start) {
    /* The quotient is rounded, so the line found may be one off. */
    double index = ceil(start / spacing);
    if (index * spacing < start)
        return (index + 1) * spacing;
    return ((index - 1) * spacing >= start ? index - 1 : index) * spacing;
}

/* The first line at or after `start`, or else the last. */
static double next_irregular_line(const double *lines, size_t count, double start) {
    size_t low = 0, high = count - 1;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (lines[middle] < start)
            low = middle + 1;
        else
            high = middle;
    }
    return lines[low];
}

double staircase_height(const staircase *stairs, double start) {
    if (start <= stairs->min_end)
        return stairs->min_end;
    if (stairs->lines)
        return next_irregular_line(stairs->lines, stairs->line_count, start);
    return stairs->spacing > 0 ? next_regular_line(stairs->spacing, start) : stairs->min_end;
}
