#include "tile/polygons.h"

#include "base/groups.h"
#include "exact/segments.h"
#include "lattice/thin_polygons.h"

enum {
    STAND_IN_UNITS = 3, /* the side of its square */
    SKIPPING_SHARE = 8  /* sparing polygons the repair pays if they have over 1 / this of the points */
};

typedef struct contact_search {
    const shapes *sh;
    size_t feature_count;
} contact_search;

/* An edge with its direction, from the hashes of its ends. */
static uint64_t edge_key(uint64_t from, uint64_t to) {
    return hash_mix(3 * from, to);
}

/* Groups the features that share an edge, by where its ends were before rounding. The rings come from a read by VALID,
 * where shells all wind one way. So neighbours run along an edge in opposite directions, and overlapping polygons that
 * were clipped to one border run along it in the same. */
static bool find_contacts(void *user, scope *s, bool of_lines, lattice_contacts *contacts) {
    (void)of_lines;
    const contact_search *search = user;
    const lattice_paths *rings = &search->sh->paths[PATH_SHELL];
    table owners = {0}; /* of each edge with its direction: the first feature */
    contacts->joined = groups_new(s, search->feature_count);
    contacts->neighbours = groups_new(s, search->feature_count);
    if (!contacts->joined || !contacts->neighbours)
        return false;
    for (const lattice_path *ring = rings->paths.at; ring < vec_end(&rings->paths); ring++) {
        const uint64_t *places = search->sh->ring_places.at + ring->first;
        for (size_t i = 1; i < ring->count; i++) {
            const uint32_t *same_way = table_put(s, &owners, edge_key(places[i - 1], places[i]), ring->feature);
            if (!same_way)
                return false;
            groups_join(contacts->joined, *same_way, ring->feature);
            uint32_t other_way = table_get(&owners, edge_key(places[i], places[i - 1]));
            if (other_way == TABLE_NONE)
                continue;
            groups_join(contacts->joined, other_way, ring->feature);
            groups_join(contacts->neighbours, other_way, ring->feature);
        }
    }
    groups_flatten(contacts->joined, search->feature_count);
    groups_flatten(contacts->neighbours, search->feature_count);
    table_free(s, &owners);
    return true;
}

typedef enum fate {
    FATE_REPAIRED, /* by lattice_simplify */
    FATE_KEPT,     /* it is one short ring, which rounding has left valid */
    FATE_STAND_IN  /* it is so small that its stand-in covers it */
} fate;

/* What becomes of a feature's rings. */
typedef struct plan {
    fate fate;
    bool has_rings;
    lattice_box covered; /* by its stand-in, if it gets one: at most STAND_IN_UNITS wide and high */
} plan;

static int64_t distance_from_middle(const lattice_input *input, lattice_point p) {
    return MAX(abs(2 * p.x - input->max.x), abs(2 * p.y - input->max.y));
}

/* Plans one feature's rings, whatever its neighbours need. One that is not tiny can still close up in the repair. Its
 * stand-in then lies at the start of the ring that starts nearest to the tile's middle. */
static plan plan_alone(const lattice_input *input, const lattice_path *rings, size_t count) {
    const lattice_point *points = input->source.points.at;
    lattice_point start = points[rings->first];
    lattice_box box = {start, start};
    for (size_t i = 0; i < count; i++) {
        box = lattice_box_join(box, lattice_box_around(points + rings[i].first, rings[i].count));
        if (distance_from_middle(input, points[rings[i].first]) < distance_from_middle(input, start))
            start = points[rings[i].first];
    }
    if (box.max.x - box.min.x <= STAND_IN_UNITS && box.max.y - box.min.y <= STAND_IN_UNITS)
        return (plan){.fate = FATE_STAND_IN, .has_rings = true, .covered = box};
    bool holds = polygon_surely_holds(input, &(polygon){.rings = rings, .ring_count = count});
    return (plan){.fate = holds ? FATE_KEPT : FATE_REPAIRED, .has_rings = true, .covered = {start, start}};
}

/* The repair moves borders, so all features that are joined by shared edges go through it if one of them does. */
static bool spread_repairs(scope *s, const lattice_input *input, plan *plans, size_t feature_count) {
    lattice_contacts contacts = {0};
    if (!find_contacts(input->user, s, false, &contacts))
        return false;
    /* From each feature to the first of its group, and from that to all. */
    for (size_t i = 0; i < feature_count; i++)
        if (plans[i].fate == FATE_REPAIRED)
            plans[contacts.joined[i]].fate = FATE_REPAIRED;
    for (size_t i = 0; i < feature_count; i++)
        if (plans[contacts.joined[i]].fate == FATE_REPAIRED)
            plans[i].fate = FATE_REPAIRED;
    return true;
}

/* Decides each feature's fate. Most buildings can skip the repair. Where few features could, none does. */
static bool make_plans(scope *s, const lattice_input *input, plan *plans, size_t feature_count) {
    const lattice_path *rings = input->source.paths.at;
    size_t skipping_points = 0;
    for (size_t first = 0, end = 0; first < input->source.paths.count; first = end) {
        uint32_t feature = rings[first].feature;
        while (end < input->source.paths.count && rings[end].feature == feature)
            end++;
        plans[feature] = plan_alone(input, rings + first, end - first);
        if (plans[feature].fate != FATE_REPAIRED)
            skipping_points += rings[first].count;
    }
    if (skipping_points > input->source.points.count / SKIPPING_SHARE)
        return spread_repairs(s, input, plans, feature_count);
    for (size_t i = 0; i < feature_count; i++)
        plans[i].fate = FATE_REPAIRED;
    return true;
}

/* Copies a ring as a shell, which winds as those of lattice_simplify do. */
static bool add_shell(scope *s, const lattice_paths *from, lattice_path ring, lattice_paths *to) {
    const lattice_point *points = from->points.at + ring.first;
    int64_t sweep = 0;
    for (size_t i = 2; i < ring.count; i++)
        sweep += lattice_cross(points[0], points[i - 1], points[i]);
    const lattice_path shell = {
        .first = to->points.count, .count = ring.count, .feature = ring.feature, .role = LATTICE_SHELL};
    if (!vec_push(s, &to->paths, shell) || !vec_reserve(s, &to->points, ring.count))
        return false;
    for (size_t i = 0; i < ring.count; i++)
        to->points.at[to->points.count++] = points[sweep > 0 ? i : ring.count - 1 - i];
    return true;
}

/* Adds a square that is centred on the box. */
static bool add_stand_in(scope *s, lattice_box box, uint32_t feature, lattice_paths *rings) {
    int32_t x = box.min.x - (STAND_IN_UNITS - (box.max.x - box.min.x)) / 2;
    int32_t y = box.min.y - (STAND_IN_UNITS - (box.max.y - box.min.y)) / 2;
    const lattice_point square[] = {
        {x, y}, {x + STAND_IN_UNITS, y}, {x + STAND_IN_UNITS, y + STAND_IN_UNITS}, {x, y + STAND_IN_UNITS}, {x, y}};
    const lattice_path shell = {.first = rings->points.count, .count = 5, .feature = feature, .role = LATTICE_SHELL};
    return vec_push(s, &rings->paths, shell) && vec_append(s, &rings->points, square, shell.count);
}

/* Gives one to each feature that had rings and has none left. */
static bool add_stand_ins(scope *s, const plan *plans, size_t feature_count, lattice_paths *rings) {
    bool *is_shown = scope_zalloc(s, feature_count, sizeof *is_shown);
    if (!is_shown)
        return false;
    for (size_t i = 0; i < rings->paths.count; i++)
        is_shown[rings->paths.at[i].feature] = true;
    for (uint32_t i = 0; i < feature_count; i++)
        if (plans[i].has_rings && !is_shown[i] && !add_stand_in(s, plans[i].covered, i, rings))
            return false;
    return true;
}

bool tile_polygons_make_valid(shapes *sh, size_t feature_count) {
    scope *s = sh->s;
    int32_t side = (TILE_UNITS + 2 * TILE_BUFFER) >> sh->coarsening;
    lattice_paths *rings = &sh->paths[PATH_SHELL];
    lattice_input input = {.source = *rings,
                           .max = {side, side},
                           .resolution = ROUNDING_UNITS,
                           .keeps_thin_polygons = true,
                           .find_contacts = find_contacts,
                           .user = &(contact_search){sh, feature_count}};
    plan *plans = scope_zalloc(s, feature_count, sizeof *plans);
    if (!plans || !make_plans(s, &input, plans, feature_count))
        return false;

    /* The repair gets the same points, with a new list of only its own rings. */
    memset(&input.source.paths, 0, sizeof input.source.paths);
    for (size_t i = 0; i < rings->paths.count; i++)
        if (plans[rings->paths.at[i].feature].fate == FATE_REPAIRED &&
            !vec_push(s, &input.source.paths, rings->paths.at[i]))
            return false;
    lattice_result result = {0};
    if (!lattice_simplify(s, &input, false, &result))
        return false;

    for (size_t i = 0; i < rings->paths.count; i++)
        if (plans[rings->paths.at[i].feature].fate == FATE_KEPT &&
            !add_shell(s, rings, rings->paths.at[i], &result.paths))
            return false;
    *rings = result.paths;
    return add_stand_ins(s, plans, feature_count, rings) && lattice_paths_sort(s, rings);
}
