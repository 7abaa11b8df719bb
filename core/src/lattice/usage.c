#include "lattice/usage.h"

/* Counts the uses of edges, modulo 2. */
typedef struct parities {
    scope work;
    uint16_t *short_edges; /* by node: a bit for the edge to each neighbour that has a higher number */
    table long_edges;
} parities;

/* Makes a node of each point of the stretches, and lists the visits. */
static bool usage_find_nodes(scope *s, const lattice_input *input, ring_usage *usage) {
    const stretch_vec *stretches = &usage->stretches;
    size_t count = 0;
    for (size_t i = 0; i < stretches->count; i++)
        count += stretches->at[i].count;
    usage->visits = scope_alloc(s, count, sizeof *usage->visits);
    usage->is_border = scope_zalloc(s, count, sizeof *usage->is_border);
    if (!usage->visits || !usage->is_border)
        return false;
    for (size_t i = 0, first = 0; i < stretches->count; first += stretches->at[i++].count)
        if (!node_set_add(s, &usage->nodes, input->source.points.at + stretches->at[i].first, stretches->at[i].count,
                          usage->visits + first))
            return false;
    if (!node_set_number(s, &usage->nodes, lattice_input_cut(input)))
        return false;
    node_set_resolve(&usage->nodes, usage->visits, count);
    return true;
}

/* Gives each node the one feature that uses it, or SEVERAL_FEATURES. */
static bool usage_find_features(scope *s, const lattice_paths *source, ring_usage *usage) {
    usage->features = indices_unset(s, usage->nodes.count);
    if (!usage->features)
        return false;
    for (size_t i = 0, visit = 0; i < usage->stretches.count; i++) {
        uint32_t own = source->paths.at[usage->stretches.at[i].ring].feature;
        for (size_t end = visit + usage->stretches.at[i].count; visit < end; visit++) {
            uint32_t *feature = &usage->features[usage->visits[visit]];
            *feature = *feature == LATTICE_NONE || *feature == own ? own : SEVERAL_FEATURES;
        }
    }
    return true;
}

/* Adds `uses`, 0 or 1, to the count of the edge from a visit to the next, and tells whether that is now odd. */
static inline bool parities_add(parities *p, const ring_usage *usage, size_t visit, unsigned uses, bool *is_odd) {
    uint32_t low = MIN(usage->visits[visit], usage->visits[visit + 1]);
    uint32_t high = MAX(usage->visits[visit], usage->visits[visit + 1]);
    lattice_point a = usage->nodes.points[low], b = usage->nodes.points[high];
    if (!lattice_is_long(a, b)) {
        int bit = 3 * (b.y - a.y + 1) + b.x - a.x + 1; /* its place among the 3 by 3 points around `a` */
        p->short_edges[low] ^= (uint16_t)(uses << bit);
        *is_odd = p->short_edges[low] >> bit & 1;
        return true;
    }
    uint32_t *count = table_put(&p->work, &p->long_edges, key_of_pair(low, high), 0);
    if (!count)
        return false;
    *count ^= uses;
    *is_odd = *count;
    return true;
}

/* Marks the edges between nodes at which features meet, and counts their uses. Then it unmarks the odd ones. */
static bool usage_find_borders(parities *p, ring_usage *usage) {
    const stretch_vec *stretches = &usage->stretches;
    const uint32_t *nodes = usage->visits;
    size_t first = 0;
    bool is_odd;
    p->short_edges = scope_zalloc(&p->work, usage->nodes.count, sizeof *p->short_edges);
    if (!p->short_edges)
        return false;
    for (size_t i = 0; i < stretches->count; first += stretches->at[i++].count) {
        for (size_t visit = first; visit + 1 < first + stretches->at[i].count; visit++) {
            usage->is_border[visit] = (usage->features[nodes[visit]] == SEVERAL_FEATURES) &
                                      (usage->features[nodes[visit + 1]] == SEVERAL_FEATURES);
            if (!usage->is_border[visit] || nodes[visit] == nodes[visit + 1])
                continue;
            if (!parities_add(p, usage, visit, 1, &is_odd))
                return false;
        }
    }
    for (size_t visit = 0; visit < first; visit++) {
        if (!usage->is_border[visit])
            continue;
        if (!parities_add(p, usage, visit, 0, &is_odd))
            return false;
        usage->is_border[visit] = !is_odd;
    }
    return true;
}

bool ring_usage_build(scope *s, const lattice_input *input, ring_usage *usage) {
    if (!contests_find(s, input, &usage->stretches))
        return false;
    if (!usage->stretches.count)
        return true;
    if (!usage_find_nodes(s, input, usage) || !usage_find_features(s, &input->source, usage))
        return false;
    parities p = {.work = scope_child(s)};
    bool ok = usage_find_borders(&p, usage);
    scope_release(&p.work);
    return ok;
}
