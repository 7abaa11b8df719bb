#include "exact/segments.h"

#include "exact/crossing_point.h"

static contact meet_on_one_line(const point *a, const point *b) {
    bool a_rises = point_precedes(a[0], a[1]), b_rises = point_precedes(b[0], b[1]);
    point from = point_precedes(a[!a_rises], b[!b_rises]) ? b[!b_rises] : a[!a_rises];
    point to = point_precedes(a[a_rises], b[b_rises]) ? a[a_rises] : b[b_rises];
    contact_kind kind = point_equals(from, to) ? CONTACT_TOUCH : CONTACT_OVERLAP;
    return (contact){point_precedes(to, from) ? CONTACT_NONE : kind, from, to};
}

contact segments_meet(const point *a, const point *b) {
    int b0 = orientation(a[0], a[1], b[0]), b1 = orientation(a[0], a[1], b[1]);
    if (b0 * b1 > 0)
        return (contact){.kind = CONTACT_NONE};
    int a0 = orientation(b[0], b[1], a[0]), a1 = orientation(b[0], b[1], a[1]);
    if (a0 * a1 > 0)
        return (contact){.kind = CONTACT_NONE};
    if (!(a0 | a1 | b0 | b1))
        return meet_on_one_line(a, b);
    bool crosses = a0 && a1 && b0 && b1;
    point at = crosses ? crossing_point(a, b) : !a0 ? a[0] : !a1 ? a[1] : !b0 ? b[0] : b[1];
    return (contact){crosses ? CONTACT_CROSS : CONTACT_TOUCH, at, at};
}
