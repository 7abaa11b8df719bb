/* Tracks along one road share lattice points all the way, and each such point would be a junction that thinning must
 * keep. Contours on a steep slope share points too, but seldom cross, and they stay in the graph so that they never
 * do. */
#include "lattice/lines.h"

enum {
    CROWD = 4,               /* visits of one node */
    CROWDED_VISITS_MIN = 16, /* of a line that is tangled by crowding */
    CROSSINGS_MIN = 4,       /* of one that is tangled by crossing */
    MEETINGS_A_CROSSING = 8,
    SHARE = 16 /* meetings count once they are one in this many visits */
};

/* How a line meets the lines that came to its nodes before it. */
typedef struct meeting_counts {
    size_t all; /* the visits at which it comes or goes another way than the first visitor did */
    size_t crowded, crossings;
} meeting_counts;

typedef struct tangle_search {
    const line_graph *lines;
    uint32_t *first_visits; /* by node: the first visit that passes through it */
    uint8_t *visit_counts;  /* by node, up to CROWD */
} tangle_search;

/* Whether the way from `centre` to `p` lies strictly between the ways to `from` and `to`, counter-clockwise. */
static bool way_is_between(lattice_point centre, lattice_point from, lattice_point to, lattice_point p) {
    bool is_past_from = lattice_cross(centre, from, p) > 0, is_short_of_to = lattice_cross(centre, p, to) > 0;
    return lattice_cross(centre, from, to) >= 0 ? is_past_from && is_short_of_to : is_past_from || is_short_of_to;
}

/* Whether two visits of one node pass through each other. Each points into the visits, so that [-1] is where it comes
 * from and [1] where it goes. */
static bool visits_cross(const lattice_point *points, const uint32_t *a, const uint32_t *b) {
    lattice_point centre = points[a[0]], from = points[a[-1]], to = points[a[1]];
    bool starts_left = way_is_between(centre, to, from, points[b[-1]]);
    bool ends_left = way_is_between(centre, to, from, points[b[1]]);
    bool starts_right = way_is_between(centre, from, to, points[b[-1]]);
    bool ends_right = way_is_between(centre, from, to, points[b[1]]);
    return a[-1] != a[1] && ((starts_left && ends_right) || (starts_right && ends_left));
}

/* Fills `first_visits` and `visit_counts`. The ends of lines do not count. */
static void search_count_visits(tangle_search *t) {
    const line_graph *lines = t->lines;
    for (uint32_t line = 0, first = 0; line < lines->ends.count; first = lines->ends.at[line++]) {
        for (uint32_t i = first + 1; i + 1 < lines->ends.at[line]; i++) {
            uint32_t node = lines->visits.at[i];
            if (!t->visit_counts[node])
                t->first_visits[node] = i;
            t->visit_counts[node] += t->visit_counts[node] < CROWD;
        }
    }
}

/* Counts the meetings of the line whose visits are those from `first` up to `end`. */
static meeting_counts search_line(const tangle_search *t, uint32_t first, uint32_t end) {
    const uint32_t *visits = t->lines->visits.at;
    meeting_counts met = {0};
    for (const uint32_t *own = visits + first + 1; own + 1 < visits + end; own++) {
        if (t->visit_counts[*own] < 2)
            continue;
        const uint32_t *other = visits + t->first_visits[*own];
        if ((own[-1] == other[-1] && own[1] == other[1]) || (own[-1] == other[1] && own[1] == other[-1]))
            continue;
        met.all++;
        met.crowded += t->visit_counts[*own] == CROWD;
        met.crossings += visits_cross(t->lines->graph.nodes.points, own, other);
    }
    return met;
}

/* A line is tangled if half of it is crowded, or if it meets others often and a good share of those meetings are
 * crossings. */
static bool line_is_tangled(meeting_counts met, size_t visits) {
    if (met.crowded >= CROWDED_VISITS_MIN && 2 * met.crowded >= visits)
        return true;
    return met.crossings >= CROSSINGS_MIN && MEETINGS_A_CROSSING * met.crossings >= met.all &&
           SHARE * met.all >= visits;
}

/* Marks the tangled lines, and counts their meetings. */
static bool find_tangled_lines(scope *s, const line_graph *lines, bool *is_tangled, size_t *meeting_count) {
    tangle_search t = {.lines = lines};
    t.first_visits = scope_alloc(s, lines->graph.nodes.count, sizeof *t.first_visits);
    t.visit_counts = scope_zalloc(s, lines->graph.nodes.count, sizeof *t.visit_counts);
    if (!t.first_visits || !t.visit_counts)
        return false;
    search_count_visits(&t);
    for (uint32_t line = 0, first = 0; line < lines->ends.count; first = lines->ends.at[line++]) {
        uint32_t end = lines->ends.at[line];
        meeting_counts met = {0};
        if (end - first > CROSSINGS_MIN)
            met = search_line(&t, first, end);
        is_tangled[line] = line_is_tangled(met, end - first);
        *meeting_count += is_tangled[line] ? met.all : 0;
    }
    scope_free(s, t.first_visits);
    scope_free(s, t.visit_counts);
    return true;
}

/* Lines that truly share a stretch must be thinned alike, so a tangled line takes its whole group with it. */
static bool free_groups(scope *s, line_graph *lines, bool *is_tangled) {
    const lattice_paths *source = &lines->graph.input->source;
    const uint32_t *groups = lines->contacts.joined;
    bool *is_group_free = scope_zalloc(s, (size_t)vec_last(&source->paths).feature + 1, sizeof *is_group_free);
    if (!is_group_free)
        return false;
    for (size_t line = 0; line < source->paths.count; line++)
        is_group_free[groups[source->paths.at[line].feature]] |= is_tangled[line];
    for (size_t line = 0; line < source->paths.count; line++)
        is_tangled[line] = is_group_free[groups[source->paths.at[line].feature]];
    lines->is_free = is_tangled;
    scope_free(s, is_group_free);
    return true;
}

bool line_graph_free_tangles(scope *s, line_graph *lines) {
    const graph *g = &lines->graph;
    size_t meeting_count = 0;
    bool *is_tangled = scope_alloc(s, lines->ends.count, sizeof *is_tangled);
    if (!is_tangled || !find_tangled_lines(s, lines, is_tangled, &meeting_count))
        return false;
    if (SHARE * meeting_count <= lines->visits.count)
        return true;
    if (!g->input->find_contacts(g->input->user, s, true, &lines->contacts))
        return false;
    for (uint32_t node = 0; node < g->nodes.count; node++) {
        uint64_t key = lattice_junction_key(LATTICE_NONE, g->nodes.points[node]);
        if (table_get(&lines->contacts.junctions, key) != TABLE_NONE)
            lines->stops[node] = true;
    }
    return free_groups(s, lines, is_tangled);
}
