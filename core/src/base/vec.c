#include "base/vec.h"

void *vec_grow(scope *s, void *at, size_t *capacity, size_t count, size_t extra, size_t size) {
    size_t needed = extra < SIZE_MAX - 16 - count ? count + extra + 16 : SIZE_MAX;
    size_t wanted = MAX(needed, *capacity + (*capacity * size < (8u << 20) ? *capacity : *capacity / 2));
    void *grown = scope_realloc(s, at, wanted, size);
    if (!grown)
        return at;
    *capacity = wanted;
    return grown;
}
