/* Every type is stored as numbers: integers as they are, reals as their bits, and bytes as the offsets of their ends.
 */
#include "store/column.h"

#include "base/sort.h"

enum { STATES_VARY = 3 };

typedef struct column_writer {
    byte_vec states;
    u64_vec numbers;
    byte_vec bytes;
    writer content;
} column_writer;

/* The least of the numbers after taking away a slope, and how many bytes the rest then need. */
static unsigned fit_line(const u64_vec *numbers, uint64_t step, uint64_t *base) {
    uint64_t least = UINT64_MAX, most = 0;
    for (size_t i = 0; i < numbers->count; i++) {
        uint64_t key = key_of_integer((int64_t)(numbers->at[i] - step * i));
        least = MIN(least, key);
        most = MAX(most, key);
    }
    *base = key_of_integer((int64_t)least);
    return (bit_length(most - least) + 7) / 8;
}

static void write_numbers(writer *out, const u64_vec *numbers) {
    int64_t rise = (int64_t)(vec_last(numbers) - numbers->at[0]);
    uint64_t step = numbers->count > 1 ? (uint64_t)(rise / (int64_t)(numbers->count - 1)) : 0, base, flat_base;
    unsigned width = fit_line(numbers, step, &base), flat_width = fit_line(numbers, 0, &flat_base);
    if (flat_width <= width) {
        step = 0;
        base = flat_base;
        width = flat_width;
    }
    write_signed(out, (int64_t)base);
    write_signed(out, (int64_t)step);
    write_u8(out, (uint8_t)width);
    uint8_t *at = write_room(out, numbers->count * width + 8);
    if (!at)
        return;
    for (size_t i = 0; i < numbers->count; i++, at += width)
        store_u64(at, numbers->at[i] - base - step * i);
    write_up_to(out, at);
}

static bool write_block(packer *p, writer *out, column *c, column_writer *w) {
    size_t rows = w->states.count;
    bool uniform = !memcmp(w->states.at, w->states.at + 1, rows - 1);
    write_restart(&w->content);
    write_u8(&w->content, uniform ? w->states.at[0] : STATES_VARY);
    write_bytes(&w->content, w->states.at, uniform ? 0 : rows);
    write_numbers(&w->content, &w->numbers);
    write_bytes(&w->content, w->bytes.at, w->bytes.count);
    w->states.count = w->numbers.count = w->bytes.count = 0;
    return !w->content.bad && block_pack(p, out, w->content.bytes.at, w->content.bytes.count, &c->blocks);
}

static bool add_value(scope *s, column_writer *w, pstx_type type, const pstx_value *value) {
    uint64_t number = w->numbers.count ? vec_last(&w->numbers) : 0;
    if (value->state == PSTX_SET) {
        if (type == PSTX_BYTES && !vec_append(s, &w->bytes, value->bytes, value->size))
            return false;
        number = type == PSTX_BYTES  ? w->bytes.count
                 : type == PSTX_REAL ? bits_of_double(value->real)
                                     : (uint64_t)value->integer;
    }
    return vec_push(s, &w->states, (uint8_t)value->state) && vec_push(s, &w->numbers, number);
}

bool column_write(packer *p, writer *out, column *c, uint32_t rows, size_t block_size, column_source source,
                  void *user) {
    scope work = scope_child(out->s);
    column_writer w = {.content = {.s = &work}};
    size_t number_size = c->type == PSTX_REAL ? 8 : 2;
    bool ok = true;
    for (uint32_t row = 0; ok && row < rows; row++) {
        pstx_value value;
        ok = source(user, row, &value) && add_value(&work, &w, c->type, &value);
        size_t count = w.states.count;
        if (ok && (row + 1 == rows || count == COLUMN_BLOCK_ROWS || count * number_size + w.bytes.count >= block_size))
            ok = write_block(p, out, c, &w) && vec_push(out->s, &c->ends, row + 1);
    }
    scope_release(&work);
    return ok;
}

void column_describe(writer *directory, const column *c) {
    write_u8(directory, (uint8_t)c->type);
    block_list_write(directory, &c->blocks, 0);
    for (size_t i = 0; i < c->ends.count; i++)
        write_varint(directory, c->ends.at[i] - (i ? c->ends.at[i - 1] : 0));
}

bool column_read_description(scope *s, reader *directory, column *c, uint32_t rows, uint64_t base, uint64_t size) {
    c->type = (pstx_type)read_at_most(directory, PSTX_BYTES);
    if (!block_list_read(s, directory, &c->blocks, base, size) || !vec_reserve(s, &c->ends, c->blocks.count))
        return false;
    uint32_t end = 0;
    while (c->ends.count < block_list_count(&c->blocks)) {
        end += (uint32_t)read_at_most(directory, MIN(COLUMN_BLOCK_ROWS, rows - end));
        c->ends.at[c->ends.count++] = end;
    }
    if (end != rows)
        read_refuse(directory);
    return true;
}

size_t column_block_index(const column *c, uint32_t row) {
    size_t low = 0;
    for (size_t count = c->ends.count; count > 1; count -= count / 2)
        low += c->ends.at[low + count / 2 - 1] <= row ? count / 2 : 0;
    return low;
}

static bool fail_column(const store *st) {
    return fail_damaged(&st->s, "a column's block does not decode");
}

static bool open_block(store *st, column *c, uint32_t row) {
    size_t i = column_block_index(c, row);
    const block *stored = store_block(st, block_list_at(&c->blocks, i, true));
    if (!stored)
        return false;
    reader in = reader_of(stored->bytes, stored->size);
    column_block b = {.first_row = i ? c->ends.at[i - 1] : 0, .end_row = c->ends.at[i], .trims = st->trims};
    size_t rows = b.end_row - b.first_row;
    b.state = (unsigned)read_at_most(&in, STATES_VARY);
    b.states = b.state == STATES_VARY ? read_bytes(&in, rows) : NULL;
    b.base = (uint64_t)read_signed(&in);
    b.step = (uint64_t)read_signed(&in);
    b.width = (unsigned)read_at_most(&in, 8);
    b.mask = b.width ? UINT64_MAX >> (64 - 8 * b.width) : 0;
    b.numbers = read_bytes(&in, rows * b.width);
    b.bytes = in.at;
    b.size = read_left(&in);
    if (in.bad)
        return fail_column(st);
    c->open = b;
    return true;
}

static uint64_t number_at(const column_block *b, size_t i) {
    return b->base + b->step * i + (load_u64(b->numbers + i * b->width) & b->mask);
}

bool column_get(store *st, column *c, uint32_t row, pstx_value *value) {
    const column_block *b = &c->open;
    if ((row < b->first_row || row >= b->end_row || b->trims != st->trims) && !open_block(st, c, row))
        return false;
    size_t i = row - b->first_row;
    unsigned state = b->states ? b->states[i] : b->state;
    if (state > PSTX_SET)
        return fail_column(st);
    *value = (pstx_value){.state = (pstx_state)state};
    if (state != PSTX_SET)
        return true;
    uint64_t number = number_at(b, i);
    if (c->type == PSTX_INTEGER) {
        value->integer = (int64_t)number;
    } else if (c->type == PSTX_REAL) {
        value->real = double_of_bits(number);
    } else {
        uint64_t start = i ? number_at(b, i - 1) : 0;
        if (start > number || number > b->size)
            return fail_column(st);
        value->bytes = b->bytes + start;
        value->size = (size_t)(number - start);
    }
    return true;
}
