/* Memory and errors. A scope owns every block allocated through it, so a failing function just returns false and
 * whoever made the scope releases it. */
#ifndef PSTX_SCOPE_H
#define PSTX_SCOPE_H

#include "pstx.h"

typedef struct scope {
    void *user;
    void *(*allocate)(void *user, void *block, size_t size);
    pstx_error *error;              /* shared with the parent */
    struct scope *budget;           /* the scope that counts this one's bytes against a limit, if any */
    size_t used, limit;             /* bytes. In a scope with a limit, `used` counts those of its children too */
    struct allocation *allocations; /* a doubly linked list of its blocks */
} scope;

/* `config` may be NULL, for the C library's allocator. */
scope scope_root(const pstx_config *config, pstx_error *error);

/* An empty scope with the parent's allocator, error and budget. It is released on its own. */
scope scope_child(const scope *parent);

/* Caps the bytes of this scope and its later children, for an answer. The scope must not move afterwards. */
void scope_limit(scope *s, size_t limit);

/* Frees every block. The scope can be used again. */
void scope_release(scope *s);

/* These record the error and return NULL on failure, and never return NULL otherwise. */
void *scope_alloc(scope *s, size_t count, size_t size);
void *scope_zalloc(scope *s, size_t count, size_t size);
void *scope_realloc(scope *s, void *block, size_t count, size_t size);
void *scope_copy(scope *s, const void *bytes, size_t size);

/* Frees one block ahead of the others. NULL is allowed. */
void scope_free(scope *s, void *block);

/* Records an error, with a message as printf would make it. */
#ifdef __MINGW32__
__attribute__((format(gnu_printf, 3, 4), cold))
#elif defined(__GNUC__)
__attribute__((format(printf, 3, 4), cold))
#endif
void scope_report(const scope *s, pstx_status status, const char *format, ...);

/* Records an error and is false: `return fail(s, PSTX_INVALID, "...")`. */
#define fail(...) (scope_report(__VA_ARGS__), false)
#define fail_damaged(s, what) fail(s, PSTX_DAMAGED, "the file is damaged: %s", what)

#endif
