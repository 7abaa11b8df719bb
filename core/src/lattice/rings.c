/* Turning as far left as possible at each junction traces a cycle that bounds one connected piece of the interior.
 * Split wherever it touches itself, a cycle gives simple holes and at most one shell, which is what validity asks. */
#include "lattice/rings.h"

#include "lattice/links.h"
#include "lattice/rays.h"

typedef struct ring {
    size_t first, count; /* in `points` */
    uint32_t cycle;
    uint32_t next; /* the next hole of its polygon */
    bool is_shell;
} ring;

/* A closed walk along the half-edges of one feature. */
typedef struct cycle {
    uint32_t shell;  /* its own or the one around it, once known */
    uint32_t beside; /* without a shell of its own: another cycle of its polygon, which reaches farther west */
    uint64_t leftmost;
} cycle;

typedef struct ring_builder {
    scope *s, work;
    const graph *g;
    lattice_paths *result;
    graph_linker linker;
    /* Of the feature at hand. */
    const uint32_t *half_edges;
    size_t half_edge_count, shell_count;
    u32_vec cycle_of; /* by place in `half_edges` */
    /* The half-edges traced that are in no ring yet. The linker's marks give, by node, the one that starts there. */
    u32_vec trail;
    VEC(lattice_point) points;
    VEC(ring) rings;
    VEC(cycle) cycles;
    lattice_ray_vec rays;
} ring_builder;

/* Makes a ring of the trail from `start` on. */
static bool builder_close(ring_builder *b, uint32_t start) {
    ring r = {.first = b->points.count, .cycle = (uint32_t)b->cycles.count - 1, .next = LATTICE_NONE};
    cycle *c = &vec_last(&b->cycles);
    lattice_point previous = half_edge_point(b->g, b->trail.at[start], 0);
    uint64_t sweep = 0;
    if (!vec_push(&b->work, &b->points, previous))
        return false;
    for (size_t i = start; i < b->trail.count; i++) {
        uint32_t half_edge = b->trail.at[i], count = half_edge_arc(b->g, half_edge)->count;
        b->linker.marks[half_edge_node(b->g, half_edge, 0)] = LATTICE_NONE;
        if (!vec_reserve(&b->work, &b->points, count))
            return false;
        for (uint32_t step = 1; step < count; step++) {
            lattice_point p = half_edge_point(b->g, half_edge, step);
            sweep += lattice_sweep(previous, p);
            c->leftmost = MIN(c->leftmost, lattice_key(p));
            previous = b->points.at[b->points.count++] = p;
        }
    }
    b->trail.count = start;
    r.count = b->points.count - r.first;
    r.is_shell = !sweep_is_clockwise(sweep);
    if (r.is_shell) {
        c->shell = (uint32_t)b->rings.count;
        b->shell_count++;
    }
    return vec_push(&b->work, &b->rings, r);
}

/* Traces the cycle from a place in `half_edges`, and closes a ring whenever it comes back to a node of the trail. */
static bool builder_trace(ring_builder *b, uint32_t start) {
    const cycle fresh = {.shell = LATTICE_NONE, .beside = LATTICE_NONE, .leftmost = UINT64_MAX};
    if (!vec_push(&b->work, &b->cycles, fresh))
        return false;
    uint32_t i = start;
    while (b->cycle_of.at[i] == LATTICE_NONE) {
        uint32_t half_edge = b->half_edges[i];
        b->cycle_of.at[i] = (uint32_t)b->cycles.count - 1;
        b->linker.marks[half_edge_node(b->g, half_edge, 0)] = (uint32_t)b->trail.count;
        if (!vec_push(&b->work, &b->trail, half_edge))
            return false;
        uint32_t met = b->linker.marks[half_edge_node(b->g, half_edge_twin(half_edge), 0)];
        if (met != LATTICE_NONE && !builder_close(b, met))
            return false;
        i = half_edge_index(b->linker.next.at[half_edge_of(i, false)]);
    }
    return true;
}

/* Sets `beside` for each cycle that has only holes, by a ray to the west. A feature with one shell needs no rays. */
static bool builder_find_neighbours(ring_builder *b) {
    uint32_t shell = LATTICE_NONE;
    for (size_t i = 0; i < b->cycles.count; i++)
        shell = MIN(shell, b->cycles.at[i].shell);
    b->rays.count = 0;
    for (uint32_t i = 0; i < b->cycles.count; i++) {
        cycle *c = &b->cycles.at[i];
        if (b->shell_count == 1)
            c->shell = shell;
        if (c->shell != LATTICE_NONE)
            continue;
        if (!vec_push(&b->work, &b->rays, (lattice_ray){.from = lattice_of_key(c->leftmost), .source = i}))
            return false;
    }
    if (!rays_cast(&b->work, b->g, b->half_edges, b->half_edge_count, &b->rays))
        return false;
    for (size_t i = 0; i < b->rays.count; i++)
        b->cycles.at[b->rays.at[i].source].beside = b->cycle_of.at[half_edge_index(b->rays.at[i].hit)];
    return true;
}

/* Follows `beside` to a cycle whose shell is known, and gives that shell to all on the way. */
static uint32_t cycle_shell(cycle *cycles, uint32_t start) {
    uint32_t known = start;
    while (cycles[known].shell == LATTICE_NONE)
        known = cycles[known].beside;
    for (uint32_t i = start; i != known; i = cycles[i].beside)
        cycles[i].shell = cycles[known].shell;
    return cycles[known].shell;
}

/* Links each hole into the list that starts at its shell. Going backwards leaves the lists in the order of tracing. */
static void builder_nest_holes(ring_builder *b) {
    ring *rings = b->rings.at;
    for (uint32_t i = (uint32_t)b->rings.count; i--;) {
        if (rings[i].is_shell)
            continue;
        ring *shell = &rings[cycle_shell(b->cycles.at, rings[i].cycle)];
        rings[i].next = shell->next;
        shell->next = i;
    }
}

/* Appends each shell, and then its holes, to the result. */
static bool builder_write(ring_builder *b, uint32_t feature) {
    const ring *rings = b->rings.at;
    for (uint32_t shell = 0; shell < b->rings.count; shell++) {
        if (!rings[shell].is_shell)
            continue;
        for (uint32_t i = shell; i != LATTICE_NONE; i = rings[i].next) {
            lattice_path path = {.first = b->result->points.count,
                                 .count = rings[i].count,
                                 .feature = feature,
                                 .role = i == shell ? LATTICE_SHELL : LATTICE_HOLE};
            if (!vec_push(b->s, &b->result->paths, path) ||
                !vec_append(b->s, &b->result->points, b->points.at + rings[i].first, path.count))
                return false;
        }
    }
    return true;
}

/* Makes and writes the polygons of the feature whose half-edges the builder has. */
static bool builder_build(ring_builder *b, uint32_t feature) {
    b->points.count = b->rings.count = b->cycles.count = b->shell_count = 0;
    if (!graph_link(&b->work, b->g, b->half_edges, b->half_edge_count, &b->linker) ||
        !vec_reserve(&b->work, &b->cycle_of, b->half_edge_count))
        return false;
    memset(b->cycle_of.at, 0xFF, b->half_edge_count * sizeof *b->cycle_of.at);
    for (uint32_t i = 0; i < b->half_edge_count; i++)
        if (b->cycle_of.at[i] == LATTICE_NONE && !builder_trace(b, i))
            return false;
    if (!builder_find_neighbours(b))
        return false;
    builder_nest_holes(b);
    return builder_write(b, feature);
}

/* Groups the half-edges by the owners on their left, with a counting sort. `ends` must be zeroed, and then tells where
 * those of each owner end. NULL on failure. */
static uint32_t *half_edges_by_owner(scope *s, const graph *g, size_t *ends) {
    const list_cell *cells = g->owner_lists.at;
    for (uint32_t half_edge = 0; half_edge < 2 * g->arcs.count; half_edge++)
        for (uint32_t i = owners_on_left(g, half_edge); i; i = cells[i].rest)
            ends[cells[i].item]++;
    size_t total = 0;
    for (size_t owner = 0; owner < g->feature_of_owner.count; owner++) {
        total += ends[owner];
        ends[owner] = total - ends[owner];
    }
    uint32_t *half_edges = scope_alloc(s, total, sizeof *half_edges);
    if (!half_edges)
        return NULL;
    for (uint32_t half_edge = 0; half_edge < 2 * g->arcs.count; half_edge++)
        for (uint32_t i = owners_on_left(g, half_edge); i; i = cells[i].rest)
            half_edges[ends[cells[i].item]++] = half_edge;
    return half_edges;
}

static bool builder_run(ring_builder *b) {
    const u32_vec *features = &b->g->feature_of_owner;
    size_t *ends = scope_zalloc(&b->work, features->count, sizeof *ends);
    if (!ends)
        return false;
    const uint32_t *half_edges = half_edges_by_owner(&b->work, b->g, ends);
    if (!half_edges)
        return false;
    for (size_t owner = 0, first = 0; owner < features->count; first = ends[owner++]) {
        b->half_edges = half_edges + first;
        b->half_edge_count = ends[owner] - first;
        if (b->half_edge_count && !builder_build(b, features->at[owner]))
            return false;
    }
    return true;
}

bool graph_write_rings(scope *s, const graph *g, lattice_paths *result) {
    ring_builder b = {.s = s, .work = scope_child(s), .g = g, .result = result};
    bool ok = builder_run(&b);
    scope_release(&b.work);
    return ok;
}
