#include "base/vec.h"

void *vec_grow(scope *s, void *at, size_t *capacity, size_t count, size_t extra, size_t size) {
    enum { SPARE_ITEMS = 16, LARGE_BYTES = 8 << 20 };
    size_t needed = extra < SIZE_MAX - SPARE_ITEMS - count ? count + extra + SPARE_ITEMS : SIZE_MAX;
    /* A small array doubles, and a large one grows by half. */
    size_t growth = *capacity * size < LARGE_BYTES ? *capacity : *capacity / 2;
    size_t wanted = MAX(needed, *capacity + growth);
    void *grown = scope_realloc(s, at, wanted, size);
    if (!grown)
        return at;
    *capacity = wanted;
    return grown;
}
