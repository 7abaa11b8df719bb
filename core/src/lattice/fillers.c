#include "lattice/fillers.h"

#include <math.h>

/* Andrew's monotone chain: appends a point to a chain that starts at `first`, and drops those that it hides. */
static void chain_extend(lattice_paths *rings, size_t first, lattice_point p) {
    lattice_point *points = rings->points.at;
    size_t count = rings->points.count;
    while (count >= first + 2 && lattice_cross(points[count - 2], points[count - 1], p) <= 0)
        count--;
    points[count] = p;
    rings->points.count = count + 1;
}

bool fillers_add_hull(scope *s, filler_set *fillers, keyed *points, size_t count, uint32_t feature, double reach) {
    lattice_paths *rings = &fillers->rings;
    size_t first = rings->points.count;
    if (!sort_keyed(s, points, count))
        return false;
    if (!indices_suffice(s, first) || !vec_reserve(s, &rings->points, 2 * count))
        return false;
    /* The lower chain goes east, and the upper one comes back. */
    for (size_t i = 0; i < count; i++)
        chain_extend(rings, first, lattice_of_key(points[i].key));
    size_t turn = rings->points.count - 1;
    for (size_t i = count - 1; i--;)
        chain_extend(rings, turn, lattice_of_key(points[i].key));
    if (rings->points.count - first < 4) { /* not even a closed triangle */
        rings->points.count = first;
        return true;
    }
    lattice_path hull = {
        .first = first, .count = rings->points.count - first, .feature = feature, .role = LATTICE_SHELL};
    uint8_t drift = (uint8_t)MIN(ceil(reach * DRIFT_UNIT), UINT8_MAX);
    return vec_push(s, &rings->paths, hull) && vec_push(s, &fillers->drifts, drift);
}
