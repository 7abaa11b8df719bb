/* Values packed one after another in memory: each is its state and, if it is set, its content. They are in no file. */
#ifndef PSTX_RECORD_H
#define PSTX_RECORD_H

#include "base/bytes.h"

static inline void record_write_value(writer *out, pstx_type type, const pstx_value *value) {
    size_t size = value->state == PSTX_SET && type == PSTX_BYTES ? value->size : 0;
    uint8_t *at = write_room(out, 1 + VARINT_MAX + size);
    if (!at)
        return;
    *at++ = (uint8_t)value->state;
    if (value->state == PSTX_SET && type == PSTX_BYTES) {
        at = store_varint(at, size);
        copy_bytes(at, value->bytes, size);
    } else if (value->state == PSTX_SET) {
        if (type == PSTX_REAL)
            at = store_f64(at, value->real);
        else
            at = store_varint(at, zigzag((uint64_t)value->integer));
    }
    write_up_to(out, at + size);
}

/* Reads the next value. Its bytes stay in the record. */
static inline void record_read_value(reader *record, pstx_type type, pstx_value *value) {
    *value = (pstx_value){.state = (pstx_state)read_u8(record)};
    if (value->state != PSTX_SET)
        return;
    if (type == PSTX_INTEGER) {
        value->integer = read_signed(record);
    } else if (type == PSTX_REAL) {
        value->real = read_f64(record);
    } else {
        value->size = (size_t)read_varint(record);
        value->bytes = read_bytes(record, value->size);
    }
}

#endif
