#include "lattice/specks.h"

#include "lattice/guides.h"

enum { SPECK_POINTS_MAX = 32 };

/* Whether a ring is small enough, and clear of the cut and the guides. It is at most a resolution across, so what it
 * encloses is within half a resolution of it, even if it crosses itself. */
static bool ring_is_speck(const lattice_input *input, lattice_box plain, const lattice_path *ring) {
    const lattice_point *points = input->source.points.at + ring->first;
    lattice_box box = lattice_box_around(points, ring->count);
    return MAX(box.max.x - box.min.x, box.max.y - box.min.y) <= input->resolution && lattice_box_covers(plain, box) &&
           lattice_ring_area(points, ring->count) < lattice_least_area(input);
}

bool *specks_find(scope *s, const lattice_input *input, const stretch_vec *contested) {
    const lattice_path *rings = input->source.paths.at;
    lattice_box plain = guides_plain_box(input);
    bool *is_speck = scope_alloc(s, input->source.paths.count, sizeof *is_speck);
    if (!is_speck)
        return NULL;
    for (size_t i = 0; i < input->source.paths.count; i++)
        is_speck[i] = rings[i].count <= SPECK_POINTS_MAX && ring_is_speck(input, plain, &rings[i]);
    for (size_t i = 0; i < contested->count; i++)
        is_speck[contested->at[i].ring] = false;
    return is_speck;
}
