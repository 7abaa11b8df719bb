#include "write/part_copy.h"

enum { COPY_SIZE = 1 << 20 };

/* Appends the part's bytes to the other store, a buffer at a time. */
static bool copy_through(store *from, store *to, const part_place *place, uint8_t *buffer, reporter progress) {
    for (uint64_t at = 0; at < place->size; at += COPY_SIZE) {
        size_t size = (size_t)MIN(COPY_SIZE, place->size - at);
        if (!store_read(from, place->offset + at, buffer, size) || !store_append(to, buffer, size))
            return false;
        if (!reporter_tell(progress, size))
            return false;
    }
    return true;
}

part *part_copy(store *from, store *to, const part *p, reporter progress) {
    part_place place = p->place;
    place.offset = to->end;
    uint8_t *buffer = scope_alloc(&to->s, (size_t)MIN(COPY_SIZE, place.size), 1);
    if (!buffer)
        return NULL;
    bool is_copied = copy_through(from, to, &p->place, buffer, progress);
    scope_free(&to->s, buffer);
    if (!is_copied)
        return NULL;
    part *copy = part_new(to, &place, p->field_count);
    if (copy)
        copy_bytes(copy->field_ids, p->field_ids, p->field_count * sizeof *p->field_ids);
    return copy;
}
