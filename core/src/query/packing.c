/* Most layers have many fields that are nearly always missing, and those must cost next to nothing. So a record names
 * the usual state in one byte, and then lists only the values that differ. Each has its state in one byte, its field in
 * two, and if it is set its content: a number in eight bytes, or bytes after their size.
 *
 * These are the inner loops of every read, and so they trust the records, which never leave the process's own memory
 * and files. */
#include "query/packing.h"

enum {
    SHORT_BYTES = 32, /* so many are copied whatever the size, which takes no call. Blocks can be read that far */
    LONG_BYTES = 255, /* in place of a size: that follows, in eight bytes */
    END_OF_LIST = 255 /* in place of a state */
};

bool packing_start(packing *pk, scope *s, const pstx_schema *is, skips skip, record_opener opener) {
    *pk = (packing){.schema = is, .skip = skip, .opener = opener, .unset = {.count = UINT32_MAX}};
    page_open_uniform(&pk->unset, PSTX_UNSET);
    pk->fields = scope_alloc(s, is->field_count, sizeof *pk->fields);
    pk->values = scope_zalloc(s, is->field_count, sizeof *pk->values);
    pk->listed = scope_alloc(s, is->field_count, sizeof *pk->listed);
    if (!pk->fields || !pk->values || !pk->listed)
        return false;
    for (uint32_t i = 0; i < is->field_count; i++)
        if (!skips_field(skip, i))
            pk->fields[pk->count++] = (packed_field){.index = i, .type = is->fields[i].type};
    return true;
}

bool packing_fork(packing *pk, scope *s, const packing *model) {
    record_opener own = model->opener;
    if (own.fork)
        own.user = own.fork(own.user, s);
    if (own.fork && !own.user)
        return false;
    return packing_start(pk, s, model->schema, model->skip, own);
}

/* Opens each field's page that has this position, and notes up to where all of them reach. */
static bool open_pages(packing *pk, store *st, const part *p, row_table *t, uint32_t position) {
    uint32_t end = UINT32_MAX;
    pk->table = NULL;
    for (packed_field *field = pk->fields; field < pk->fields + pk->count; field++) {
        size_t column = p->field_columns[field->index];
        field->page = column ? &t->pages[column] : &pk->unset;
        if (column && !row_table_has_page(st, t, column, position) && !row_table_open_page(st, t, column, position))
            return false;
        field->quiet = field->quiet_code = 0;
        end = MIN(end, field->page->first + field->page->count);
    }
    pk->table = t;
    pk->end = end;
    pk->turns = t->turns + st->trims;
    return true;
}

/* Writes a set value, and gives the place after it, or NULL on failure. There is room for a number or for short bytes.
 * Long bytes make their own, and `room` more for the values that follow. */
static inline uint8_t *store_content(writer *out, uint8_t *at, size_t room, pstx_type type, const pstx_value *value) {
    if (type != PSTX_BYTES)
        return store_u64(at, type == PSTX_REAL ? bits_of_double(value->real) : (uint64_t)value->integer);
    if (value->size <= SHORT_BYTES) {
        *at++ = (uint8_t)value->size;
        memcpy(at, value->bytes, SHORT_BYTES); /* NOLINT(*NonNullParamChecker): a page's set values have bytes */
        return at + value->size;
    }
    write_up_to(out, at);
    at = write_room(out, 9 + value->size + room);
    if (!at)
        return NULL;
    *at = LONG_BYTES;
    return (uint8_t *)memcpy(store_u64(at + 1, value->size), value->bytes, value->size) + value->size;
}

/* Appends the values at a position that the pages are open for. */
static bool pack_values(packing *pk, const store *st, uint32_t position, writer *out) {
    size_t room = 2 + pk->count * (4 + SHORT_BYTES); /* the first and last byte; each state, field, size and content */
    size_t set = 0, unusual = 0;
    const pstx_state usual = pk->usual;
    uint8_t *at = write_room(out, room);
    if (!at)
        return false;
    *at++ = (uint8_t)usual;
    for (packed_field *field = pk->fields, *end = field + pk->count; field < end; field++) {
        if (position < field->quiet)
            continue;
        page *pg = field->page;
        pstx_value own;
        const pstx_value *value = &own;
        if (pg->stretch_count) {
            value = page_peek(pg, position - pg->first, &own);
            if (!value)
                return fail_page(st);
            if (value->state == usual) {
                field->quiet = pg->first + pg->held_first + pg->held_count;
                continue;
            }
        } else {
            uint64_t code = number_at(&pg->codes, position - pg->first);
            if (code + 1 == field->quiet_code)
                continue;
            if (!page_value(pg, code, &own))
                return fail_page(st);
            if (own.state == usual) {
                field->quiet_code = (uint32_t)code + 1;
                continue;
            }
        }
        store_u32(at, value->state | field->index << 8);
        at += 3;
        unusual++;
        if (value->state != PSTX_SET)
            continue;
        set++;
        at = store_content(out, at, room, field->type, value);
        if (!at)
            return false;
    }
    *at++ = END_OF_LIST;
    write_up_to(out, at);
    /* If more fields had the other missing state than the usual one, they swap. What is quiet must be learnt anew. */
    if (unusual - set > pk->count - unusual) {
        pk->usual = usual == PSTX_NULL ? PSTX_UNSET : PSTX_NULL;
        pk->table = NULL;
    }
    return true;
}

bool pack_record(packing *pk, const row_source *from, uint32_t row, writer *out) {
    store *st = from->st;
    row_table *t = from->t;
    uint32_t position;
    if (pk->opener.open && !pk->opener.open(pk->opener.user, from, row, out))
        return false;
    if (!pk->count)
        return write_room(out, 0) != NULL;
    if (!part_place_row(st, from->p, row, &t, &position))
        return false;
    bool are_open = t == pk->table && position >= pk->first && position < pk->end && pk->turns == t->turns + st->trims;
    if (!are_open && !open_pages(pk, st, from->p, t, position))
        return false;
    pk->first = position;
    return pack_values(pk, st, position, out);
}

/* Reads what store_content wrote, and gives the place after it. */
static inline const uint8_t *load_content(const uint8_t *at, pstx_type type, pstx_value *value) {
    if (type == PSTX_REAL)
        value->real = double_of_bits(load_u64(at));
    if (type == PSTX_INTEGER)
        value->integer = (int64_t)load_u64(at);
    if (type != PSTX_BYTES)
        return at + 8;
    value->size = *at == LONG_BYTES ? (size_t)load_u64(at + 1) : *at;
    value->bytes = at += *at == LONG_BYTES ? 9 : 1;
    return at + value->size;
}

const pstx_value *unpack_values(packing *pk, const uint8_t *record) {
    pstx_value *values = pk->values;
    const pstx_field *fields = pk->schema->fields;
    uint16_t *listed = pk->listed;
    if (!pk->count)
        return values;
    const pstx_value usual = {.state = (pstx_state)*record++};
    /* Reset all values if the usual state has changed, and otherwise only those that the last record listed. */
    for (size_t i = 0; usual.state != pk->values_usual && i < pk->count; i++)
        values[pk->fields[i].index] = usual;
    for (size_t i = 0, count = pk->listed_count; i < count; i++)
        values[listed[i]] = usual;
    pk->values_usual = usual.state;

    while (*record != END_OF_LIST) {
        size_t index = record[1] | (size_t)record[2] << 8;
        pstx_state state = values[index].state = (pstx_state)*record;
        *listed++ = (uint16_t)index;
        record += 3;
        if (state == PSTX_SET)
            record = load_content(record, fields[index].type, &values[index]);
    }
    pk->listed_count = (size_t)(listed - pk->listed);
    return values;
}
