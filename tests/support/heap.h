/* An allocator that counts, has a cap, and fails on demand. */
#ifndef PSTX_HEAP_H
#define PSTX_HEAP_H

#include "pstx.h"

typedef struct heap {
    size_t cap;       /* bytes; 0 for none */
    uint64_t fail_at; /* the request to refuse, counting from 1; 0 for none */
    uint64_t requests;
    size_t used, peak;
} heap;

pstx_config heap_config(heap *h);

#endif
