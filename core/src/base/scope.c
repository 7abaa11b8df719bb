#include "base/scope.h"

#include "base/platform.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Precedes each block. Four words keep the block as aligned as the allocator made it. */
struct allocation {
    struct allocation *next, *previous;
    size_t size, padding;
};

/* The default for pstx_config's `allocate`. */
static void *allocate_from_libc(void *user, void *block, size_t size) {
    enum { LARGE = 4 << 20 };
    (void)user;
    if (!size) {
        free(block);
        return NULL;
    }
    block = realloc(block, size);
    if (block && size >= LARGE)
        os_advise_large(block, size);
    return block;
}

scope scope_root(const pstx_config *config, pstx_error *error) {
    if (config && config->allocate)
        return (scope){.user = config->user, .allocate = config->allocate, .error = error};
    return (scope){.allocate = allocate_from_libc, .error = error};
}

scope scope_child(const scope *parent) {
    return (scope){
        .user = parent->user, .allocate = parent->allocate, .error = parent->error, .budget = parent->budget};
}

void scope_limit(scope *s, size_t limit) {
    s->limit = limit;
    s->budget = limit ? s : NULL;
}

/* Notes that a block's size has changed. The difference may wrap around, and the sums are right all the same. */
static void account(scope *s, size_t before, size_t after) {
    s->used += after - before;
    if (s->budget && s->budget != s)
        s->budget->used += after - before;
}

/* Points the neighbours of `a` elsewhere: the one before it to `forward`, and the one after it to `backward`. */
static void relink(scope *s, struct allocation *a, struct allocation *forward, struct allocation *backward) {
    if (a->previous)
        a->previous->next = forward;
    else
        s->allocations = forward;
    if (a->next)
        a->next->previous = backward;
}

void scope_free(scope *s, void *block) {
    if (!block)
        return;
    struct allocation *a = (struct allocation *)block - 1;
    relink(s, a, a->next, a->previous);
    account(s, a->size, 0);
    s->allocate(s->user, a, 0);
}

void scope_release(scope *s) {
    while (s->allocations)
        scope_free(s, s->allocations + 1);
}

void *scope_realloc(scope *s, void *block, size_t count, size_t size) {
    const size_t too_large = SIZE_MAX / 2; /* also stands for any product that would overflow */
    struct allocation *old = block ? (struct allocation *)block - 1 : NULL;
    size_t before = old ? old->size : 0;
    size_t after = size && count > too_large / size ? too_large : count * size;
    if (s->budget && after > before && s->budget->used + (after - before) > s->budget->limit) {
        scope_report(s, PSTX_LIMIT,
                     "the answer needs more than %zu MB of memory: use a smaller window or, where it is simplified, a "
                     "coarser RESOLUTION or SMALL_FEATURES=THIN",
                     s->budget->limit >> 20);
        return NULL;
    }
    struct allocation *a = NULL;
    if (after < too_large)
        a = s->allocate(s->user, old, sizeof *a + after);
    if (!a) {
        scope_report(s, PSTX_NO_MEMORY, "out of memory: could not allocate %zu bytes", after);
        return NULL;
    }
    if (!old)
        *a = (struct allocation){.next = s->allocations};
    relink(s, a, a, a); /* the block is new, or may have moved */
    a->size = after;
    account(s, before, after);
    return a + 1;
}

void *scope_alloc(scope *s, size_t count, size_t size) {
    return scope_realloc(s, NULL, count, size);
}

void *scope_zalloc(scope *s, size_t count, size_t size) {
    void *block = scope_alloc(s, count, size);
    return block ? memset(block, 0, count * size) : NULL;
}

void *scope_copy(scope *s, const void *bytes, size_t size) {
    void *block = scope_alloc(s, size, 1);
    return block && size ? memcpy(block, bytes, size) : block;
}

void scope_report(const scope *s, pstx_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    s->error->status = status;
    (void)vsnprintf(s->error->message, sizeof s->error->message, format, arguments);
    va_end(arguments);
}
