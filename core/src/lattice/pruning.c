/* On a lattice a winding line keeps touching itself, and each touch would be a junction that thinning must keep. A loop
 * that is cut off becomes drift of the node where it closed, so that whatever stays near that node stays near it. */
#include "lattice/guides.h"
#include "lattice/lines.h"

#include <math.h>

enum { LONGEST_LOOP = 24 /* edges */ };

#define SHARED (LATTICE_NONE - 1)

typedef struct pruner {
    const lattice_input *input;
    node_set *nodes;
    double most_drift;
    uint32_t *users;  /* by node: the one line that passes it, or SHARED if there are more, or an end or a stop */
    uint32_t *latest; /* by node: where in `kept` it was last put */
    uint32_t *kept;   /* the visits, rewritten in place */
    uint32_t count;
} pruner;

/* Fills `users`. */
static void pruner_find_users(pruner *p, const line_graph *lines) {
    const uint32_t *visits = lines->visits.at;
    for (uint32_t line = 0, first = 0; line < lines->ends.count; first = lines->ends.at[line++]) {
        uint32_t end = lines->ends.at[line];
        for (uint32_t i = first; i < end; i++) {
            uint32_t *user = &p->users[visits[i]];
            *user = (*user == LATTICE_NONE || *user == line) && i != first && i + 1 != end ? line : SHARED;
            *user = lines->stops[visits[i]] ? SHARED : *user;
        }
    }
}

/* The line has come back to the node at `start` in `kept`. Cuts off what was kept after that, unless it has a shared
 * node or reaches too far. Returns whether it did. */
static bool pruner_cut_loop(pruner *p, uint32_t start) {
    uint32_t knot = p->kept[start];
    lattice_point centre = p->nodes->points[knot];
    double drift = p->nodes->drift[knot];
    for (uint32_t i = start + 1; i < p->count; i++) {
        if (p->users[p->kept[i]] == SHARED)
            return false;
        lattice_point point = p->nodes->points[p->kept[i]];
        double reach = DRIFT_UNIT * sqrt((double)lattice_dot(centre, point, point)) + p->nodes->drift[p->kept[i]];
        drift = MAX(drift, reach);
    }
    /* A guide may yet move the knot away from the loop. The limit is a whole number, so the drift that is stored stays
     * within it, and a later repeat of the knot can always be cut. */
    double limit = p->most_drift - ceil(DRIFT_UNIT * guides_drift(p->input, (lattice_box){centre, centre}));
    if (drift > limit)
        return false;
    p->nodes->drift[knot] = (uint8_t)ceil(drift);
    p->count = start + 1;
    return true;
}

/* Appends a line's visits to `kept`, without its loops. A repeated node is a loop of one edge. */
static void pruner_add_line(pruner *p, const uint32_t *visits, uint32_t count) {
    uint32_t first = p->count, end = count;
    while (end > 1 && visits[end - 2] == visits[end - 1])
        end--;
    for (uint32_t i = 0; i < end; i++) {
        uint32_t node = visits[i], start = p->latest[node], length = p->count - start;
        bool returns = start >= first && start < p->count && p->kept[start] == node;
        /* A line that is all one loop keeps it, or it would be left with a single point. */
        bool is_whole_line = start == first && i + 1 == end;
        bool may_cut = returns && length <= LONGEST_LOOP && !is_whole_line;
        if (may_cut && pruner_cut_loop(p, start))
            continue;
        /* A B A B becomes A B, which covers the same ground. */
        if (returns && length == 2 && start > first && p->kept[start - 1] == p->kept[start + 1]) {
            p->latest[p->kept[--p->count]] = start - 1;
            continue;
        }
        p->latest[node] = p->count;
        p->kept[p->count++] = node;
    }
}

bool line_graph_prune(scope *s, line_graph *lines) {
    pruner p = {.input = lines->graph.input, .nodes = &lines->graph.nodes, .kept = lines->visits.at};
    p.most_drift = graph_most_drift(&lines->graph);
    p.users = indices_unset(s, p.nodes->count);
    p.latest = indices_unset(s, p.nodes->count);
    if (!p.users || !p.latest)
        return false;
    pruner_find_users(&p, lines);
    for (uint32_t line = 0, first = 0; line < lines->ends.count; line++) {
        uint32_t end = lines->ends.at[line];
        pruner_add_line(&p, lines->visits.at + first, end - first);
        lines->ends.at[line] = p.count;
        first = end;
    }
    lines->visits.count = p.count;
    scope_free(s, p.users);
    scope_free(s, p.latest);
    return true;
}
