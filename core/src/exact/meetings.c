/* There are two passes. Joining the segments finds each meeting, and the ways of the shared stretches that end there.
 * Then each meeting is looked up among the stretches, for the ways of those that pass through it. */
#include "exact/meetings.h"

#include "exact/collinear.h"
#include "geometry/half_edge.h"

enum { CROWD = 1 << 17 /* witnesses */ };
enum { VISITS_PER_STRETCH = 4 }; /* by the witnesses of one pair of features, before its stretches are merged */

/* What two segments share. */
struct stretch {
    point from, to;
    int64_t fids[2];
};

/* Two segments that make a meeting. The place of a crossing is known exactly only through them. */
struct witness {
    uint32_t meeting;
    uint32_t vertices[2];
    bool crosses;
};

/* Whether a segment lies on the line through a stretch. */
static bool is_along(const struct stretch *st, const point *ends) {
    return !orientation(st->from, st->to, ends[0]) && !orientation(st->from, st->to, ends[1]);
}

/* Counts a way from a meeting, unless it has that direction already. Every stretch rises, so two ways are the same if
 * their stretches are collinear and both go forwards or both backwards. */
static void add_way(const meetings *m, meeting *to, uint32_t way) {
    const struct stretch *st = &m->stretches.at[half_edge_index(way)];
    if (to->way_count > 2)
        return;
    for (unsigned i = 0; i < to->way_count; i++) {
        const struct stretch *known = &m->stretches.at[half_edge_index(to->ways[i])];
        if (half_edge_direction(to->ways[i]) == half_edge_direction(way) &&
            is_along(known, (point[]){st->from, st->to}))
            return;
    }
    if (to->way_count < 2)
        to->ways[to->way_count] = way;
    to->way_count++;
}

static bool same_fids(const int64_t *a, const int64_t *b) {
    return a[0] == b[0] && a[1] == b[1];
}

/* Finds the meeting, or adds it. Where two have one hash, the later takes the next key. */
static meeting *meeting_at(meetings *m, const int64_t fids[2], point p) {
    for (uint64_t key = hash_mix(hash_mix(point_hash(p), (uint64_t)fids[0]), (uint64_t)fids[1]);; key++) {
        const uint32_t *number = table_put(m->s, &m->numbers, key, (uint32_t)m->found.count);
        if (!number)
            return NULL;
        if (*number == m->found.count) {
            meeting fresh = {.at = {p.x + 0.0, p.y + 0.0}, .fids = {fids[0], fids[1]}}; /* adding 0 turns -0 into +0 */
            if (!vec_push(m->s, &m->found, fresh))
                return NULL;
        }
        meeting *found = &m->found.at[*number];
        if (point_equals(found->at, p) && same_fids(found->fids, fids))
            return found;
    }
}

/* For two segments that overlap from a meeting on: notes each whose strand starts there. */
static bool note_starts(meetings *m, const segment_ref pair[2], const meeting *at) {
    for (uint32_t side = 0; side < 2; side++) {
        const linework *w = &m->sides[side];
        bool is_first_segment = pair[side].vertex == w->strands.at[pair[side].strand].first;
        if (!is_first_segment || !point_equals(w->vertices.at[pair[side].vertex], at->at))
            continue;
        shared_start start = {
            .meeting = (uint32_t)(at - m->found.at), .side = side, .strands = {pair[0].strand, pair[1].strand}};
        if (!vec_push(m->s, &m->starts, start))
            return false;
    }
    return true;
}

/* Notes the meeting at a contact's `from`, or with `end` 1 at its `to`, if that lies in the area. */
static bool note_end(meetings *m, const segment_ref pair[2], const int64_t fids[2], const contact *c, unsigned end) {
    point p = end ? c->to : c->from;
    if (!box_has(m->area, p.x, p.y))
        return true;
    meeting *at = meeting_at(m, fids, p);
    if (!at)
        return false;
    struct witness w = {.meeting = (uint32_t)(at - m->found.at),
                        .vertices = {pair[0].vertex, pair[1].vertex},
                        .crosses = c->kind == CONTACT_CROSS};
    /* A vertex is exact, so one witness is enough for it. Crossings that round alike may truly lie apart. */
    if ((w.crosses || !at->is_vertex) && !vec_push(m->s, &m->witnesses, w))
        return false;
    at->is_vertex |= !w.crosses;
    m->spread = box_union(m->spread, box_of_segment(p, p));
    if (c->kind != CONTACT_OVERLAP)
        return true;
    add_way(m, at, half_edge_of((uint32_t)(m->stretches.count - 1), end == 1));
    return note_starts(m, pair, at);
}

/* The join's visitor. It also ends the join, with no error, once the search is crowded. */
static bool note_contact(void *user, const segment_ref pair[2], const contact *c) {
    meetings *m = user;
    const int64_t fids[2] = {m->sides[0].strands.at[pair[0].strand].fid, m->sides[1].strands.at[pair[1].strand].fid};
    m->is_crowded = m->witnesses.count > CROWD && box_side(m->spread) > 0;
    if (m->is_crowded)
        return false;
    if (MAX(m->witnesses.count, m->stretches.count) >= INT32_MAX)
        return fail(m->s, PSTX_LIMIT, "too many lines meet at one place");
    if (c->kind != CONTACT_OVERLAP)
        return note_end(m, pair, fids, c, 0);
    struct stretch shared = {.from = c->from, .to = c->to, .fids = {fids[0], fids[1]}};
    if (!vec_push(m->s, &m->stretches, shared))
        return false;
    return note_end(m, pair, fids, c, 0) && note_end(m, pair, fids, c, 1);
}

static bool is_in_order(void *user, uint32_t a, uint32_t b) {
    const meetings *m = user;
    return m->sides[0].strands.at[a].fid < m->sides[1].strands.at[b].fid;
}

/* Whether a witness's place lies strictly inside a stretch. A crossing has been rounded, so its segments are tested
 * instead: if it lies inside, one of its witnesses has a segment along the stretch, and the other segment crosses
 * that. */
static bool passes_through(const meetings *m, const struct stretch *st, const struct witness *w) {
    point p = m->found.at[w->meeting].at;
    if (!w->crosses)
        return point_precedes(st->from, p) && point_precedes(p, st->to) && !orientation(st->from, st->to, p);
    for (unsigned side = 0; side < 2; side++) {
        const point *own = m->sides[side].vertices.at + w->vertices[side];
        const point *other = m->sides[!side].vertices.at + w->vertices[!side];
        if (is_along(st, own))
            return orientation(other[0], other[1], st->from) * orientation(other[0], other[1], st->to) < 0;
    }
    return false;
}

typedef struct passage {
    meetings *m;
    const struct witness *witness;
    uint64_t visits;
} passage;

/* Gives the witness's meeting both ways of the leaf's stretch, if that passes through it. */
static bool note_passage(void *user, const box_node *leaf) {
    passage *p = user;
    p->visits++;
    const struct stretch *st = &p->m->stretches.at[leaf->first];
    meeting *at = &p->m->found.at[p->witness->meeting];
    if (same_fids(st->fids, at->fids) && passes_through(p->m, st, p->witness)) {
        add_way(p->m, at, half_edge_of(leaf->first, false));
        add_way(p->m, at, half_edge_of(leaf->first, true));
    }
    return true;
}

static uint64_t pair_key(const int64_t fids[2]) {
    return hash_mix(hash_mix(0, (uint64_t)fids[0]), (uint64_t)fids[1]);
}

/* Builds the tree over the listed stretches. */
static bool index_stretches(meetings *m, const keyed *list, size_t count) {
    m->tree.count = 0;
    for (size_t i = 0; i < count; i++) {
        const struct stretch *st = &m->stretches.at[list[i].value];
        box_node leaf = {.box = box_of_segment(st->from, st->to), .first = (uint32_t)list[i].value};
        if (!vec_push(m->s, &m->tree, leaf))
            return false;
    }
    return box_tree_build(m->s, &m->tree);
}

/* Of listed stretches that overlap, lengthens the first to cover them all, and builds the tree without the others. */
static bool merge_stretches(meetings *m, scope *work, const keyed *list, size_t count) {
    linework w = {0};
    for (size_t i = 0; i < count; i++) {
        const struct stretch *st = &m->stretches.at[list[i].value];
        if (!linework_add(work, &w, 0, 0, (double[]){st->from.x, st->to.x}, (double[]){st->from.y, st->to.y}, 2, 1))
            return false;
    }
    collinear_points on;
    keyed *order = scope_alloc(work, count, sizeof *order);
    if (!order || !collinear_points_find(work, &w, &on))
        return false;
    for (size_t i = 0; i < count; i++)
        order[i] = (keyed){on.ends[2 * (size_t)w.strands.at[i].first], i};
    if (!sort_keyed(work, order, count))
        return false;

    keyed_vec kept = {0};
    struct stretch *latest = NULL;
    uint32_t reached = 0; /* the collinear point where it ends */
    for (size_t i = 0; i < count; i++) {
        keyed item = list[order[i].value];
        struct stretch *st = &m->stretches.at[item.value];
        const uint32_t *ends = on.ends + 2 * (size_t)w.strands.at[order[i].value].first;
        if (!latest || ends[0] >= reached || !same_fids(st->fids, latest->fids)) {
            if (!vec_push(work, &kept, item))
                return false;
            latest = st;
            reached = ends[1];
        } else if (ends[1] > reached) {
            latest->to = st->to;
            reached = ends[1];
        }
    }
    return index_stretches(m, kept.at, kept.count);
}

/* Looks up the witnesses of one pair of features among its stretches. Where the two run along each other many times
 * over, each witness lies in many stretches, and those are then merged. */
static bool note_passages_of_pair(meetings *m, const keyed *stretches, size_t stretch_count, const keyed *witnesses,
                                  size_t witness_count) {
    passage p = {.m = m};
    uint64_t allowed = VISITS_PER_STRETCH * ((uint64_t)stretch_count + witness_count);
    if (!index_stretches(m, stretches, stretch_count))
        return false;
    for (size_t i = 0; i < witness_count; i++) {
        if (p.visits > allowed) {
            scope work = scope_child(m->s);
            bool ok = merge_stretches(m, &work, stretches, stretch_count);
            scope_release(&work);
            if (!ok)
                return false;
            allowed = UINT64_MAX;
        }
        p.witness = &m->witnesses.at[witnesses[i].value];
        point at = m->found.at[p.witness->meeting].at;
        box_tree_search(&m->tree, box_of_segment(at, at), note_passage, &p);
    }
    return true;
}

/* Stretches and witnesses are both sorted by their pair of features, so that each pair has a tree of its own. */
static bool note_passages_by_pair(meetings *m, const keyed *stretches, const keyed *witnesses) {
    for (size_t first = 0, end = 0, witness_end = 0; first < m->stretches.count; first = end) {
        uint64_t key = stretches[first].key;
        while (end < m->stretches.count && stretches[end].key == key)
            end++;
        while (witness_end < m->witnesses.count && witnesses[witness_end].key < key)
            witness_end++;
        size_t first_witness = witness_end;
        while (witness_end < m->witnesses.count && witnesses[witness_end].key == key)
            witness_end++;
        if (!note_passages_of_pair(m, stretches + first, end - first, witnesses + first_witness,
                                   witness_end - first_witness))
            return false;
    }
    return true;
}

/* Gives each meeting the two directions of every stretch that has it inside. */
static bool note_passages(meetings *m) {
    keyed *stretches = scope_alloc(m->s, m->stretches.count + m->witnesses.count, sizeof *stretches);
    if (!stretches)
        return false;
    keyed *witnesses = stretches + m->stretches.count;
    for (size_t i = 0; i < m->stretches.count; i++)
        stretches[i] = (keyed){pair_key(m->stretches.at[i].fids), i};
    for (size_t i = 0; i < m->witnesses.count; i++)
        witnesses[i] = (keyed){pair_key(m->found.at[m->witnesses.at[i].meeting].fids), i};
    bool ok = sort_keyed(m->s, stretches, m->stretches.count) && sort_keyed(m->s, witnesses, m->witnesses.count);
    if (ok)
        ok = note_passages_by_pair(m, stretches, witnesses);
    scope_free(m->s, stretches);
    return ok;
}

bool meetings_find(meetings *m, const linework sides[2], pstx_box area) {
    m->found.count = m->starts.count = m->stretches.count = m->witnesses.count = 0;
    m->is_crowded = false;
    m->spread = BOX_EMPTY;
    m->sides = sides;
    m->area = area;
    table_free(m->s, &m->numbers);
    segment_join join = {.vertices = {sides[0].vertices.at, sides[1].vertices.at},
                         .wants = m->is_ordered ? is_in_order : NULL,
                         .visit = note_contact,
                         .user = m};
    if (!segments_join(&sides[0].tree, &sides[1].tree, &join))
        return m->is_crowded;
    return !m->stretches.count || note_passages(m);
}

bool meetings_find_median(const meetings *m, bool *is_x, double *median) {
    pstx_box spread = m->spread;
    *is_x = spread.max_x - spread.min_x >= spread.max_y - spread.min_y;
    keyed *order = scope_alloc(m->s, m->found.count, sizeof *order);
    if (!order)
        return false;
    for (size_t i = 0; i < m->found.count; i++) {
        double v = *is_x ? m->found.at[i].at.x : m->found.at[i].at.y;
        order[i] = (keyed){key_of_double(v), bits_of_double(v)};
    }
    bool ok = sort_keyed(m->s, order, m->found.count);
    if (ok) {
        /* It stays below the greatest value, so that some place lies above it. */
        double middle = double_of_bits(order[m->found.count / 2].value);
        *median = fmin(middle, nextafter(*is_x ? spread.max_x : spread.max_y, -INFINITY));
    }
    scope_free(m->s, order);
    return ok;
}
