#include "query/classes.h"

#include "base/sort.h"
#include "store/encoding/record.h"

typedef struct classing {
    scope work;
    request *rq;
    skips skip;
    u32_vec fields;   /* those that are read */
    writer values;    /* of each class in turn, and then of the row at hand */
    VEC(size_t) ends; /* of each class's values */
    table by_hash;
} classing;

static bool class_has_values(const classing *c, uint32_t number, const uint8_t *bytes, size_t size) {
    size_t start = number ? c->ends.at[number - 1] : 0;
    return c->ends.at[number] - start == size && !memcmp(c->values.bytes.at + start, bytes, size);
}

/* Finds the class of the values that have been written from `start` on, or makes them a new one. Where other values
 * have the same hash, the next hash is tried. */
static bool intern_values(classing *c, size_t start, uint32_t *number) {
    const uint8_t *bytes = c->values.bytes.at + start;
    size_t size = c->values.bytes.count - start;
    for (uint64_t hash = checksum_of(bytes, size);; hash++) {
        const uint32_t *found = table_put(&c->work, &c->by_hash, hash, (uint32_t)c->ends.count);
        if (!found)
            return false;
        *number = *found;
        if (*number == c->ends.count)
            return vec_push(&c->work, &c->ends, c->values.bytes.count);
        if (class_has_values(c, *number, bytes, size)) {
            c->values.bytes.count = start;
            return true;
        }
    }
}

/* Writes out a row's values, and finds their class. */
static bool classify_row(classing *c, uint32_t index, uint32_t row, uint32_t *number) {
    request *rq = c->rq;
    part *p = request_part(rq, index);
    row_table *t = rq->selections[index].table;
    size_t start = c->values.bytes.count;
    uint32_t position;
    if (!part_place_row(rq->st, p, row, &t, &position))
        return false;
    for (const uint32_t *field = c->fields.at; field < vec_end(&c->fields); field++) {
        pstx_value value = {0};
        if (p->field_columns[*field] && !row_table_get(rq->st, t, p->field_columns[*field], position, &value))
            return false;
        record_write_value(&c->values, rq->layer.schema->is.fields[*field].type, &value);
    }
    return !c->values.bad && intern_values(c, start, number);
}

/* Classifies rows of one member, which ascend, fetching many at a time. */
static bool classify_rows(classing *c, const keyed *rows, size_t count, uint32_t *classes) {
    request *rq = c->rq;
    uint32_t index = owner_key_member(rows->key);
    row_fetch fetch = {.skip = c->skip};
    if (!request_open_member(rq, index))
        return false;
    for (size_t first = 0; first < count; first += fetch.done) {
        store_trim(rq->st);
        if (!part_fetch_rows(rq->st, request_part(rq, index), rq->selections[index].table, rows + first, count - first,
                             &fetch))
            return false;
        for (const keyed *row = rows + first; row < rows + first + fetch.done; row++)
            if (!classify_row(c, index, owner_key_row(row->key), &classes[row->value]))
                return false;
    }
    return true;
}

/* Classifies the features in the order of the file. */
static bool classify_all(classing *c, const owner *features, size_t count, uint32_t *classes) {
    for (uint32_t i = 0; i < c->rq->layer.schema->is.field_count; i++)
        if (!skips_field(c->skip, i) && !vec_push(&c->work, &c->fields, i))
            return false;
    keyed *rows = scope_alloc(&c->work, count, sizeof *rows);
    if (!rows)
        return false;
    for (size_t i = 0; i < count; i++)
        rows[i] = (keyed){owner_key(features[i], true), i};
    if (!sort_keyed(&c->work, rows, count))
        return false;
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && owner_key_member(rows[end].key) == owner_key_member(rows[first].key))
            end++;
        if (!classify_rows(c, rows + first, end - first, classes))
            return false;
    }
    return true;
}

static bool classify(void *user, const owner *features, size_t count, uint32_t *classes) {
    request *rq = user;
    classing c = {.work = scope_child(rq->s), .rq = rq, .skip = {.fields = rq->query.skip_fields, .geometry = true}};
    c.values.s = &c.work;
    bool ok = classify_all(&c, features, count, classes);
    scope_release(&c.work);
    return ok;
}

classifier classifier_of(request *rq) {
    for (size_t i = 0; i < rq->layer.schema->is.field_count; i++)
        if (!skips_field(request_skips(rq), i))
            return (classifier){.classify = classify, .user = rq};
    return (classifier){0};
}
