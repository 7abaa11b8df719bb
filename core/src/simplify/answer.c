#include "simplify/answer.h"

#include "geometry/wkb.h"

bool answer_make_all(answer *a) {
    for (sketched feature = {0}; a->sketch && sketch_next(a->sketch, &feature);)
        if (!a->make(a->method, &feature))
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
    size_t start = a->wkb.bytes.count;
    return figure_write(f, a->collect, &a->wkb) &&
           vec_push(a->wkb.s, &a->entries, (entry){of, start, a->wkb.bytes.count - start});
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
    entry arc = {{.fid = (int64_t)a->entries.count + 1}, start, a->wkb.bytes.count - start};
    return vec_append(a->wkb.s, &a->values, values, ARC_VALUES) && vec_push(a->wkb.s, &a->entries, arc);
}
