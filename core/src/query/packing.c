/* The values of a record are a byte for the state of each, and then the content of those that are set. These are the
 * inner loops of every read, and so they trust the records, which never leave the process's own memory and files. */
#include "query/packing.h"

enum { SHORT_BYTES = 32 }; /* so many are copied whatever the size, which takes no call. Blocks can be read that far */

bool packing_start(packing *pk, scope *s, const pstx_schema *is, skips skip, record_opener opener) {
    *pk = (packing){.schema = is, .skip = skip, .opener = opener, .unset = {.count = UINT32_MAX}};
    page_open_uniform(&pk->unset, PSTX_UNSET);
    pk->fields = scope_alloc(s, is->field_count, sizeof *pk->fields);
    pk->values = scope_zalloc(s, is->field_count, sizeof *pk->values);
    if (!pk->fields || !pk->values)
        return false;
    for (uint32_t i = 0; i < is->field_count; i++)
        if (!skips_field(skip, i))
            pk->fields[pk->count++] = (packed_field){i, is->fields[i].type, NULL};
    return true;
}

bool packing_fork(packing *pk, scope *s, const packing *model) {
    record_opener own = model->opener;
    if (own.fork)
        own.user = own.fork(own.user, s);
    return (own.user || !own.fork) && packing_start(pk, s, model->schema, model->skip, own);
}

static bool open_pages(packing *pk, store *st, const part *p, row_table *t, uint32_t position) {
    uint32_t first = 0, end = UINT32_MAX;
    pk->table = NULL;
    for (packed_field *field = pk->fields; field < pk->fields + pk->count; field++) {
        size_t column = p->field_columns[field->index];
        field->page = column ? &t->pages[column] : &pk->unset;
        if (column && !row_table_has_page(st, t, column, position) && !row_table_open_page(st, t, column, position))
            return false;
        first = MAX(first, field->page->first);
        end = MIN(end, field->page->first + field->page->count);
    }
    pk->table = t;
    pk->first = first;
    pk->end = end;
    pk->turns = t->turns + st->trims;
    return true;
}

/* There is room for a number, or for the size of short bytes and those. Other bytes make their own. */
static inline uint8_t *store_content(writer *out, uint8_t *at, size_t room, pstx_type type, const pstx_value *value) {
    if (type != PSTX_BYTES)
        return store_u64(at, type == PSTX_REAL ? bits_of_double(value->real) : (uint64_t)value->integer);
    if (value->size <= SHORT_BYTES) {
        *at++ = (uint8_t)value->size;
        memcpy(at, value->bytes, SHORT_BYTES);
        return at + value->size;
    }
    write_up_to(out, at);
    at = write_room(out, VARINT_MAX + value->size + room);
    return at ? (uint8_t *)memcpy(store_varint(at, value->size), value->bytes, value->size) + value->size : NULL;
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
    size_t count = pk->count, states = out->bytes.count, room = count * (2 + SHORT_BYTES);
    uint8_t *at = are_open || open_pages(pk, st, from->p, t, position) ? write_room(out, room) : NULL;
    if (!at)
        return false;
    at += count;
    for (const packed_field *field = pk->fields, *end = field + count; field < end; field++) {
        page *pg = field->page;
        pstx_value own;
        const pstx_value *value = page_peek(pg, position - pg->first, &own);
        if (!value)
            return fail_page(st);
        out->bytes.at[states++] = (uint8_t)value->state;
        if (value->state == PSTX_SET && !(at = store_content(out, at, room, field->type, value)))
            return false;
    }
    write_up_to(out, at);
    return true;
}

const pstx_value *unpack_values(packing *pk, reader record) {
    size_t count = pk->count;
    const uint8_t *states = count ? read_bytes(&record, count) : NULL;
    for (size_t i = 0; states && i < count; i++) {
        const packed_field *field = &pk->fields[i];
        pstx_value *value = &pk->values[field->index];
        *value = (pstx_value){.state = (pstx_state)states[i]};
        if (states[i] != PSTX_SET)
            continue;
        if (field->type == PSTX_BYTES) {
            value->size = *record.at < 0x80 ? *record.at++ : (size_t)read_varint(&record);
            value->bytes = record.at;
            record.at += value->size;
        } else if (field->type == PSTX_REAL) {
            value->real = read_f64(&record);
        } else {
            value->integer = (int64_t)read_u64(&record);
        }
    }
    return pk->values;
}
