/* The pixel of a lattice point is the unit square around it. A pixel is hot if it holds a vertex or a crossing, and an
 * edge is routed through the centre of each hot pixel that it meets. Two rules settle the ties:
 *
 * - Pixels count as shifted by (-e, -e * e) for a tiny e, so no long edge meets a corner.
 * - A short edge, which goes to one of the eight neighbours, counts as lying in the pixels of its ends alone. Whatever
 *   crosses it then does so in a hot pixel, so short edges need no search.
 *
 * The second rule leaves two cases, which short_edge_detour handles. Of two short diagonals that cross each other, the
 * falling one goes round by the south-west. And a short diagonal that lies on a long edge bends wherever that does.
 *
 * The rings are walked twice: to note the nodes and long edges, and then to lay the edges between the nodes. */
#include "lattice/noding.h"

#include "base/sort.h"
#include "lattice/chains.h"
#include "lattice/crossings.h"

#include <math.h>

/* The edges that a long one became, in `route_edges`. */
typedef struct route {
    uint32_t first, count;
} route;

typedef struct noder {
    scope *s, work;
    graph *g;
    bool *is_tangled;
    VEC(lattice_point) ring; /* the one at hand, trimmed */
    u32_vec visits;          /* the addresses of each ring in turn, and later their nodes */
    u32_vec ends;            /* by ring, in `visits` */
    edge_set edges;
    u32_vec extended; /* by polygon list: the list last made by adding to it */
    /* Long edges, pointing north. Neighbours share them, so each is searched once. */
    VEC(lattice_segment) segments;
    table segment_by_addresses;
    u32_vec uses; /* the segment of each long edge, in the order of the source */
    size_t next_use;
    route *routes; /* by segment, each made when first needed */
    u32_vec route_edges;
    u32_vec found;        /* the nodes whose pixels the segment at hand meets */
    keyed_vec hot_pixels; /* the same, in order along it */
    table grazed;         /* by graze_key: the hot pixels whose corner a long diagonal passes through */
} noder;

static bool edge_points_north(lattice_point a, lattice_point b) {
    return a.y != b.y ? a.y < b.y : a.x < b.x;
}

/* Notes one use of a long edge, and lists it among the segments if it is new. */
static bool noder_note_segment(noder *n, const lattice_point points[2], const uint32_t addresses[2]) {
    size_t north = edge_points_north(points[0], points[1]) ? 1 : 0, south = 1 - north;
    uint64_t key = key_of_pair(addresses[south], addresses[north]);
    uint32_t fresh = (uint32_t)n->segments.count;
    const uint32_t *known = table_put(&n->work, &n->segment_by_addresses, key, fresh);
    if (!known || !vec_push(&n->work, &n->uses, *known))
        return false;
    if (*known < fresh)
        return true;
    return vec_push(&n->work, &n->segments, (lattice_segment){points[south], points[north]});
}

/* Copies a ring without repeated points, and without the edges that are at once walked back, which would cancel anyway.
 * Returns the number of points left.
 *
 * `to` is a stack. Which case a point falls in is too irregular to predict, so there is no branch: each point is
 * written just above the top, and then the height changes.
 *
 *     the stack ends in   the point   the height
 *     A B                 C           + 1: C is pushed
 *     A B                 B           + 0: a repeat is ignored
 *     A B                 A           + 1 - 2: the spike A B A is popped down to A
 *
 * In each case the top then equals the point. */
static size_t ring_copy_trimmed(const lattice_point *points, size_t count, lattice_point *to) {
    size_t height = 0;
    uint64_t top = UINT64_MAX, below_top = UINT64_MAX;
    for (size_t i = 0; i < count; i++) {
        uint64_t key = lattice_key(points[i]);
        size_t moves = key != top, turns_back = key == below_top;
        to[height] = points[i];
        height = height + moves - 2 * turns_back;
        top = key;
        below_top = height > 1 ? lattice_key(to[height - 2]) : UINT64_MAX;
    }
    return height;
}

/* Adds a ring's points as nodes, notes its long edges, and marks the west ends of its short rising diagonals. */
static bool noder_note_ring(noder *n, const lattice_paths *from, const lattice_path *ring) {
    if (!vec_reserve(&n->work, &n->ring, ring->count))
        return false;
    const lattice_point *points = n->ring.at;
    size_t count = ring_copy_trimmed(from->points.at + ring->first, ring->count, n->ring.at);
    if (!vec_reserve(&n->work, &n->visits, count))
        return false;
    uint32_t *addresses = n->visits.at + n->visits.count;
    if (!node_set_add(n->s, &n->g->nodes, points, count, addresses))
        return false;
    for (size_t i = 1; i < count; i++) {
        lattice_point a = points[i - 1], b = points[i];
        if (lattice_is_long(a, b)) {
            if (!noder_note_segment(n, points + i - 1, addresses + i - 1))
                return false;
            continue;
        }
        uint32_t west = addresses[i - (a.x < b.x)];
        if ((b.x - a.x) * (b.y - a.y) > 0)
            n->g->nodes.boards.at[west / BOARD_PLACES].rising |= UINT64_C(1) << west % BOARD_PLACES;
    }
    n->visits.count += count;
    return true;
}

/* Puts the polygon on the edge's label, or takes it off if it is there: an edge that it runs along twice cancels.
 * Polygons come in order, so the present one can only be at the head of a list. */
static inline bool edge_toggle(noder *n, graph_edge *edge, uint32_t polygon) {
    list_vec *lists = &n->g->polygon_lists;
    uint32_t label = edge->label;
    if (lists->at[label].item == polygon) {
        edge->label = lists->at[label].rest;
        return true;
    }
    /* If the polygon has been added to this list before, the same longer list serves again. */
    if (lists->at[n->extended.at[label]].item != polygon) {
        n->extended.at[label] = (uint32_t)lists->count;
        if (!indices_suffice(n->s, lists->count))
            return false;
        if (!vec_push(n->s, lists, (list_cell){.item = polygon, .rest = label}) || !vec_push(&n->work, &n->extended, 0))
            return false;
    }
    edge->label = n->extended.at[label];
    return true;
}

/* The same for the edge between two nodes, which is made if need be. */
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

/* Finds the hot pixels that a segment meets between its ends, and gives their nodes the drift of bending it there. */
static bool noder_find_hot_pixels(noder *n, lattice_segment line) {
    int32_t walk = lattice_walk(line.a, line.b);
    node_strip strip = {
        .line = line, .low = -(walk / 2), .high = (walk - 1) / 2, .box = lattice_box_of(line.a, line.b)};
    n->hot_pixels.count = 0;
    if (!strip_search(n->s, &n->g->tree, &n->g->nodes, &strip, SIZE_MAX, &n->found))
        return false;
    for (size_t i = 0; i < n->found.count; i++) {
        uint32_t node = n->found.at[i];
        lattice_point p = n->g->nodes.points[node];
        double off =
            (double)llabs(lattice_cross(line.a, line.b, p)) / sqrt((double)lattice_dot(line.a, line.b, line.b));
        node_attract(n->g, node, line.a, line.b, (unsigned)ceil(off * DRIFT_UNIT));
        if (!vec_push(&n->work, &n->hot_pixels, (keyed){(uint64_t)lattice_walk(line.a, p), node}))
            return false;
    }
    return sort_keyed(&n->work, n->hot_pixels.at, n->hot_pixels.count);
}

/* Makes a segment's route: the edges from its south end `from`, through its hot pixels, to its north end `last`. */
static bool noder_route(noder *n, uint32_t segment, uint32_t from, uint32_t last) {
    if (!noder_find_hot_pixels(n, n->segments.at[segment]))
        return false;
    n->routes[segment] = (route){(uint32_t)n->route_edges.count, (uint32_t)n->hot_pixels.count + 1};
    for (size_t i = 0; i <= n->hot_pixels.count; i++) {
        uint32_t to = i < n->hot_pixels.count ? (uint32_t)n->hot_pixels.at[i].value : last;
        const graph_edge *edge = edge_set_put(n->s, &n->edges, from, to);
        if (!edge || !vec_push(&n->work, &n->route_edges, (uint32_t)(edge - n->edges.edges.at)))
            return false;
        from = to;
    }
    return indices_suffice(n->s, n->route_edges.count);
}

/* Lays the next long edge of the source, along the route of its segment. */
static bool noder_lay_segment(noder *n, uint32_t from, uint32_t to, uint32_t polygon) {
    uint32_t segment = n->uses.at[n->next_use++];
    const route *r = &n->routes[segment];
    bool north = lattice_equal(n->segments.at[segment].a, n->g->nodes.points[from]);
    if (!r->count && !noder_route(n, segment, north ? from : to, north ? to : from))
        return false;
    for (uint32_t i = 0; i < r->count; i++)
        if (!edge_toggle(n, &n->edges.edges.at[n->route_edges.at[r->first + i]], polygon))
            return false;
    return true;
}

static uint64_t graze_key(lattice_point p, bool is_rising) {
    return 2 * lattice_key(p) + is_rising;
}

/* Fills `grazed`. Only a segment at 45 degrees can have a short diagonal lying on it. */
static bool noder_find_grazed(noder *n) {
    for (size_t i = 0; i < n->segments.count; i++) {
        lattice_segment line = n->segments.at[i];
        if (abs(line.b.x - line.a.x) != line.b.y - line.a.y)
            continue;
        if (!noder_find_hot_pixels(n, line))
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

/* The node that a short edge must go round by, or LATTICE_NONE. `from` is the node at `a`. As pixels are shifted west,
 * the one that a long diagonal grazes lies east of the short one. */
static inline uint32_t short_edge_detour(const noder *n, uint32_t from, lattice_point a, lattice_point b) {
    const node_set *nodes = &n->g->nodes;
    int32_t slope = (b.x - a.x) * (b.y - a.y);
    if (!slope)
        return LATTICE_NONE;
    lattice_point east = {MAX(a.x, b.x), slope > 0 ? MIN(a.y, b.y) : MAX(a.y, b.y)};
    uint32_t grazed = table_get(&n->grazed, graze_key(east, slope > 0));
    if (slope > 0 || grazed != TABLE_NONE)
        return grazed;
    lattice_point corner = {MIN(a.x, b.x), MIN(a.y, b.y)};
    const node_board *board = node_set_board_near(nodes, corner, from, a);
    return board && board->rising & board_bit(corner) ? board_node(board, board_bit(corner)) : LATTICE_NONE;
}

/* Toggles the polygon on each edge that its ring runs along once it is snapped. */
static bool noder_lay_ring(noder *n, const uint32_t *nodes, size_t count, uint32_t polygon) {
    for (size_t i = 1; i < count; i++) {
        uint32_t from = nodes[i - 1], to = nodes[i];
        lattice_point a = n->g->nodes.points[from], b = n->g->nodes.points[to];
        if (lattice_is_long(a, b)) {
            if (!noder_lay_segment(n, from, to, polygon))
                return false;
            continue;
        }
        uint32_t detour = short_edge_detour(n, from, a, b);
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
    if (!new_owner && ring->role == LATTICE_HOLE)
        return true;
    if (new_owner && !vec_push(s, &g->feature_of_owner, ring->feature))
        return false;
    return vec_push(s, &g->owner_of_polygon, (uint32_t)g->feature_of_owner.count - 1);
}

/* Notes each ring and where its visits end. `is_skipped` is by ring, or NULL. */
static bool noder_note_rings(noder *n, const lattice_paths *rings, const bool *is_skipped) {
    for (size_t i = 0; i < rings->paths.count; i++) {
        if (!(is_skipped && is_skipped[i]) && !noder_note_ring(n, rings, &rings->paths.at[i]))
            return false;
        if (!vec_push(&n->work, &n->ends, (uint32_t)n->visits.count))
            return false;
    }
    return true;
}

/* The first walk. It finds the hot pixels: those of the vertices, and then those of the crossings. */
static bool noder_find_nodes(noder *n) {
    graph *g = n->g;
    if (!vec_reserve(&n->work, &n->visits, paths_point_count(&g->input->source) + g->fillers.rings.points.count))
        return false;
    if (!noder_note_rings(n, &g->input->source, g->is_speck) || !noder_note_rings(n, &g->fillers.rings, NULL))
        return false;
    table_free(&n->work, &n->segment_by_addresses);
    vec_free(&n->work, &n->ring);
    return crossings_add_nodes(n->s, &g->nodes, n->segments.at, n->segments.count, n->is_tangled);
}

/* The owner of a feature that has one, by bisection. */
static uint32_t graph_find_owner(const graph *g, uint32_t feature) {
    const u32_vec *features = &g->feature_of_owner;
    size_t low = 0;
    for (size_t count = features->count; count > 1; count -= count / 2)
        low += features->at[low + count / 2] <= feature ? count / 2 : 0;
    return (uint32_t)low;
}

/* Numbers the polygon of a ring. The source's rings come first, and then the fillers, which are a polygon each. */
static bool graph_note_ring(scope *s, graph *g, size_t ring) {
    const lattice_paths *source = &g->input->source;
    if (ring < source->paths.count)
        return graph_note_polygon(s, g, &source->paths.at[ring]);
    const lattice_path *filler = &g->fillers.rings.paths.at[ring - source->paths.count];
    return vec_push(s, &g->owner_of_polygon, graph_find_owner(g, filler->feature));
}

/* Numbers the nodes, and makes what laying edges needs. */
static bool noder_start_laying(noder *n) {
    graph *g = n->g;
    if (!node_set_number(n->s, &g->nodes, graph_cut(g)))
        return false;
    node_set_resolve(&g->nodes, n->visits.at, n->visits.count);
    n->routes = scope_zalloc(&n->work, n->segments.count, sizeof *n->routes);
    if (!n->routes || !edge_set_init(n->s, &n->edges, g->nodes.count))
        return false;
    const list_cell empty = {.item = LATTICE_NONE};
    if (!vec_push(n->s, &g->polygon_lists, empty) || !vec_push(&n->work, &n->extended, 0))
        return false;
    return noder_find_grazed(n);
}

/* The second walk. It makes the edges and their labels. */
static bool noder_lay_rings(noder *n) {
    graph *g = n->g;
    if (!noder_start_laying(n))
        return false;
    for (size_t ring = 0, first = 0; ring < n->ends.count; first = n->ends.at[ring++]) {
        if (!graph_note_ring(n->s, g, ring))
            return false;
        uint32_t latest_polygon = (uint32_t)g->owner_of_polygon.count - 1;
        if (!noder_lay_ring(n, n->visits.at + first, n->ends.at[ring] - first, latest_polygon))
            return false;
    }
    g->first_filler = (uint32_t)(g->owner_of_polygon.count - g->fillers.rings.paths.count);
    return true;
}

bool graph_node_rings(scope *s, graph *g, bool *is_tangled) {
    noder n = {.s = s, .work = scope_child(s), .g = g, .is_tangled = is_tangled};
    bool ok = noder_find_nodes(&n);
    bool gives_up = is_tangled && *is_tangled;
    if (ok && !gives_up)
        ok = noder_lay_rings(&n);
    scope_release(&n.work);
    if (ok && !gives_up)
        ok = graph_chain_edges(s, g, &n.edges, NULL);
    return ok;
}
