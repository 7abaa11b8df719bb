/* The values of one field for which some of a list of terms holds. Testing a value takes a bisection, so a filter with
 * thousands of constants costs little more than one with a few.
 *
 * It may take a few values too many, as hints allow: texts are known by a hash, and NaN lies beyond the infinities. */
#ifndef PSTX_VALUE_SET_H
#define PSTX_VALUE_SET_H

#include "base/sort.h"
#include "store/encoding/summary.h"

/* Set `type`, and zero the rest. */
typedef struct value_set {
    pstx_type type;
    bool has_missing; /* null and unset values */
    bool has_all_set; /* every value that is not missing */
    keyed_vec ranges; /* of keys. Once sorted, each has its lowest key, and the highest of it and all ranges before */
    summary texts;    /* as a chunk with these values would have */
} value_set;

/* Adds the values for which a term holds. */
bool value_set_add(scope *s, value_set *set, const pstx_term *term);

/* After the last term, and before the tests. */
bool value_set_finish(scope *s, value_set *set);

bool value_set_has(const value_set *set, const pstx_value *value);

/* False only if it has none of a chunk's values. */
bool value_set_meets(const value_set *set, summary sum);

#endif
