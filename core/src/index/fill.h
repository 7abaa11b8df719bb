/* Tells whether a ring encloses a point, without reading the ring.
 *
 * A ring's joints are the ends of its runs, rounded down to floats. Its skeleton joins them by elbows: across, then
 * up or down. Replacing two neighbouring elbows by one changes the inside by exactly one box, so n joints give n - 1
 * fill boxes, and the skeleton encloses a point just when an odd number of them hold it. That is a stabbing query.
 * A run and its elbow both lie in the run's indexed box, so they can differ only for points in that box, and a
 * search at the point reports those runs. */
#ifndef PSTX_FILL_H
#define PSTX_FILL_H

#include "geometry/predicates.h"
#include "index/pst.h"

/* Appends the fill boxes of a ring whose runs start at these vertices, each with `ref`. */
bool fill_build(scope *s, const point *starts, size_t count, uint64_t ref, interval_vec *fills);

/* A fill box holds its lower sides and not its upper ones, which agrees with segment_crosses_ray. */
static inline bool fill_holds(const interval *box, point p) {
    return box->start <= p.x && p.x < box->end && box->low <= p.y && p.y < box->high;
}

/* Whether the way from a run's last vertex back to its first, through the joints and the elbow, crosses the ray from
 * p oddly. Adding this to the run's own crossings turns the skeleton's parity into the ring's. */
bool fill_correction(point first, point last, point p);

#endif
