#include "query/value_set.h"

/* Keys keep the order of numbers. Adding 0 makes -0 the same as 0. */
static uint64_t key_of_value(pstx_type type, const pstx_value *value) {
    if (type == PSTX_BYTES)
        return summary_text_hash(value);
    return type == PSTX_REAL ? key_of_double(value->real + 0.0) : key_of_integer(value->integer);
}

bool value_set_add(scope *s, value_set *set, const pstx_term *term) {
    const pstx_value *low = &term->low, *high = set->type == PSTX_BYTES ? low : &term->high;
    if (low->state == PSTX_NULL) {
        set->has_missing = true;
        return true;
    }
    if (low->state != PSTX_SET && high->state != PSTX_SET) {
        set->has_all_set = true;
        return true;
    }
    if (set->type == PSTX_BYTES)
        summary_add(&set->texts, PSTX_BYTES, low);
    keyed range = {low->state == PSTX_SET ? key_of_value(set->type, low) : 0,
                   high->state == PSTX_SET ? key_of_value(set->type, high) : UINT64_MAX};
    return range.key > range.value || vec_push(s, &set->ranges, range);
}

bool value_set_finish(scope *s, value_set *set) {
    keyed *ranges = set->ranges.at;
    if (!sort_keyed(s, ranges, set->ranges.count))
        return false;
    for (size_t i = 1; i < set->ranges.count; i++)
        ranges[i].value = MAX(ranges[i].value, ranges[i - 1].value);
    return true;
}

/* Whether a range has a key from `least` to `most`. Of those that start by `most`, one must reach `least`. */
static bool ranges_meet(const keyed_vec *ranges, uint64_t least, uint64_t most) {
    const keyed *last = ranges->at;
    for (size_t count = ranges->count; count > 1; count -= count / 2)
        last += last[count / 2].key <= most ? count / 2 : 0;
    return ranges->count && last->key <= most && last->value >= least;
}

bool value_set_has(const value_set *set, const pstx_value *value) {
    if (value->state != PSTX_SET)
        return set->has_missing;
    if (set->has_all_set || !set->ranges.count)
        return set->has_all_set;
    uint64_t key = key_of_value(set->type, value);
    return ranges_meet(&set->ranges, key, key);
}

bool value_set_meets(const value_set *set, summary sum) {
    if (set->has_missing && sum.flags & SUMMARY_HAS_MISSING)
        return true;
    if (!(sum.flags & SUMMARY_HAS_SET))
        return false;
    if (set->has_all_set)
        return true;
    if (set->type == PSTX_BYTES)
        return (sum.a & set->texts.a) || (sum.b & set->texts.b);
    const pstx_value least = {.integer = (int64_t)sum.a, .real = double_of_bits(sum.a)};
    const pstx_value most = {.integer = (int64_t)sum.b, .real = double_of_bits(sum.b)};
    return ranges_meet(&set->ranges, key_of_value(set->type, &least), key_of_value(set->type, &most));
}
