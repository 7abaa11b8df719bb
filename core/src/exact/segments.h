/* How two segments meet, decided exactly. */
#ifndef PSTX_EXACT_SEGMENTS_H
#define PSTX_EXACT_SEGMENTS_H

#include "base/table.h"
#include "geometry/predicates.h"

static inline bool point_equals(point a, point b) {
    return a.x == b.x && a.y == b.y;
}

/* By x, then y. Along any line this is the order of its points. */
static inline bool point_precedes(point a, point b) {
    return a.x < b.x || (a.x == b.x && a.y < b.y);
}

static inline uint64_t hash_mix(uint64_t hash, uint64_t value) {
    hash = (hash ^ value) * HASH_FACTOR;
    return hash ^ hash >> 32;
}

/* Equal points have equal hashes, since adding 0 turns -0 into +0. */
static inline uint64_t point_hash(point p) {
    return hash_mix(hash_mix(0, swap_u64(bits_of_double(p.x + 0.0))), bits_of_double(p.y + 0.0));
}

typedef enum contact_kind {
    CONTACT_NONE,
    CONTACT_TOUCH,   /* at `from`, which is an end of one or both */
    CONTACT_CROSS,   /* inside both, at a place whose nearest doubles are `from` */
    CONTACT_OVERLAP, /* along a stretch; `from` precedes `to`, and each is an end of one or both */
} contact_kind;

typedef struct contact {
    contact_kind kind;
    point from, to;
} contact;

/* How two segments meet. Each is two finite points, which may be equal. A crossing is correctly rounded, so all
 * segments that cross at one place agree on it, and with a vertex that lies there. That holds unless the nonzero values
 * on one axis differ in magnitude by more than about 2^300; the point always lies in both segments' boxes. */
contact segments_meet(const point *a, const point *b);

/* Whether that is CONTACT_CROSS. It does not work out where. */
static inline bool segments_cross(const point *a, const point *b) {
    return orientation(a[0], a[1], b[0]) * orientation(a[0], a[1], b[1]) < 0 &&
           orientation(b[0], b[1], a[0]) * orientation(b[0], b[1], a[1]) < 0;
}

/* The same in both directions. */
static inline uint64_t segment_hash(point a, point b) {
    bool rises = point_precedes(a, b);
    return hash_mix(point_hash(rises ? a : b), 3 * point_hash(rises ? b : a));
}

#endif
