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

/* The summary of no values. */
summary summary_empty(pstx_type type);

/* Widens a summary to cover one more value. */
void summary_add(summary *sum, pstx_type type, const pstx_value *value);

/* A hash of how a text starts, whatever the case of its letters. It picks the text's bit in a summary. */
uint64_t summary_text_hash(const pstx_value *value);

/* The summary of a shape column is a box. These convert between the two. */
summary summary_of_box(float_box box);
float_box summary_box(summary sum);

#endif
