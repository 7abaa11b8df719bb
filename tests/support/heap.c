#include "support/heap.h"

#include <stdlib.h>

typedef union prefix {
    size_t size;
    max_align_t alignment;
} prefix;

static void *heap_allocate(void *user, void *block, size_t size) {
    heap *h = user;
    prefix *old = block ? (prefix *)block - 1 : NULL;
    size_t rest = h->used - (old ? old->size : 0);
    if (!size) {
        h->used = rest;
        free(old);
        return NULL;
    }
    if (++h->requests == h->fail_at || (h->cap && size > h->cap - rest))
        return NULL;
    prefix *fresh = realloc(old, sizeof *fresh + size);
    if (!fresh)
        return NULL;
    fresh->size = size;
    h->used = rest + size;
    h->peak = h->used > h->peak ? h->used : h->peak;
    return fresh + 1;
}

pstx_config heap_config(heap *h) {
    return (pstx_config){.user = h, .allocate = heap_allocate};
}
