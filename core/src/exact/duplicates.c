#include "exact/duplicates.h"

#include "base/table.h"

static bool have_same_ends(const point *a, const point *b) {
    if (point_equals(a[0], b[0]))
        return point_equals(a[1], b[1]);
    return point_equals(a[0], b[1]) && point_equals(a[1], b[0]);
}

/* Finds the first segment with the same ends, which may be this one. Where two have one hash, the later takes the next
 * key. */
static bool find_original(scope *s, table *originals, const point *v, uint32_t segment, uint32_t *original) {
    const point *ends = v + segment;
    for (uint64_t key = segment_hash(ends[0], ends[1]);; key++) {
        const uint32_t *found = table_put(s, originals, key, segment);
        if (!found)
            return false;
        *original = *found;
        if (have_same_ends(v + *found, ends))
            return true;
    }
}

bool duplicates_find(scope *s, const linework *w, duplicates *found) {
    found->is_duplicate = scope_zalloc(s, w->vertices.count, sizeof *found->is_duplicate);
    found->next = scope_zalloc(s, w->vertices.count, sizeof *found->next);
    if (!found->is_duplicate || !found->next)
        return false;
    table originals = {0};
    for (size_t k = 0; k < w->strands.count; k++) {
        const strand *st = &w->strands.at[k];
        for (uint32_t i = st->first; i + 1 < st->first + st->count; i++) {
            uint32_t original;
            if (!find_original(s, &originals, w->vertices.at, i, &original))
                return false;
            if (original == i)
                continue;
            found->is_duplicate[i] = true;
            found->next[i] = found->next[original];
            found->next[original] = i;
        }
    }
    table_free(s, &originals);
    return true;
}

bool duplicates_leave_out(scope *s, const linework *w, const duplicates *d, const box_tree *tree, box_tree *originals) {
    /* A tree's leaves come first. */
    for (size_t index = 0; index < tree->count && !tree->at[index].height; index++) {
        const box_node *leaf = &tree->at[index];
        for (uint32_t i = leaf->first; i < leaf->first + leaf->count; i++) {
            if (d->is_duplicate[i])
                continue;
            if (!vec_push(s, originals, segment_leaf(w, i, leaf->tag)))
                return false;
        }
    }
    return box_tree_build(s, originals);
}
