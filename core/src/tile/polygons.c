#include "tile/polygons.h"

#include "base/groups.h"
#include "overlay/segments.h"
#include "planar/thin.h"

typedef struct contact_search {
    const shapes *sh;
    size_t feature_count;
} contact_search;

/* The rings come from a read by VALID, where shells all wind one way. So neighbours run along an edge in opposite
 * directions, and polygons that were clipped to one border in the same. */
static bool find_contacts(void *user, scope *s, bool of_lines, planar_contacts *contacts) {
    (void)of_lines;
    const contact_search *search = user;
    const planar_paths *rings = &search->sh->paths[PATH_SHELL];
    table owners = {0}; /* of each edge with its direction: the first feature */
    contacts->joined = groups_new(s, search->feature_count);
    contacts->neighbours = groups_new(s, search->feature_count);
    if (!contacts->joined || !contacts->neighbours)
        return false;
    for (const planar_path *ring = rings->paths.at; ring < rings->paths.at + rings->paths.count; ring++) {
        const uint64_t *places = search->sh->ring_places.at + ring->first;
        for (size_t i = 1; i < ring->count; i++) {
            const uint32_t *same_way = table_put(s, &owners, hash_mix(3 * places[i - 1], places[i]), ring->feature);
            if (!same_way)
                return false;
            groups_join(contacts->joined, *same_way, ring->feature);
            uint32_t other_way = table_get(&owners, hash_mix(3 * places[i], places[i - 1]));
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

/* Tells of each feature whether rounding has left it valid, as far as a quick test can tell, and all that it shares an
 * edge with too. Such a group is done, which spares the planar engine most buildings. NULL on failure. */
static bool *find_done_features(scope *s, const planar_input *input, size_t feature_count) {
    const planar_path *rings = input->source.paths.at;
    size_t count = input->source.paths.count, done_points = 0;
    bool *is_done = scope_zalloc(s, feature_count, sizeof *is_done);
    if (!is_done)
        return NULL;
    for (size_t i = 0; i < count; i++) {
        uint32_t feature = rings[i].feature;
        bool is_only = (!i || rings[i - 1].feature != feature) && (i + 1 == count || rings[i + 1].feature != feature);
        is_done[feature] = is_only && polygon_surely_holds(input, &(polygon){.rings = rings + i, .ring_count = 1});
        done_points += is_done[feature] ? rings[i].count : 0;
    }
    if (done_points < input->source.points.count / 2)
        return memset(is_done, false, feature_count);
    planar_contacts contacts;
    if (!find_contacts(input->user, s, false, &contacts))
        return NULL;
    for (size_t i = 0; i < count; i++)
        is_done[contacts.joined[rings[i].feature]] &= is_done[rings[i].feature];
    for (size_t i = 0; i < count; i++)
        is_done[rings[i].feature] = is_done[contacts.joined[rings[i].feature]];
    return is_done;
}

/* Copies a ring as a shell, which winds as the planar engine's do. */
static bool add_shell(scope *s, const planar_paths *from, planar_path ring, planar_paths *to) {
    const lattice_point *points = from->points.at + ring.first;
    int64_t sweep = 0;
    for (size_t i = 2; i < ring.count; i++)
        sweep += lattice_cross(points[0], points[i - 1], points[i]);
    if (!vec_push(s, &to->paths, (planar_path){to->points.count, ring.count, ring.feature, PLANAR_SHELL}) ||
        !vec_reserve(s, &to->points, ring.count))
        return false;
    for (size_t i = 0; i < ring.count; i++)
        to->points.at[to->points.count++] = points[sweep > 0 ? i : ring.count - 1 - i];
    return true;
}

static bool add_missing_marks(shapes *sh, size_t feature_count, planar_paths *rings) {
    bool *has_ring = scope_zalloc(sh->s, feature_count, sizeof *has_ring);
    if (!has_ring)
        return false;
    for (size_t i = 0; i < rings->paths.count; i++)
        has_ring[rings->paths.at[i].feature] = true;
    for (size_t i = 0; i < sh->marks.paths.count; i++) {
        planar_path mark = sh->marks.paths.at[i];
        if (!has_ring[mark.feature] && !add_shell(sh->s, &sh->marks, mark, rings))
            return false;
        has_ring[mark.feature] = true;
    }
    return true;
}

bool tile_polygons_make_valid(shapes *sh, size_t feature_count) {
    int32_t side = (TILE_UNITS + 2 * TILE_BUFFER) >> sh->coarsening;
    const planar_paths rounded = sh->paths[PATH_SHELL];
    planar_input input = {.source = rounded,
                          .max = {side, side},
                          .resolution = ROUNDING_UNITS,
                          .keeps_thin_polygons = true,
                          .find_contacts = find_contacts,
                          .user = &(contact_search){sh, feature_count}};
    const bool *is_done = find_done_features(sh->s, &input, feature_count);
    if (!is_done)
        return false;
    memset(&input.source.paths, 0, sizeof input.source.paths);
    for (size_t i = 0; i < rounded.paths.count; i++)
        if (!is_done[rounded.paths.at[i].feature] && !vec_push(sh->s, &input.source.paths, rounded.paths.at[i]))
            return false;

    planar_result result = {0};
    if (!planar_simplify(sh->s, &input, false, &result))
        return false;
    for (size_t i = 0; i < rounded.paths.count; i++)
        if (is_done[rounded.paths.at[i].feature] && !add_shell(sh->s, &rounded, rounded.paths.at[i], &result.paths))
            return false;
    sh->paths[PATH_SHELL] = result.paths;
    return add_missing_marks(sh, feature_count, &sh->paths[PATH_SHELL]) &&
           planar_paths_sort(sh->s, &sh->paths[PATH_SHELL]);
}
