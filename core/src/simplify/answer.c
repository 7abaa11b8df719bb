#include "simplify/answer.h"

#include "geometry/wkb.h"

bool answer_next(const answer *a, size_t *position, sketched *feature) {
    if (!a->has_chosen)
        return sketch_next(a->sketch, feature);
    if (*position == a->chosen.count)
        return false;
    sketch_find(a->sketch, a->chosen.at[(*position)++], feature);
    return true;
}

bool answer_make(answer *a, const sketched *feature) {
    uint32_t number = table_get(&a->aggregates, owner_key(feature->owner, true));
    return number == TABLE_NONE ? a->make(a->method, feature)
                                : a->make_aggregate(a->aggregation, number, feature->owner);
}

bool answer_gather(answer *a, const sketched *feature, figure *to) {
    a->gathered = to;
    bool ok = a->make(a->method, feature);
    a->gathered = NULL;
    return ok;
}

bool answer_make_all(answer *a) {
    size_t position = 0;
    for (sketched feature = {0}; a->sketch && answer_next(a, &position, &feature);)
        if (!answer_make(a, &feature))
            return false;
    a->sketch = NULL;
    return true;
}

bool answer_reaches(answer *a, const figure *f, bool *reaches) {
    /* Points come last in a figure, so the first path tells whether there is anything else. */
    *reaches = f->paths.count && figure_meets_box(f, f->paths.at[0].kind == PATH_POINT ? a->window : a->reach);
    if (!*reaches || !a->meets)
        return true;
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
    return figure_write(f, a->collect, &a->wkb) &&
           vec_push(a->wkb.s, &a->entries, (entry){of, start, a->wkb.bytes.count - start, 0});
}

bool answer_offer(answer *a, owner of, const figure *f, bool reaches) {
    return (reaches || answer_reaches(a, f, &reaches)) && (!reaches || answer_add(a, of, f));
}

static pstx_value value_of_fid(const int64_t *fid) {
    return fid ? (pstx_value){.state = PSTX_SET, .integer = *fid} : (pstx_value){.state = PSTX_NULL};
}

bool answer_add_arc(answer *a, const double *xy, size_t count, const int64_t *left, const int64_t *right,
                    uint64_t start_node, uint64_t end_node) {
    size_t start = a->wkb.bytes.count;
    uint8_t *at = write_room(&a->wkb, 9 + 2 * count * sizeof *xy);
    if (!at)
        return false;
    at = store_u32(wkb_store_type(at, WKB_LINESTRING, 0), (uint32_t)count);
    for (size_t i = 0; i < 2 * count; i++)
        at = store_f64(at, xy[i]);
    write_up_to(&a->wkb, at);
    const int64_t nodes[2] = {(int64_t)start_node, (int64_t)end_node};
    const pstx_value values[ARC_VALUES] = {value_of_fid(left), value_of_fid(right), value_of_fid(&nodes[0]),
                                           value_of_fid(&nodes[1])};
    entry arc = {{.fid = (int64_t)a->entries.count + 1}, start, a->wkb.bytes.count - start, 0};
    return vec_append(a->wkb.s, &a->values, values, ARC_VALUES) && vec_push(a->wkb.s, &a->entries, arc);
}
