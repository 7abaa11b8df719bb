#include "tile/sizes.h"

#include "base/sort.h"

enum { FEATURE_BYTES = 10, TAG_BYTES = 2, POINT_BYTES = 2 };

/* Gives each feature's size as a key, with its number as the value. An attribute's bytes count for the first feature
 * that has them. NULL on failure. */
static keyed *measure_features(scope *s, const contents *c) {
    keyed *sizes = scope_alloc(s, c->features.count, sizeof *sizes);
    bool *is_used = scope_zalloc(s, c->value_ends.count, sizeof *is_used);
    if (!sizes || !is_used)
        return NULL;
    for (size_t i = 0; i < c->features.count; i++) {
        const tile_feature *own = &c->features.at[i];
        sizes[i] = (keyed){FEATURE_BYTES + TAG_BYTES * own->tag_count, i};
        for (size_t k = own->first_tag; k < own->first_tag + own->tag_count; k++) {
            uint32_t value = c->tags.at[k].value;
            sizes[i].key += is_used[value] ? 0 : contents_value_size(c, value);
            is_used[value] = true;
        }
    }
    for (size_t dimension = 0; dimension < 3; dimension++) {
        const lattice_paths *all = &c->shapes.paths[dimension];
        for (size_t i = 0; i < all->paths.count; i++)
            sizes[all->paths.at[i].feature].key += POINT_BYTES * all->paths.at[i].count;
    }
    return sizes;
}

bool sizes_find_typical(scope *s, const contents *c, size_t *size) {
    keyed *sizes = measure_features(s, c);
    if (!sizes || !sort_keyed(s, sizes, c->features.count))
        return false;
    *size = c->features.count ? (size_t)sizes[c->features.count / 2].key : 0;
    return true;
}

bool *sizes_choose(scope *s, const contents *c, size_t budget) {
    size_t count = c->features.count;
    const keyed *sizes = measure_features(s, c);
    keyed *order = scope_alloc(s, count, sizeof *order);
    bool *is_kept = scope_zalloc(s, count, sizeof *is_kept);
    if (!sizes || !order || !is_kept)
        return NULL;
    /* The features are in FID order, so a stable sort by falling rank gives the order of standing_beats. */
    for (size_t i = 0; i < count; i++)
        order[i] = (keyed){~c->features.at[i].standing.rank, i};
    if (!sort_keyed(s, order, count))
        return NULL;
    for (size_t i = 0; i < count; i++) {
        size_t number = (size_t)order[i].value;
        is_kept[number] = sizes[number].key <= budget;
        if (is_kept[number])
            budget -= (size_t)sizes[number].key;
    }
    return is_kept;
}
