#include "preserve/omissions.h"

#include "preserve/corners.h"
#include "preserve/pockets.h"
#include "preserve/specks.h"
#include "preserve/touches.h"
#include "preserve/visvalingam.h"

bool patch_solve(patch *p) {
    if (!patch_build(p))
        return false;
    if (!touches_pin(p))
        return false;
    if (!visvalingam_thin(p))
        return false;
    corners_restore(p);
    if (!pockets_clear(p))
        return false;
    patch_keep_lone_specks(p);
    return true;
}

bool patch_omission(const patch *p, const patch_run *r, omission *found) {
    const point *source = p->source.at + r->first;
    bool any = false;
    *found = (omission){.path = r->path, .sequence = r->sequence};
    for (uint32_t i = 0, vertex = r->vertex; i < r->count; i++) {
        /* Repeats of a vertex are one vertex of the linework, and so stay or go with it. */
        vertex += i && !point_equals(source[i], source[i - 1]);
        bool goes = !patch_keeps(p, vertex);
        found->vertices[i / 8] |= (uint8_t)(goes << i % 8);
        any |= goes;
    }
    return any;
}

size_t omission_encode(const omission *o, uint8_t record[OMISSION_RECORD_MAX]) {
    size_t size = OMISSION_BYTES;
    while (size && !o->vertices[size - 1])
        size--;
    uint8_t *at = store_varint(record, o->path);
    at = store_varint(at, o->sequence);
    *at++ = o->is_whole_path;
    memcpy(at, o->vertices, size);
    return (size_t)(at - record) + size;
}

void omissions_clear(scope *s, omissions *set) {
    table_free(s, &set->by_run);
    set->list.count = 0;
    set->has_links = false;
}

bool omissions_add(scope *s, omissions *set, reader record) {
    omission fresh = {.path = read_varint32(&record)};
    fresh.sequence = read_varint32(&record);
    const uint32_t *number =
        table_put(s, &set->by_run, key_of_pair(fresh.path, fresh.sequence), (uint32_t)set->list.count);
    if (!number)
        return false;
    bool is_new = *number == set->list.count;
    if (is_new && !vec_push(s, &set->list, fresh))
        return false;
    omission *own = &set->list.at[*number];
    own->is_whole_path |= read_u8(&record) != 0;
    for (size_t i = 0; i < OMISSION_BYTES && read_left(&record); i++)
        own->vertices[i] |= (uint8_t)read_u8(&record);
    set->has_links |= fresh.sequence > 0;
    return true;
}
