#include "base/sorter.h"

enum { HEAD_SIZE = 16 };                              /* of a string in the file: its key and its size */
enum { LEAST_BUFFER = 512, MOST_BUFFER = 256 << 10 }; /* for reading or writing one stretch */

/* The strings of one spill, in the order of their keys. */
typedef struct sorted_stretch {
    uint64_t start, end; /* in the file */
    uint64_t offset;     /* of what has not been read */
    byte_vec buffer;
    size_t at; /* where in the buffer its next string starts */
} sorted_stretch;

void sorter_start(sorter *so, const scope *parent, const pstx_config *config, size_t memory) {
    *so = (sorter){.s = scope_child(parent), .config = config, .memory = memory};
    so->strings.s = &so->s;
}

static reader string_in_memory(const sorter *so, size_t item) {
    return prefixed_string_at(&so->strings.bytes, (size_t)so->items.at[item].value);
}

/* The size of one buffer, if so many are to share half of the memory. */
static size_t buffer_size(const sorter *so, size_t buffers) {
    return MIN(MAX(so->memory / 2 / buffers, LEAST_BUFFER), MOST_BUFFER);
}

/* Moves all that is in memory to the file, as one stretch. */
static bool spill(sorter *so) {
    if (!scratch_open(&so->s, so->config, &so->file) || !sort_keyed(&so->s, so->items.at, so->items.count))
        return false;
    sorted_stretch stretch = {.start = so->file.size};
    writer out = {.s = &so->s};
    for (size_t i = 0; i < so->items.count; i++) {
        reader string = string_in_memory(so, i);
        write_u64(&out, so->items.at[i].key);
        write_u64(&out, read_left(&string));
        write_bytes(&out, string.at, read_left(&string));
        if (out.bytes.count < buffer_size(so, 8) && i + 1 < so->items.count)
            continue;
        if (out.bad || !scratch_append(&so->s, &so->file, out.bytes.at, out.bytes.count))
            return false;
        write_restart(&out);
    }
    vec_free(&so->s, &out.bytes);
    so->items.count = so->strings.bytes.count = 0;
    stretch.end = so->file.size;
    return vec_push(&so->s, &so->stretches, stretch);
}

bool sorter_add(sorter *so, uint64_t key, const void *bytes, size_t size) {
    /* Growing can double the arrays, and sorting copies the items. */
    size_t cost = 2 * so->strings.bytes.count + 3 * sizeof(keyed) * so->items.count;
    if (cost > so->memory && !spill(so))
        return false;
    if (!vec_push(&so->s, &so->items, (keyed){key, so->strings.bytes.count}))
        return false;
    write_varint(&so->strings, size);
    write_bytes(&so->strings, bytes, size);
    return !so->strings.bad;
}

/* Makes the stretch's buffer hold its next `size` bytes. */
static bool buffer_fill(sorter *so, sorted_stretch *stretch, uint64_t size) {
    byte_vec *buffer = &stretch->buffer;
    size_t held = buffer->count - stretch->at;
    if (held >= size)
        return true;
    if (size - held > stretch->end - stretch->offset)
        return fail(&so->s, PSTX_IO, "a scratch file does not hold what was written to it");
    size_t more = (size_t)MIN(MAX(size - held, buffer_size(so, so->stretches.count)), stretch->end - stretch->offset);
    if (held)
        memmove(buffer->at, buffer->at + stretch->at, held);
    buffer->count = held;
    stretch->at = 0;
    if (!vec_reserve(&so->s, buffer, more) ||
        !scratch_read(&so->s, &so->file, stretch->offset, buffer->at + held, more))
        return false;
    buffer->count += more;
    stretch->offset += more;
    return true;
}

/* The size of the stretch's next string, whose head must be in the buffer. */
static uint64_t next_size(const sorted_stretch *stretch) {
    return load_u64(stretch->buffer.at + stretch->at + 8);
}

/* Reads a stretch's next string, of which there must be one, and gives its key. */
static bool stretch_load(sorter *so, sorted_stretch *stretch, uint64_t *key) {
    if (!buffer_fill(so, stretch, HEAD_SIZE))
        return false;
    uint64_t size = MIN(next_size(stretch), UINT64_MAX / 2); /* a damaged size must not overflow the sum */
    if (!buffer_fill(so, stretch, HEAD_SIZE + size))
        return false;
    *key = load_u64(stretch->buffer.at + stretch->at);
    return true;
}

bool sorter_finish(sorter *so) {
    if (!so->stretches.count)
        return sort_keyed(&so->s, so->items.at, so->items.count);
    if (!spill(so))
        return false;
    vec_free(&so->s, &so->items);
    vec_free(&so->s, &so->strings.bytes);
    return sorter_rewind(so);
}

bool sorter_rewind(sorter *so) {
    so->next = so->heap.count = 0;
    so->is_taken = false;
    for (size_t i = 0; i < so->stretches.count; i++) {
        sorted_stretch *stretch = &so->stretches.at[i];
        uint64_t key;
        stretch->offset = stretch->start;
        stretch->buffer.count = stretch->at = 0;
        if (!stretch_load(so, stretch, &key) || !vec_push(&so->s, &so->heap, (keyed){key, i}))
            return false;
    }
    heap_make(so->heap.at, so->heap.count);
    return true;
}

/* Moves past the string at the top of the heap. A stretch that has no more leaves the heap. */
static bool heap_advance(sorter *so) {
    keyed *top = so->heap.at;
    sorted_stretch *stretch = &so->stretches.at[top->value];
    stretch->at += HEAD_SIZE + (size_t)next_size(stretch);
    if (stretch->at == stretch->buffer.count && stretch->offset == stretch->end)
        *top = so->heap.at[--so->heap.count];
    else if (!stretch_load(so, stretch, &top->key))
        return false;
    heap_sink(so->heap.at, so->heap.count, 0);
    return true;
}

bool sorter_next(sorter *so, uint64_t *key, reader *string, bool *found) {
    if (!so->stretches.count) {
        *found = so->next < so->items.count;
        if (*found) {
            *key = so->items.at[so->next].key;
            *string = string_in_memory(so, so->next++);
        }
        return true;
    }
    if (so->is_taken && !heap_advance(so))
        return false;
    *found = so->heap.count > 0;
    so->is_taken = *found;
    if (*found) {
        const sorted_stretch *stretch = &so->stretches.at[so->heap.at[0].value];
        *key = so->heap.at[0].key;
        *string = reader_of(stretch->buffer.at + stretch->at + HEAD_SIZE, (size_t)next_size(stretch));
    }
    return true;
}

void sorter_free(sorter *so) {
    scratch_close(&so->file);
    scope_release(&so->s);
}
