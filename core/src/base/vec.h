/* Growable arrays that live in a scope. A zeroed one is empty.
 *
 * The macros evaluate `v` and their counts more than once. Those that add are false if memory ran out. */
#ifndef PSTX_VEC_H
#define PSTX_VEC_H

#include "base/scope.h"

#include <string.h>

#define VEC(type)                                                                                                      \
    struct {                                                                                                           \
        type *at;                                                                                                      \
        size_t count, capacity;                                                                                        \
    }

typedef VEC(uint8_t) byte_vec;
typedef VEC(uint32_t) u32_vec;
typedef VEC(uint64_t) u64_vec;
typedef VEC(double) double_vec;

/* Returns the larger array, or the old one with `capacity` unchanged on failure. */
void *vec_grow(scope *s, void *at, size_t *capacity, size_t count, size_t extra, size_t size);

/* Makes room for `extra` more items. After success `at` is not NULL. */
#define vec_reserve(s, v, extra)                                                                                       \
    ((v)->capacity - (v)->count > (size_t)(extra) ||                                                                   \
     ((v)->at = vec_grow(s, (v)->at, &(v)->capacity, (v)->count, extra, sizeof *(v)->at),                              \
      (v)->capacity - (v)->count > (size_t)(extra)))

/* Both evaluate their items after the array has grown, so an expression for them may refer to the array itself. */
#define vec_push(s, v, ...) (vec_reserve(s, v, 1) && ((v)->at[(v)->count] = (__VA_ARGS__), (v)->count++, true))

#define vec_append(s, v, items, n)                                                                                     \
    (vec_reserve(s, v, n) && (copy_bytes((v)->at + (v)->count, items, (n) * sizeof *(v)->at), (v)->count += (n), true))

/* Just past the last item. An empty array may be NULL, to which C does not allow adding even 0. */
#define vec_end(v) ((v)->count ? (v)->at + (v)->count : (v)->at)

#define vec_last(v) ((v)->at[(v)->count - 1])
#define vec_free(s, v) (scope_free(s, (v)->at), (v)->at = NULL, (v)->count = (v)->capacity = 0)

/* memcpy that allows NULL with a size of 0. */
static inline void copy_bytes(void *to, const void *from, size_t size) {
    if (size)
        memcpy(to, from, size);
}

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

#endif
