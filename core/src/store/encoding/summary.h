/* What a filter needs to know of one chunk's values in one column, in order to pass over the chunk. */
#ifndef PSTX_SUMMARY_H
#define PSTX_SUMMARY_H

#include "geometry/box.h"

enum { SUMMARY_KIND = 1 }; /* the first byte of a block of summaries. Any other says nothing */
enum { SUMMARY_HAS_MISSING = 1, SUMMARY_HAS_SET = 2 };

/* `a` and `b` are the least and the greatest number, a bit for each string of bytes, or the halves of a box. */
typedef struct summary {
    uint64_t flags, a, b;
} summary;

summary summary_empty(pstx_type type);
void summary_add(summary *sum, pstx_type type, const pstx_value *value);

/* Of bytes as a text, in any case of its letters. It picks their bit in a summary. */
uint64_t summary_text_hash(const pstx_value *value);

summary summary_of_box(float_box box);
float_box summary_box(summary sum);

#endif
