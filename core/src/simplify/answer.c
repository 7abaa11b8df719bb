#include "simplify/answer.h"

#include "geometry/wkb.h"

bool answer_reaches(answer *a, const figure *f, bool *reaches) {
    /* Points come last in a figure, so the first path tells whether there is anything else. */
    *reaches = f->paths.count && figure_meets_box(f, f->paths.at[0].kind == PATH_POINT ? a->window : a->reach);
    if (!*reaches || !a->meets)
        return true;
    /* The test takes WKB, which is written past the last entry and then dropped. */
    size_t start = a->wkb.bytes.count;
    if (!figure_write(f, false, &a->wkb))
        return false;
    int result = a->meets(a->user, a->wkb.bytes.at + start, a->wkb.bytes.count - start);
    a->wkb.bytes.count = start;
    return test_result(a->wkb.s, result, reaches);
}

bool answer_add(answer *a, owner of, const figure *f) {
    if (a->gathered)
        return figure_append(a->wkb.s, a->gathered, f);
    size_t start = a->wkb.bytes.count;
    if (!figure_write(f, a->collect, &a->wkb))
        return false;
    return vec_push(a->wkb.s, &a->entries, (entry){.owner = of, .offset = start, .size = a->wkb.bytes.count - start});
}

bool answer_offer(answer *a, owner of, const figure *f, bool reaches) {
    if (!reaches && !answer_reaches(a, f, &reaches))
        return false;
    return !reaches || answer_add(a, of, f);
}

static pstx_value integer_or_null(const int64_t *number) {
    return number ? (pstx_value){.state = PSTX_SET, .integer = *number} : (pstx_value){.state = PSTX_NULL};
}

bool answer_add_arc(answer *a, const double *xy, size_t count, const int64_t *left, const int64_t *right,
                    uint64_t start_node, uint64_t end_node) {
    enum { LINE_HEADER_SIZE = WKB_HEADER_SIZE + 4 }; /* with the count */
    size_t start = a->wkb.bytes.count;
    uint8_t *at = write_room(&a->wkb, LINE_HEADER_SIZE + 2 * count * sizeof *xy);
    if (!at)
        return false;
    at = store_u32(wkb_store_type(at, WKB_LINESTRING, 0), (uint32_t)count);
    for (size_t i = 0; i < 2 * count; i++)
        at = store_f64(at, xy[i]);
    write_up_to(&a->wkb, at);
    const int64_t nodes[2] = {(int64_t)start_node, (int64_t)end_node};
    const pstx_value values[ARC_VALUES] = {[ARC_LEFT] = integer_or_null(left),
                                           [ARC_RIGHT] = integer_or_null(right),
                                           [ARC_START] = integer_or_null(&nodes[0]),
                                           [ARC_END] = integer_or_null(&nodes[1])};
    entry arc = {.owner = {.fid = (int64_t)a->entries.count + 1}, .offset = start, .size = a->wkb.bytes.count - start};
    return vec_append(a->wkb.s, &a->values, values, ARC_VALUES) && vec_push(a->wkb.s, &a->entries, arc);
}

static uint64_t entry_key(const void *item, const void *unused) {
    (void)unused;
    return key_of_integer(((const entry *)item)->owner.fid);
}

bool answer_sort(answer *a) {
    return sort_items(a->wkb.s, a->entries.at, sizeof *a->entries.at, a->entries.count, entry_key, NULL);
}
