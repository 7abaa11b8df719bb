/* Features are tied if a gap could open between them: they share a vertex or a stretch of border, or overlap in a
 * sliver. Ties make groups, and a group must stay in one graph. Where two groups cross, one can leave. */
#include "lattice/overlaps.h"

#include "base/groups.h"

/* A sliver is a fold that rounding has made, or a strip so narrow that simplifying its sides apart could open it. */
#define FOLD_WIDTH 1.5       /* steps, as twice the area over the perimeter */
#define STRIP_WIDTH 4.0      /* resolutions */
#define STRIP_PERIMETER 16.0 /* widths */
enum { DEEP = 4 /* features over one place */ };
enum { LOOSE_SHARE = 16 /* a loose feature has neighbours along less than one part in this many of its outline */ };

/* Tangles count once their arcs are more than one in this many of the graph's arcs, and of the nodes on its arcs. */
enum { TANGLE_SHARE_OF_ARCS = 8, TANGLE_SHARE_OF_NODES = 32 };

typedef struct face_outline {
    uint64_t length;
    uint64_t top_length; /* of the sides beyond which fewer features lie */
    uint32_t owner;      /* one that ends at such a side, plus 1 */
} face_outline;

typedef struct owner_outline {
    uint64_t length;
    uint64_t buried; /* the length that lies in other features, slivers aside */
    uint64_t deep;   /* the part of that which lies DEEP */
    uint64_t shared; /* the length with a neighbour beyond it; for a group's lowest owner, that of all the group */
    uint64_t beside; /* the length with a neighbour beyond it, or in a sliver */
    uint32_t arcs;
    bool crosses_own_group;
} owner_outline;

typedef struct survey {
    scope *s;
    const graph *g;
    face_set *faces;
    u32_vec covered;        /* the half-edges with several features on their left */
    u64_vec crossings;      /* each a key_of_pair of owners */
    face_outline *outlines; /* by face */
    owner_outline *owners;
    uint32_t *groups; /* by owner: disjoint sets of those that are tied */
    bool *leaves;     /* by group */
} survey;

/* How many owners cover the half-edge's left. Faces that labelling has merged have the same count, so any will do. */
static uint32_t covers_left(const survey *v, uint32_t half_edge) {
    return v->faces->covers[v->faces->of_half_edge[half_edge]];
}

static bool face_is_sliver(const survey *v, uint32_t face) {
    double perimeter = (double)v->outlines[face].length, width = (double)v->faces->sweeps[face] / perimeter;
    if (width <= FOLD_WIDTH && v->faces->covers[face] < DEEP)
        return true;
    return width < STRIP_WIDTH * v->g->input->resolution && perimeter > STRIP_PERIMETER * width;
}

/* Whether features overlap on the half-edge's left by more than a sliver. */
static bool half_edge_is_buried(const survey *v, uint32_t half_edge) {
    return covers_left(v, half_edge) > 1 && !face_is_sliver(v, face_set_left(v->faces, half_edge));
}

static bool survey_list_covered(survey *v) {
    for (uint32_t half_edge = 0; half_edge < 2 * v->g->arcs.count; half_edge++) {
        bool is_covered = covers_left(v, half_edge) > 1 && half_edge_is_owned(v->g, half_edge);
        if (is_covered && !vec_push(v->s, &v->covered, half_edge))
            return false;
    }
    return true;
}

/* Measures the outlines of the faces that several features cover. */
static void survey_measure_faces(survey *v) {
    for (size_t i = 0; i < v->covered.count; i++) {
        uint32_t half_edge = v->covered.at[i];
        face_outline *outline = &v->outlines[face_set_left(v->faces, half_edge)];
        outline->length += half_edge_measure(v->faces, half_edge)->length;
        if (covers_left(v, half_edge_twin(half_edge)) < covers_left(v, half_edge))
            outline->top_length += half_edge_measure(v->faces, half_edge)->length;
    }
}

/* Adds each half-edge to the outlines of the owners on its left. */
static void survey_measure_owners(survey *v) {
    const list_cell *cells = v->g->owner_lists.at;
    for (uint32_t half_edge = 0; half_edge < 2 * v->g->arcs.count; half_edge++) {
        if (!owners_on_left(v->g, half_edge))
            continue;
        uint64_t length = half_edge_measure(v->faces, half_edge)->length;
        uint64_t buried = half_edge_is_buried(v, half_edge) ? length : 0;
        uint64_t deep = covers_left(v, half_edge) >= DEEP ? buried : 0;
        uint64_t shared = owners_on_right(v->g, half_edge) ? length : 0;
        uint64_t beside = covers_left(v, half_edge) > 1 && !buried ? length : shared;
        for (uint32_t i = owners_on_left(v->g, half_edge); i; i = cells[i].rest) {
            owner_outline *owner = &v->owners[cells[i].item];
            owner->length += length;
            owner->buried += buried;
            owner->deep += deep;
            owner->shared += shared;
            owner->beside += beside;
            owner->arcs++;
        }
    }
}

/* Any one of the owners that a half-edge's arc bounds. */
static uint32_t half_edge_any_owner(const graph *g, uint32_t half_edge) {
    uint32_t list = owners_on_left(g, half_edge) ? owners_on_left(g, half_edge) : owners_on_right(g, half_edge);
    return g->owner_lists.at[list].item;
}

/* Whether the half-edge's owner overlaps others and has next to no neighbours. Such a feature is no part of a coverage,
 * so its slivers arise by chance and tie nothing. */
static bool half_edge_is_loose(const survey *v, uint32_t half_edge) {
    const owner_outline *owner = &v->owners[half_edge_any_owner(v->g, half_edge)];
    return owner->buried > owner->beside && LOOSE_SHARE * owner->beside < owner->length;
}

/* Ties an owner to all on a list. */
static void survey_tie_list(survey *v, uint32_t owner, uint32_t list) {
    for (; list; list = v->g->owner_lists.at[list].rest)
        groups_join(v->groups, owner, v->g->owner_lists.at[list].item);
}

/* Whether features overlap in the face as neighbours do: in a sliver, with fewer of them beyond most of its outline. */
static bool face_ties_owners(const survey *v, uint32_t face) {
    const face_outline *outline = &v->outlines[face];
    return v->faces->covers[face] > 1 && 4 * outline->top_length >= 3 * outline->length && face_is_sliver(v, face);
}

/* Ties the owners that share an arc, and those that overlap in a sliver. */
static void survey_tie_along_arcs(survey *v) {
    const graph *g = v->g;
    for (uint32_t half_edge = 0; half_edge < 2 * g->arcs.count; half_edge++) {
        uint32_t owners = owners_on_left(g, half_edge), forwards = half_edge_of(half_edge_index(half_edge), false);
        if (!owners)
            continue;
        /* Borders that cross at a shallow angle share a step or two, which is no tie. */
        if ((double)half_edge_measure(v->faces, half_edge)->length > g->input->resolution)
            survey_tie_list(v, half_edge_any_owner(g, forwards), owners);
        uint32_t face = face_set_left(v->faces, half_edge);
        if (!face_ties_owners(v, face) || half_edge_is_loose(v, half_edge))
            continue;
        face_outline *outline = &v->outlines[face];
        if (!outline->owner)
            outline->owner = half_edge_any_owner(g, half_edge) + 1;
        survey_tie_list(v, outline->owner - 1, owners);
    }
}

/* Ties the owners whose rings had a lattice point in common before they were noded. */
static bool survey_tie_at_vertices(survey *v, const ring_usage *usage) {
    const lattice_path *rings = v->g->input->source.paths.at;
    uint32_t *first_owners = indices_unset(v->s, usage->nodes.count), owner = 0;
    if (!first_owners)
        return false;
    for (size_t i = 0, visit = 0; i < usage->stretches.count; i++) {
        while (v->g->feature_of_owner.at[owner] != rings[usage->stretches.at[i].ring].feature)
            owner++;
        for (size_t end = visit + usage->stretches.at[i].count; visit < end; visit++) {
            uint32_t *first = &first_owners[usage->visits[visit]];
            if (*first == LATTICE_NONE)
                *first = owner;
            else if (*first != owner)
                groups_join(v->groups, owner, *first);
        }
    }
    scope_free(v->s, first_owners);
    return true;
}

/* Whether two borders pass through each other where this half-edge starts, with the features of both on its left. If
 * so, `across` is a half-edge of the other border. */
static bool half_edge_starts_at_crossing(const survey *v, uint32_t half_edge, uint32_t *across) {
    /* Go round the node. A crossing has just four spokes, and opposite ones continue each other. */
    uint32_t spokes[5] = {half_edge};
    for (size_t i = 1; i < 5; i++)
        spokes[i] = face_set_next(v->faces, v->g, half_edge_twin(spokes[i - 1]));
    if (spokes[4] != half_edge || spokes[2] == half_edge)
        return false;
    for (size_t i = 1; i < 4; i++)
        if (covers_left(v, spokes[i]) > covers_left(v, half_edge))
            return false;
    *across = spokes[1];
    return half_edges_match(v->g, spokes[0], half_edge_twin(spokes[2])) &&
           half_edges_match(v->g, spokes[1], half_edge_twin(spokes[3]));
}

/* Lists the two owners, if the half-edge starts at a crossing. */
static bool survey_note_crossing(survey *v, uint32_t half_edge) {
    uint32_t across;
    if (!half_edge_starts_at_crossing(v, half_edge, &across))
        return true;
    uint64_t pair = key_of_pair(half_edge_any_owner(v->g, half_edge), half_edge_any_owner(v->g, across));
    return vec_push(v->s, &v->crossings, pair);
}

/* Lists the pairs of owners that cross and overlap there by more than a sliver, and tells whether any lie DEEP. */
static bool survey_find_crossings(survey *v, bool *has_deep) {
    for (size_t i = 0; i < v->covered.count; i++) {
        uint32_t half_edge = v->covered.at[i];
        if (!half_edge_is_buried(v, half_edge))
            continue;
        *has_deep |= covers_left(v, half_edge) >= DEEP;
        if (!survey_note_crossing(v, half_edge))
            return false;
    }
    return true;
}

/* Adds the pairs that cross at a sliver which ties nothing. */
static bool survey_find_loose_crossings(survey *v) {
    for (size_t i = 0; i < v->covered.count; i++) {
        uint32_t half_edge = v->covered.at[i];
        if (half_edge_is_buried(v, half_edge) || !half_edge_is_loose(v, half_edge))
            continue;
        if (!survey_note_crossing(v, half_edge))
            return false;
    }
    return true;
}

/* Of two groups that cross, the one with less shared border leaves, as it is less of a coverage. */
static void survey_judge_crossings(survey *v) {
    for (size_t i = 0; i < v->crossings.count; i++) {
        uint32_t a = (uint32_t)(v->crossings.at[i] >> 32), b = (uint32_t)v->crossings.at[i];
        uint32_t low = MIN(v->groups[a], v->groups[b]), high = MAX(v->groups[a], v->groups[b]);
        if (low == high)
            v->owners[a].crosses_own_group = v->owners[b].crosses_own_group = true;
        else
            v->leaves[v->owners[low].shared < v->owners[high].shared ? low : high] = true;
    }
}

/* Whether an owner is part of a pile. Over a quarter of its outline is buried, and either most of it lies deep, or it
 * crosses features that it is tied to though it has few neighbours. */
static bool owner_is_tangled(const owner_outline *owner) {
    bool is_deep = 2 * owner->deep > owner->length && owner->arcs > 1;
    bool has_neighbours = 4 * owner->beside > owner->length;
    return 4 * owner->buried > owner->length && (is_deep || (owner->crosses_own_group && !has_neighbours));
}

/* Fills in the result. The array of groups becomes `leaving`. */
static bool survey_conclude(survey *v, overlaps *found) {
    size_t count = v->g->feature_of_owner.count;
    uint64_t arcs = 0, tangled_arcs = 0;
    bool *is_tangled = scope_alloc(v->s, count, sizeof *is_tangled);
    if (!is_tangled)
        return false;
    found->leaving = v->groups;
    for (size_t owner = 0; owner < count; owner++) {
        is_tangled[owner] = owner_is_tangled(&v->owners[owner]);
        arcs += v->owners[owner].arcs;
        tangled_arcs += is_tangled[owner] ? v->owners[owner].arcs : 0;
        if (!v->leaves[v->groups[owner]])
            found->leaving[owner] = LATTICE_NONE;
    }
    if (TANGLE_SHARE_OF_ARCS * tangled_arcs > arcs && TANGLE_SHARE_OF_NODES * tangled_arcs > v->g->arc_nodes.count)
        found->is_tangled = is_tangled;
    return true;
}

/* Finds the groups of tied owners, and which of them must leave. */
static bool survey_find_groups(survey *v, const ring_usage *usage) {
    size_t count = v->g->feature_of_owner.count;
    v->owners = scope_zalloc(v->s, count, sizeof *v->owners);
    v->groups = groups_new(v->s, count);
    v->leaves = scope_zalloc(v->s, count, sizeof *v->leaves);
    if (!v->owners || !v->groups || !v->leaves)
        return false;
    if (!survey_tie_at_vertices(v, usage))
        return false;
    survey_measure_owners(v);
    survey_tie_along_arcs(v);
    if (!survey_find_loose_crossings(v))
        return false;
    groups_flatten(v->groups, count);
    for (size_t owner = 0; owner < count; owner++)
        if (v->groups[owner] != owner)
            v->owners[v->groups[owner]].shared += v->owners[owner].shared;
    survey_judge_crossings(v);
    return true;
}

bool overlaps_find(scope *s, const graph *g, face_set *faces, const ring_usage *usage, overlaps *found) {
    survey v = {.s = s, .g = g, .faces = faces};
    *found = (overlaps){0};
    if (!survey_list_covered(&v))
        return false;
    if (!v.covered.count)
        return true;
    v.outlines = scope_zalloc(s, faces->count, sizeof *v.outlines);
    if (!v.outlines)
        return false;
    survey_measure_faces(&v);
    bool has_deep = false;
    if (!survey_find_crossings(&v, &has_deep))
        return false;
    if (!v.crossings.count && !has_deep)
        return true;
    return survey_find_groups(&v, usage) && survey_conclude(&v, found);
}
