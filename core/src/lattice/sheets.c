#include "lattice/sheets.h"

#include "base/sort.h"
#include "lattice/crossings.h"

enum { SPLITS_MAX = 6, FEW_LEAVING = 32 /* one in this many features */ };

typedef VEC(lattice_segment) segment_vec;

/* The work on one sheet. Its features are numbered from 0, as a graph's owners are. */
typedef struct splitter {
    sheet_stack *sheets;
    const sheet *own;
    scope work;
    u32_vec features;  /* by owner */
    uint32_t *leaving; /* by owner: a name for the sheet that it goes to, or LATTICE_NONE if it stays */
} splitter;

bool sheets_start(scope *s, const lattice_input *input, sheet_stack *sheets) {
    *sheets = (sheet_stack){.s = s, .input = input, .rings = input->source.paths.at};
    return vec_push(s, &sheets->stack, (sheet){.count = input->source.paths.count, .splits_left = SPLITS_MAX});
}

lattice_input sheet_input(const sheet_stack *sheets, const sheet *own) {
    lattice_input input = *sheets->input;
    input.source.paths.at = sheets->rings + own->first;
    input.source.paths.count = input.source.paths.capacity = own->count;
    return input;
}

/* Lists the sheet's features, with all of them staying. */
static bool splitter_start(splitter *p) {
    const lattice_path *rings = p->sheets->rings + p->own->first;
    for (size_t i = 0; i < p->own->count; i++)
        if ((!i || rings[i].feature != rings[i - 1].feature) && !vec_push(&p->work, &p->features, rings[i].feature))
            return false;
    p->leaving = indices_unset(&p->work, p->features.count);
    return p->leaving != NULL;
}

/* Whether the features would go to more than one sheet. */
static bool splitter_parts_anything(const splitter *p) {
    for (size_t owner = 1; owner < p->features.count; owner++)
        if (p->leaving[owner] != p->leaving[0])
            return true;
    return false;
}

/* Sorts the sheet's rings by where they go, and stacks a sheet for each such place. */
static bool splitter_apply(splitter *p, unsigned splits_left) {
    sheet_stack *sheets = p->sheets;
    const lattice_paths *source = &sheets->input->source;
    size_t count = p->own->count;
    if (sheets->rings == source->paths.at)
        sheets->rings = scope_copy(sheets->s, source->paths.at, source->paths.count * sizeof *sheets->rings);
    if (!sheets->rings)
        return false;
    lattice_path *rings = sheets->rings + p->own->first;
    const lattice_path *unsorted = scope_copy(&p->work, rings, count * sizeof *rings);
    keyed *order = scope_alloc(&p->work, count, sizeof *order);
    if (!unsorted || !order)
        return false;
    for (size_t i = 0, owner = 0; i < count; i++) {
        owner += p->features.at[owner] != rings[i].feature;
        order[i] = (keyed){p->leaving[owner], i};
    }
    if (!sort_keyed(&p->work, order, count))
        return false;
    for (size_t i = 0; i < count; i++) {
        rings[i] = unsorted[order[i].value];
        bool starts_sheet = !i || order[i].key != order[i - 1].key;
        if (starts_sheet &&
            !vec_push(sheets->s, &sheets->stack, (sheet){.first = p->own->first + i, .splits_left = splits_left}))
            return false;
        vec_last(&sheets->stack).count++;
    }
    return true;
}

/* Gives each group that has a tangled member a sheet of its own. `groups` is by feature, and `is_tangled` by owner. The
 * largest group of several features stays. If most of the tangled groups are loners, of one feature each, only those
 * leave: the others may be parts of one coverage that lies under them. */
static bool splitter_part_groups(splitter *p, const uint32_t *groups, const bool *is_tangled) {
    size_t count = p->features.count, loners = 0, tangled = 0;
    keyed *order = scope_alloc(&p->work, count, sizeof *order);
    if (!order)
        return false;
    for (size_t owner = 0; owner < count; owner++)
        order[owner] = (keyed){groups[p->features.at[owner]], owner};
    if (!sort_keyed(&p->work, order, count))
        return false;
    size_t largest = 0, largest_end = 0; /* in `order` */
    for (size_t first = 0, end = 0; first < count; first = end) {
        size_t own_tangled = 0;
        for (; end < count && order[end].key == order[first].key; end++)
            own_tangled += is_tangled[order[end].value];
        for (size_t i = first; i < end; i++)
            p->leaving[order[i].value] = own_tangled ? (uint32_t)order[first].key : LATTICE_NONE;
        tangled += own_tangled > 0;
        loners += own_tangled && end - first == 1;
        if (end - first > MAX(largest_end - largest, 1)) {
            largest = first;
            largest_end = end;
        }
    }
    bool only_loners_leave = 2 * loners > tangled;
    for (size_t i = 0; i < count; i++) {
        bool has_company =
            (i && order[i - 1].key == order[i].key) || (i + 1 < count && order[i + 1].key == order[i].key);
        if ((i >= largest && i < largest_end) || (has_company && only_loners_leave))
            p->leaving[order[i].value] = LATTICE_NONE;
    }
    return true;
}

/* Asks the caller where features truly touch, unless that is known. */
static bool sheets_find_contacts(sheet_stack *sheets) {
    const lattice_input *input = sheets->input;
    if (sheets->contacts.joined)
        return true;
    return input->find_contacts(input->user, sheets->s, false, &sheets->contacts);
}

/* Lists the sheet's long edges, each once. Two with one hash count as one, which can only make a tangle look
 * smaller. */
static bool splitter_list_segments(splitter *p, segment_vec *segments) {
    const lattice_path *rings = p->sheets->rings + p->own->first;
    table listed = {0};
    for (const lattice_path *ring = rings; ring < rings + p->own->count; ring++) {
        const lattice_point *points = p->sheets->input->source.points.at + ring->first;
        for (size_t i = 1; i < ring->count; i++) {
            uint64_t a = lattice_key(points[i - 1]), b = lattice_key(points[i]);
            if (!lattice_is_long(points[i - 1], points[i]))
                continue;
            uint64_t hash = MIN(a, b) * HASH_FACTOR + MAX(a, b);
            const uint32_t *place = table_put(&p->work, &listed, hash, (uint32_t)segments->count);
            if (!place)
                return false;
            bool is_new = *place == segments->count;
            if (is_new && !vec_push(&p->work, segments, (lattice_segment){points[i - 1], points[i]}))
                return false;
        }
    }
    table_free(&p->work, &listed);
    return true;
}

/* Marks the owners that have an edge in a tangle. NULL on failure. */
static bool *splitter_find_tangled(splitter *p, bool *any) {
    const lattice_path *rings = p->sheets->rings + p->own->first;
    segment_vec segments = {0};
    table ends = {0};
    if (!splitter_list_segments(p, &segments) || !crossings_find_tangles(&p->work, segments.at, segments.count, &ends))
        return NULL;
    bool *is_tangled = scope_zalloc(&p->work, p->features.count, sizeof *is_tangled);
    if (!is_tangled)
        return NULL;
    for (size_t i = 0, owner = 0; i < p->own->count; i++) {
        const lattice_point *points = p->sheets->input->source.points.at + rings[i].first;
        owner += p->features.at[owner] != rings[i].feature;
        for (size_t j = 0; j < rings[i].count && !is_tangled[owner]; j++)
            is_tangled[owner] = table_get(&ends, lattice_key(points[j])) != TABLE_NONE;
    }
    *any = ends.count > 0;
    return is_tangled;
}

/* Parts the tangled features by the edges that they truly share. If those hold all of them together, it tries again
 * without the edges along which the pile has been clipped. */
static bool splitter_part_tangled(splitter *p, const bool *is_tangled) {
    const lattice_contacts *contacts = &p->sheets->contacts;
    if (!sheets_find_contacts(p->sheets) || !splitter_part_groups(p, contacts->joined, is_tangled))
        return false;
    if (splitter_parts_anything(p))
        return true;
    return splitter_part_groups(p, contacts->neighbours, is_tangled);
}

static bool splitter_untangle(splitter *p) {
    if (!splitter_start(p))
        return false;
    bool any = false;
    const bool *is_tangled = splitter_find_tangled(p, &any);
    if (!is_tangled)
        return false;
    if (any && !splitter_part_tangled(p, is_tangled))
        return false;
    if (splitter_parts_anything(p))
        return splitter_apply(p, p->own->splits_left - 1);
    sheet again = *p->own;
    again.is_noded_anyway = true;
    return vec_push(p->sheets->s, &p->sheets->stack, again);
}

bool sheets_untangle(sheet_stack *sheets, const sheet *own) {
    splitter p = {.sheets = sheets, .own = own, .work = scope_child(sheets->s)};
    bool ok = splitter_untangle(&p);
    scope_release(&p.work);
    return ok;
}

/* Parts a pile by its true contacts, if there is one. Else the groups that the survey has chosen leave. */
static bool splitter_part_overlaps(splitter *p, const overlaps *found, sheet_fate *fate) {
    if (!splitter_start(p))
        return false;
    *fate = SHEET_SPLIT;
    if (found->is_tangled && p->sheets->input->find_contacts) {
        if (!sheets_find_contacts(p->sheets) || !splitter_part_groups(p, p->sheets->contacts.joined, found->is_tangled))
            return false;
        if (splitter_parts_anything(p))
            return splitter_apply(p, p->own->splits_left - 1);
    }
    size_t leaving_count = 0;
    p->leaving = found->leaving;
    for (size_t owner = 0; owner < p->features.count; owner++)
        leaving_count += p->leaving[owner] != LATTICE_NONE;
    if (!leaving_count) {
        *fate = SHEET_WHOLE;
        return true;
    }
    /* A group is not split again: it would only be found tied as it is. */
    if (!splitter_apply(p, 0))
        return false;
    if (FEW_LEAVING * leaving_count <= p->features.count) {
        *fate = SHEET_SHED;
        p->sheets->stack.count--; /* those that stay sort last */
    }
    return true;
}

bool sheets_part_overlaps(sheet_stack *sheets, const sheet *own, const overlaps *found, sheet_fate *fate) {
    splitter p = {.sheets = sheets, .own = own, .work = scope_child(sheets->s)};
    bool ok = splitter_part_overlaps(&p, found, fate);
    scope_release(&p.work);
    return ok;
}
