#include "simplify/on_demand.h"

bool answer_next(const answer *a, size_t *position, sketched *feature) {
    if (!a->has_chosen)
        return sketch_next(a->sketch, feature);
    if (*position == a->chosen.count)
        return false;
    sketch_find(a->sketch, a->chosen.at[(*position)++], feature);
    return true;
}

bool answer_make(answer *a, const sketched *feature) {
    uint32_t number = table_get(&a->aggregates, owner_key(feature->owner, true));
    if (number == TABLE_NONE)
        return a->make(a->method, feature);
    return a->make_aggregate(a->aggregation, number, feature->owner);
}

bool answer_gather(answer *a, const sketched *feature, figure *to) {
    a->gathered = to;
    bool ok = a->make(a->method, feature);
    a->gathered = NULL;
    return ok;
}

bool answer_make_all(answer *a) {
    if (!a->sketch)
        return true;
    size_t position = 0;
    sketched feature = {0};
    while (answer_next(a, &position, &feature))
        if (!answer_make(a, &feature))
            return false;
    a->sketch = NULL;
    return true;
}
