#include "exact/segments.h"

#include "exact/crossing_point.h"

/* Collinear segments share what lies from the later of their lower ends to the earlier of their upper ends. */
static contact meet_on_one_line(const point *a, const point *b) {
    bool a_rises = point_precedes(a[0], a[1]), b_rises = point_precedes(b[0], b[1]);
    point a_low = a[!a_rises], a_high = a[a_rises], b_low = b[!b_rises], b_high = b[b_rises];
    point from = point_precedes(a_low, b_low) ? b_low : a_low;
    point to = point_precedes(a_high, b_high) ? a_high : b_high;
    contact_kind kind = point_equals(from, to) ? CONTACT_TOUCH : CONTACT_OVERLAP;
    return (contact){.kind = point_precedes(to, from) ? CONTACT_NONE : kind, .from = from, .to = to};
}

contact segments_meet(const point *a, const point *b) {
    /* Each of these is the side of the other segment's line that one end lies on. */
    int b0 = orientation(a[0], a[1], b[0]), b1 = orientation(a[0], a[1], b[1]);
    if (b0 * b1 > 0)
        return (contact){.kind = CONTACT_NONE};
    int a0 = orientation(b[0], b[1], a[0]), a1 = orientation(b[0], b[1], a[1]);
    if (a0 * a1 > 0)
        return (contact){.kind = CONTACT_NONE};
    if (!(a0 | a1 | b0 | b1))
        return meet_on_one_line(a, b);
    if (a0 && a1 && b0 && b1) {
        point at = crossing_point(a, b);
        return (contact){.kind = CONTACT_CROSS, .from = at, .to = at};
    }
    /* They touch, at an end that lies on the other's line. */
    point at = !a0 ? a[0] : !a1 ? a[1] : !b0 ? b[0] : b[1];
    return (contact){.kind = CONTACT_TOUCH, .from = at, .to = at};
}
