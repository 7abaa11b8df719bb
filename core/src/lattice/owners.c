#include "lattice/owners.h"

bool owners_start(scope *s, graph *g) {
    list_vec *lists = &g->owner_lists;
    size_t count = g->feature_of_owner.count;
    if (lists->count)
        return true;
    if (!vec_reserve(s, lists, count + 1))
        return false;
    lists->at[0] = (list_cell){.item = LATTICE_NONE};
    for (uint32_t owner = 0; owner < count; owner++)
        lists->at[owners_only(owner)] = (list_cell){.item = owner};
    lists->count = count + 1;
    return true;
}

bool owners_prepend(scope *s, graph *g, uint32_t owner, uint32_t *list) {
    if (!*list) {
        *list = owners_only(owner);
        return true;
    }
    list_vec *lists = &g->owner_lists;
    list_cell cell = {.item = owner, .rest = *list};
    const uint32_t *found = table_put(s, &g->owner_list_of_cell, key_of_pair(owner, *list), (uint32_t)lists->count);
    if (!found)
        return false;
    *list = *found;
    if (*found < lists->count)
        return true;
    return indices_suffice(s, lists->count) && vec_push(s, lists, cell);
}

/* A list is read from its lowest owner and built from its highest. So the owners that have been read wait on a stack,
 * and this empties the stack onto the front of the list. */
static bool owners_prepend_stacked(scope *s, graph *g, uint32_t *list) {
    u32_vec *stack = &g->owner_stack;
    while (stack->count)
        if (!owners_prepend(s, g, stack->at[--stack->count], list))
            return false;
    return true;
}

bool owners_toggle(scope *s, graph *g, uint32_t owner, uint32_t *list) {
    const list_cell *cells = g->owner_lists.at;
    for (; cells[*list].item < owner; *list = cells[*list].rest)
        if (!vec_push(s, &g->owner_stack, cells[*list].item))
            return false;
    if (cells[*list].item == owner)
        *list = cells[*list].rest;
    else if (!owners_prepend(s, g, owner, list))
        return false;
    return owners_prepend_stacked(s, g, list);
}

/* Moves an ascending list on past an owner, and tells whether that was in it. */
static bool owners_pass(const list_cell *cells, uint32_t owner, uint32_t *list) {
    while (cells[*list].item < owner)
        *list = cells[*list].rest;
    if (cells[*list].item != owner)
        return false;
    *list = cells[*list].rest;
    return true;
}

bool owners_combine(scope *s, graph *g, const uint32_t with[2], const uint32_t without[2], uint32_t *result) {
    const list_cell *cells = g->owner_lists.at;
    uint32_t wanted[2] = {with[0], with[1]}, barred[2] = {without[0], without[1]};
    while (wanted[0] || wanted[1]) {
        uint32_t owner = MIN(cells[wanted[0]].item, cells[wanted[1]].item);
        bool is_barred = false;
        for (size_t i = 0; i < 2; i++) {
            owners_pass(cells, owner, &wanted[i]);
            is_barred |= owners_pass(cells, owner, &barred[i]);
        }
        if (!is_barred && !vec_push(s, &g->owner_stack, owner))
            return false;
    }
    *result = 0;
    return owners_prepend_stacked(s, g, result);
}
