#include "planar/usage.h"

/* Counts the uses of edges, modulo 2. */
typedef struct parities {
    scope work;
    uint16_t *steps; /* by node: a bit for the step to each neighbour that has a higher number */
    table long_edges;
} parities;

static bool usage_find_nodes(scope *s, const planar_input *input, ring_usage *usage) {
    const planar_paths *source = &input->source;
    size_t count = paths_point_count(source);
    usage->visits = scope_alloc(s, count, sizeof *usage->visits);
    usage->is_odd = usage->visits ? scope_zalloc(s, count, sizeof *usage->is_odd) : NULL;
    if (!usage->is_odd)
        return false;
    for (size_t i = 0, first = 0; i < source->paths.count; first += source->paths.at[i++].count)
        if (!node_set_add(s, &usage->nodes, source->points.at + source->paths.at[i].first, source->paths.at[i].count,
                          usage->visits + first))
            return false;
    if (!node_set_number(s, &usage->nodes, (lattice_box){input->min, input->max}))
        return false;
    node_set_resolve(&usage->nodes, usage->visits, count);
    return true;
}

static bool usage_find_features(scope *s, const planar_paths *source, ring_usage *usage) {
    usage->features = indices_unset(s, usage->nodes.count);
    if (!usage->features)
        return false;
    const uint32_t *visit = usage->visits;
    for (const planar_path *ring = source->paths.at; ring < source->paths.at + source->paths.count; ring++) {
        for (size_t i = 0; i < ring->count; i++) {
            uint32_t *feature = &usage->features[*visit++];
            *feature = *feature == PLANAR_NONE || *feature == ring->feature ? ring->feature : SEVERAL_FEATURES;
        }
    }
    return true;
}

/* Adds `uses` to the count of the edge from a visit to the next, and gives the new count. */
static bool parities_add(parities *p, const ring_usage *usage, size_t visit, unsigned uses, bool *is_odd) {
    uint32_t low = MIN(usage->visits[visit], usage->visits[visit + 1]);
    uint32_t high = MAX(usage->visits[visit], usage->visits[visit + 1]);
    lattice_point a = usage->nodes.points[low], b = usage->nodes.points[high];
    if (!lattice_is_long(a, b)) {
        int bit = 3 * (b.y - a.y + 1) + b.x - a.x + 1;
        p->steps[low] ^= (uint16_t)(uses << bit);
        *is_odd = p->steps[low] >> bit & 1;
        return true;
    }
    uint32_t *count = table_put(&p->work, &p->long_edges, key_of_pair(low, high), 0);
    if (!count)
        return false;
    *count ^= uses;
    *is_odd = *count;
    return true;
}

/* The first pass counts and the second reads. Only edges between shared nodes matter, since the rest are open. */
static bool usage_find_parities(parities *p, const planar_paths *source, ring_usage *usage) {
    p->steps = scope_zalloc(&p->work, usage->nodes.count, sizeof *p->steps);
    if (!p->steps)
        return false;
    for (unsigned pass = 0; pass < 2; pass++) {
        for (size_t i = 0, first = 0; i < source->paths.count; first += source->paths.at[i++].count) {
            for (size_t visit = first; visit + 1 < first + source->paths.at[i].count; visit++) {
                bool is_shared = usage->features[usage->visits[visit]] == SEVERAL_FEATURES &&
                                 usage->features[usage->visits[visit + 1]] == SEVERAL_FEATURES &&
                                 usage->visits[visit] != usage->visits[visit + 1];
                if (is_shared && !parities_add(p, usage, visit, pass == 0, &usage->is_odd[visit]))
                    return false;
            }
        }
    }
    return true;
}

bool ring_usage_build(scope *s, const planar_input *input, ring_usage *usage) {
    if (!usage_find_nodes(s, input, usage) || !usage_find_features(s, &input->source, usage))
        return false;
    parities p = {.work = scope_child(s)};
    bool ok = usage_find_parities(&p, &input->source, usage);
    scope_release(&p.work);
    return ok;
}
