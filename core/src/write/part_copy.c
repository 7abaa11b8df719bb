#include "write/part_copy.h"

enum { COPY_SIZE = 1 << 20 };

part *part_copy(store *from, store *to, const part *p, reporter progress) {
    part_place place = p->place;
    place.offset = to->end;
    uint8_t *buffer = scope_alloc(&to->s, (size_t)MIN(COPY_SIZE, place.size), 1);
    bool ok = buffer != NULL;
    for (uint64_t at = 0; ok && at < place.size; at += COPY_SIZE) {
        size_t size = (size_t)MIN(COPY_SIZE, place.size - at);
        ok = store_read(from, p->place.offset + at, buffer, size) && store_append(to, buffer, size) &&
             reporter_tell(progress, size);
    }
    scope_free(&to->s, buffer);
    part *copy = ok ? part_new(to, &place, p->field_count) : NULL;
    if (copy)
        copy_bytes(copy->field_ids, p->field_ids, p->field_count * sizeof *p->field_ids);
    return copy;
}
