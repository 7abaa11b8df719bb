/* A pixel is hot if it holds a vertex or a crossing, and an edge is routed through the centre of each hot pixel that
 * it meets. Pixels count as shifted by (-e, -e * e) for a tiny e, so no long edge meets a corner. A step to a
 * neighbour counts as lying in the pixels of its ends alone, so whatever crosses it does so in a hot pixel, and steps
 * need no search. That leaves two diagonal steps that cross each other: the falling one goes round by the south-west.
 * And a diagonal step that lies on a long edge must bend wherever that does. */
#include "lattice/noding.h"

#include "base/sort.h"
#include "lattice/crossings.h"

#include <math.h>

/* The edges that a long one became, in `pieces`. */
typedef struct route {
    uint32_t first, count;
} route;

typedef struct noder {
    scope *s, work;
    graph *g;
    bool *is_tangled;
    VEC(lattice_point) ring;
    u32_vec visits; /* the seats of each ring in turn, and later their nodes */
    u32_vec ends;   /* by ring, in `visits` */
    edge_set edges;
    u32_vec extended; /* by polygon list: the list last made by adding to it */
    /* Long edges, pointing north. Neighbours share them, so each is searched once. */
    VEC(lattice_segment) segments;
    table segment_by_seats;
    u32_vec uses; /* segments, in the order of the source */
    size_t next_use;
    route *routes;
    u32_vec pieces, found;
    keyed_vec stops;
    table grazed; /* by graze_key: the hot pixels whose corner a long diagonal passes through */
} noder;

static bool edge_points_north(lattice_point a, lattice_point b) {
    return a.y != b.y ? a.y < b.y : a.x < b.x;
}

static bool noder_note_segment(noder *n, const lattice_point points[2], const uint32_t seats[2]) {
    bool north = edge_points_north(points[0], points[1]);
    uint32_t fresh = (uint32_t)n->segments.count;
    const uint32_t *known = table_put(&n->work, &n->segment_by_seats, key_of_pair(seats[!north], seats[north]), fresh);
    return known && vec_push(&n->work, &n->uses, *known) &&
           (*known < fresh || vec_push(&n->work, &n->segments, (lattice_segment){points[!north], points[north]}));
}

/* Leaves out repeated points, and the edges that are at once walked back, which would cancel anyway. */
static size_t ring_copy_trimmed(const lattice_point *points, size_t count, lattice_point *to) {
    size_t kept = 0;
    uint64_t last = UINT64_MAX, before = UINT64_MAX;
    for (size_t i = 0; i < count; i++) {
        uint64_t key = lattice_key(points[i]);
        to[kept] = points[i];
        /* Without a branch: a new point stays, a repeat does not, and a step back takes the point before with it. */
        kept = kept + (key != last) - 2 * (size_t)(key == before);
        last = key;
        before = kept > 1 ? lattice_key(to[kept - 2]) : UINT64_MAX;
    }
    return kept;
}

static bool noder_note_ring(noder *n, const lattice_paths *from, const lattice_path *ring) {
    if (!vec_reserve(&n->work, &n->ring, ring->count))
        return false;
    const lattice_point *points = n->ring.at;
    size_t count = ring_copy_trimmed(from->points.at + ring->first, ring->count, n->ring.at);
    if (!vec_reserve(&n->work, &n->visits, count))
        return false;
    uint32_t *seats = n->visits.at + n->visits.count;
    if (!node_set_add(n->s, &n->g->nodes, points, count, seats))
        return false;
    for (size_t i = 1; i < count; i++) {
        lattice_point a = points[i - 1], b = points[i];
        if (lattice_is_long(a, b)) {
            if (!noder_note_segment(n, points + i - 1, seats + i - 1))
                return false;
            continue;
        }
        uint32_t west = seats[i - (a.x < b.x)];
        if ((b.x - a.x) * (b.y - a.y) > 0)
            n->g->nodes.tiles.at[west / TILE_PLACES].rising |= UINT64_C(1) << west % TILE_PLACES;
    }
    n->visits.count += count;
    return true;
}

/* Polygons come in order, so the present one can only be at the head of a list. */
static inline bool edge_toggle(noder *n, graph_edge *edge, uint32_t polygon) {
    list_vec *lists = &n->g->polygon_lists;
    uint32_t label = edge->label;
    if (lists->at[label].item == polygon) {
        edge->label = lists->at[label].rest;
        return true;
    }
    if (lists->at[n->extended.at[label]].item != polygon) {
        n->extended.at[label] = (uint32_t)lists->count;
        if (!indices_suffice(n->s, lists->count) || !vec_push(n->s, lists, (list_cell){polygon, label}) ||
            !vec_push(&n->work, &n->extended, 0))
            return false;
    }
    edge->label = n->extended.at[label];
    return true;
}

static inline bool noder_toggle(noder *n, uint32_t from, uint32_t to, uint32_t polygon) {
    graph_edge *edge = edge_set_put(n->s, &n->edges, from, to);
    return edge && edge_toggle(n, edge, polygon);
}

/* Records that the edge from `a` to `b` was moved by `drift` to pass through the node. */
static void node_attract(graph *g, uint32_t node, lattice_point a, lattice_point b, unsigned drift) {
    if (lattice_on_border(graph_cut(g), a) || lattice_on_border(graph_cut(g), b))
        drift += DRIFT_BORDER;
    g->nodes.drift[node] = (uint8_t)MAX(g->nodes.drift[node], drift);
}

/* Sets `stops` to the hot pixels that the segment meets between its ends, in order. */
static bool noder_find_stops(noder *n, lattice_segment line) {
    int32_t walk = lattice_walk(line.a, line.b);
    node_strip strip = {line, -(walk / 2), (walk - 1) / 2, lattice_box_of(line.a, line.b)};
    n->stops.count = 0;
    if (!strip_search(n->s, &n->g->tree, &n->g->nodes, &strip, SIZE_MAX, &n->found))
        return false;
    for (size_t i = 0; i < n->found.count; i++) {
        uint32_t node = n->found.at[i];
        lattice_point p = n->g->nodes.points[node];
        double off =
            (double)llabs(lattice_cross(line.a, line.b, p)) / sqrt((double)lattice_dot(line.a, line.b, line.b));
        node_attract(n->g, node, line.a, line.b, (unsigned)ceil(off * DRIFT_UNIT));
        if (!vec_push(&n->work, &n->stops, (keyed){(uint64_t)lattice_walk(line.a, p), node}))
            return false;
    }
    return sort_keyed(&n->work, n->stops.at, n->stops.count);
}

static bool noder_route(noder *n, uint32_t segment, uint32_t from, uint32_t last) {
    if (!noder_find_stops(n, n->segments.at[segment]))
        return false;
    n->routes[segment] = (route){(uint32_t)n->pieces.count, (uint32_t)n->stops.count + 1};
    for (size_t i = 0; i <= n->stops.count; i++) {
        uint32_t to = i < n->stops.count ? (uint32_t)n->stops.at[i].value : last;
        const graph_edge *edge = edge_set_put(n->s, &n->edges, from, to);
        if (!edge || !vec_push(&n->work, &n->pieces, (uint32_t)(edge - n->edges.edges.at)))
            return false;
        from = to;
    }
    return indices_suffice(n->s, n->pieces.count);
}

static bool noder_lay_segment(noder *n, uint32_t from, uint32_t to, uint32_t polygon) {
    uint32_t segment = n->uses.at[n->next_use++];
    const route *r = &n->routes[segment];
    bool north = lattice_equal(n->segments.at[segment].a, n->g->nodes.points[from]);
    if (!r->count && !noder_route(n, segment, north ? from : to, north ? to : from))
        return false;
    for (uint32_t i = 0; i < r->count; i++)
        if (!edge_toggle(n, &n->edges.edges.at[n->pieces.at[r->first + i]], polygon))
            return false;
    return true;
}

static uint64_t graze_key(lattice_point p, bool is_rising) {
    return 2 * lattice_key(p) + is_rising;
}

static bool noder_find_grazed(noder *n) {
    for (size_t i = 0; i < n->segments.count; i++) {
        lattice_segment line = n->segments.at[i];
        if (abs(line.b.x - line.a.x) != line.b.y - line.a.y)
            continue;
        if (!noder_find_stops(n, line))
            return false;
        for (size_t j = 0; j < n->found.count; j++) {
            lattice_point p = n->g->nodes.points[n->found.at[j]];
            if (lattice_cross(line.a, line.b, p) &&
                !table_put(&n->work, &n->grazed, graze_key(p, line.b.x > line.a.x), n->found.at[j]))
                return false;
        }
    }
    return true;
}

/* The node that a step must go round by, or LATTICE_NONE. A long diagonal grazes the pixel to the east of the step. */
static inline uint32_t step_detour(const noder *n, uint32_t from, lattice_point a, lattice_point b) {
    const node_set *nodes = &n->g->nodes;
    int32_t slope = (b.x - a.x) * (b.y - a.y);
    if (!slope)
        return LATTICE_NONE;
    lattice_point east = {MAX(a.x, b.x), slope > 0 ? MIN(a.y, b.y) : MAX(a.y, b.y)};
    uint32_t grazed = table_get(&n->grazed, graze_key(east, slope > 0));
    if (slope > 0 || grazed != TABLE_NONE)
        return grazed;
    lattice_point corner = {MIN(a.x, b.x), MIN(a.y, b.y)};
    const node_tile *tile =
        tile_is_shared(corner, a) ? &nodes->tiles.at[nodes->tile_of[from]] : node_set_tile(nodes, corner);
    return tile && tile->rising & tile_bit(corner) ? tile_node(tile, tile_bit(corner)) : LATTICE_NONE;
}

static bool noder_lay_ring(noder *n, const uint32_t *nodes, size_t count, uint32_t polygon) {
    for (size_t i = 1; i < count; i++) {
        uint32_t from = nodes[i - 1], to = nodes[i];
        lattice_point a = n->g->nodes.points[from], b = n->g->nodes.points[to];
        if (lattice_is_long(a, b)) {
            if (!noder_lay_segment(n, from, to, polygon))
                return false;
            continue;
        }
        uint32_t detour = step_detour(n, from, a, b);
        if (detour != LATTICE_NONE) {
            node_attract(n->g, detour, a, b, DRIFT_DIAGONAL);
            if (!noder_toggle(n, from, detour, polygon))
                return false;
            from = detour;
        }
        if (!noder_toggle(n, from, to, polygon))
            return false;
    }
    return true;
}

/* Starts a polygon, and perhaps an owner, if this ring does. */
static bool graph_note_polygon(scope *s, graph *g, const lattice_path *ring) {
    bool new_owner = !g->feature_of_owner.count || vec_last(&g->feature_of_owner) != ring->feature;
    if (new_owner && !vec_push(s, &g->feature_of_owner, ring->feature))
        return false;
    return (!new_owner && ring->role == LATTICE_HOLE) ||
           vec_push(s, &g->owner_of_polygon, (uint32_t)g->feature_of_owner.count - 1);
}

/* `is_skipped` is by ring, or NULL. */
static bool noder_note_rings(noder *n, const lattice_paths *rings, const bool *is_skipped) {
    for (size_t i = 0; i < rings->paths.count; i++) {
        if (!(is_skipped && is_skipped[i]) && !noder_note_ring(n, rings, &rings->paths.at[i]))
            return false;
        if (!vec_push(&n->work, &n->ends, (uint32_t)n->visits.count))
            return false;
    }
    return true;
}

static bool noder_find_nodes(noder *n) {
    graph *g = n->g;
    if (!vec_reserve(&n->work, &n->visits, paths_point_count(&g->input->source) + g->fillers.rings.points.count))
        return false;
    if (!noder_note_rings(n, &g->input->source, g->is_speck) || !noder_note_rings(n, &g->fillers.rings, NULL))
        return false;
    table_free(&n->work, &n->segment_by_seats);
    vec_free(&n->work, &n->ring);
    return crossings_add_nodes(n->s, &g->nodes, n->segments.at, n->segments.count, n->is_tangled);
}

/* Numbers a filler as a polygon of its feature's owner. */
static bool graph_note_filler(scope *s, graph *g, const lattice_path *ring) {
    return vec_push(s, &g->owner_of_polygon, features_find(&g->feature_of_owner, ring->feature));
}

static bool noder_lay_rings(noder *n) {
    graph *g = n->g;
    const lattice_paths *source = &g->input->source;
    if (!node_set_number(n->s, &g->nodes, graph_cut(g)) ||
        !(n->routes = scope_zalloc(&n->work, n->segments.count, sizeof *n->routes)) ||
        !edge_set_init(n->s, &n->edges, g->nodes.count) ||
        !vec_push(n->s, &g->polygon_lists, (list_cell){LATTICE_NONE, 0}) || !vec_push(&n->work, &n->extended, 0))
        return false;
    node_set_resolve(&g->nodes, n->visits.at, n->visits.count);
    if (!noder_find_grazed(n))
        return false;
    for (size_t ring = 0, first = 0; ring < n->ends.count; first = n->ends.at[ring++]) {
        bool is_filler = ring >= source->paths.count;
        if (is_filler ? !graph_note_filler(n->s, g, &g->fillers.rings.paths.at[ring - source->paths.count])
                      : !graph_note_polygon(n->s, g, &source->paths.at[ring]))
            return false;
        if (!noder_lay_ring(n, n->visits.at + first, n->ends.at[ring] - first, (uint32_t)g->owner_of_polygon.count - 1))
            return false;
    }
    g->first_filler = (uint32_t)(g->owner_of_polygon.count - g->fillers.rings.paths.count);
    return true;
}

bool graph_node_rings(scope *s, graph *g, bool *is_tangled) {
    noder n = {.s = s, .work = scope_child(s), .g = g, .is_tangled = is_tangled};
    bool ok = noder_find_nodes(&n);
    bool goes_on = ok && !(is_tangled && *is_tangled);
    if (goes_on)
        ok = noder_lay_rings(&n);
    scope_release(&n.work);
    return ok && (!goes_on || graph_chain_edges(s, g, &n.edges, NULL));
}
