/* Turning as far left as possible at each junction traces a cycle that bounds one connected piece of the interior.
 * Split wherever it touches itself, a cycle gives simple holes and at most one shell, which is what validity asks. */
#include "planar/rings.h"

#include "planar/rays.h"

typedef struct ring {
    size_t first, count; /* in `points` */
    uint32_t cycle;
    uint32_t next; /* the next hole of its polygon */
    bool is_shell;
} ring;

typedef struct cycle {
    uint32_t shell;  /* its own or the one around it, once known */
    uint32_t beside; /* without a shell of its own: another cycle of its polygon, which reaches farther west */
    uint64_t leftmost;
} cycle;

typedef struct ring_builder {
    scope *s, work;
    const graph *g;
    planar_paths *result;
    graph_linker linker;
    /* Of the feature at hand. */
    const uint32_t *darts;
    size_t dart_count, shell_count;
    u32_vec cycle_of; /* by place in `darts` */
    u32_vec trail;    /* the darts traced that are in no ring yet; their first nodes are marked with their places */
    VEC(lattice_point) points;
    VEC(ring) rings;
    VEC(cycle) cycles;
    ray_vec rays;
} ring_builder;

/* Makes a ring of the trail from `start` on. */
static bool builder_close(ring_builder *b, uint32_t start) {
    ring r = {.first = b->points.count, .cycle = (uint32_t)b->cycles.count - 1, .next = PLANAR_NONE};
    cycle *c = &vec_last(&b->cycles);
    lattice_point previous = dart_point(b->g, b->trail.at[start], 0);
    uint64_t sweep = 0;
    if (!vec_push(&b->work, &b->points, previous))
        return false;
    for (size_t i = start; i < b->trail.count; i++) {
        uint32_t dart = b->trail.at[i], count = b->g->arcs.at[dart / 2].count;
        b->linker.marks[dart_node(b->g, dart, 0)] = PLANAR_NONE;
        if (!vec_reserve(&b->work, &b->points, count))
            return false;
        for (uint32_t step = 1; step < count; step++) {
            lattice_point p = dart_point(b->g, dart, step);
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

static bool builder_trace(ring_builder *b, uint32_t start) {
    if (!vec_push(&b->work, &b->cycles, (cycle){PLANAR_NONE, PLANAR_NONE, UINT64_MAX}))
        return false;
    for (uint32_t i = start; b->cycle_of.at[i] == PLANAR_NONE; i = b->linker.next.at[2 * (size_t)i] / 2) {
        b->cycle_of.at[i] = (uint32_t)b->cycles.count - 1;
        b->linker.marks[dart_node(b->g, b->darts[i], 0)] = (uint32_t)b->trail.count;
        if (!vec_push(&b->work, &b->trail, b->darts[i]))
            return false;
        uint32_t met = b->linker.marks[dart_node(b->g, b->darts[i] ^ 1, 0)];
        if (met != PLANAR_NONE && !builder_close(b, met))
            return false;
    }
    return true;
}

static bool builder_find_neighbours(ring_builder *b) {
    uint32_t shell = PLANAR_NONE;
    for (size_t i = 0; i < b->cycles.count; i++)
        shell = MIN(shell, b->cycles.at[i].shell);
    b->rays.count = 0;
    for (uint32_t i = 0; i < b->cycles.count; i++) {
        cycle *c = &b->cycles.at[i];
        if (b->shell_count == 1)
            c->shell = shell;
        if (c->shell == PLANAR_NONE && !vec_push(&b->work, &b->rays, (ray){lattice_of_key(c->leftmost), i, 0}))
            return false;
    }
    if (!rays_cast(&b->work, b->g, b->darts, b->dart_count, &b->rays))
        return false;
    for (size_t i = 0; i < b->rays.count; i++)
        b->cycles.at[b->rays.at[i].source].beside = b->cycle_of.at[b->rays.at[i].hit / 2];
    return true;
}

static uint32_t cycle_shell(cycle *cycles, uint32_t start) {
    uint32_t known = start;
    while (cycles[known].shell == PLANAR_NONE)
        known = cycles[known].beside;
    for (uint32_t i = start; i != known; i = cycles[i].beside)
        cycles[i].shell = cycles[known].shell;
    return cycles[known].shell;
}

static bool builder_write(ring_builder *b, uint32_t feature) {
    ring *rings = b->rings.at;
    for (uint32_t i = (uint32_t)b->rings.count; i--;) {
        if (rings[i].is_shell)
            continue;
        ring *shell = &rings[cycle_shell(b->cycles.at, rings[i].cycle)];
        rings[i].next = shell->next;
        shell->next = i;
    }
    for (uint32_t shell = 0; shell < b->rings.count; shell++) {
        for (uint32_t i = shell; rings[shell].is_shell && i != PLANAR_NONE; i = rings[i].next) {
            planar_path path = {b->result->points.count, rings[i].count, feature,
                                i == shell ? PLANAR_SHELL : PLANAR_HOLE};
            if (!vec_push(b->s, &b->result->paths, path) ||
                !vec_append(b->s, &b->result->points, b->points.at + rings[i].first, path.count))
                return false;
        }
    }
    return true;
}

static bool builder_build(ring_builder *b, uint32_t feature) {
    b->points.count = b->rings.count = b->cycles.count = b->shell_count = 0;
    if (!graph_link(&b->work, b->g, b->darts, b->dart_count, &b->linker) ||
        !vec_reserve(&b->work, &b->cycle_of, b->dart_count))
        return false;
    memset(b->cycle_of.at, 0xFF, b->dart_count * sizeof *b->cycle_of.at);
    for (uint32_t i = 0; i < b->dart_count; i++)
        if (b->cycle_of.at[i] == PLANAR_NONE && !builder_trace(b, i))
            return false;
    return builder_find_neighbours(b) && builder_write(b, feature);
}

/* Groups the darts by the owners on their left. Those of owner i end at ends[i]. */
static uint32_t *darts_by_owner(scope *s, const graph *g, size_t *ends) {
    const list_cell *cells = g->owner_lists.at;
    for (uint32_t dart = 0; dart < 2 * g->arcs.count; dart++)
        for (uint32_t i = dart_side(g, dart); i; i = cells[i].rest)
            ends[cells[i].item]++;
    size_t total = 0;
    for (size_t owner = 0; owner < g->feature_of_owner.count; owner++) {
        total += ends[owner];
        ends[owner] = total - ends[owner];
    }
    uint32_t *darts = scope_alloc(s, total, sizeof *darts);
    for (uint32_t dart = 0; darts && dart < 2 * g->arcs.count; dart++)
        for (uint32_t i = dart_side(g, dart); i; i = cells[i].rest)
            darts[ends[cells[i].item]++] = dart;
    return darts;
}

bool graph_write_rings(scope *s, const graph *g, planar_paths *result) {
    ring_builder b = {.s = s, .work = scope_child(s), .g = g, .result = result};
    size_t *ends = scope_zalloc(&b.work, g->feature_of_owner.count, sizeof *ends);
    const uint32_t *darts = ends ? darts_by_owner(&b.work, g, ends) : NULL;
    bool ok = darts;
    for (size_t owner = 0, first = 0; ok && owner < g->feature_of_owner.count; first = ends[owner++]) {
        b.darts = darts + first;
        b.dart_count = ends[owner] - first;
        ok = !b.dart_count || builder_build(&b, g->feature_of_owner.at[owner]);
    }
    scope_release(&b.work);
    return ok;
}
