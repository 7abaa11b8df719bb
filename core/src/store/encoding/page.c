#include "store/encoding/page.h"

bool page_open(page *p, reader content) {
    reader *in = &content;
    unsigned form = read_u8(in);
    p->held_count = 0;
    p->stretch_count = 0;
    uint32_t stretches = p->count;
    if (form & PAGE_HAS_STRETCHES) {
        stretches = (uint32_t)read_at_most(in, p->count);
        p->stretch_count = stretches;
        p->ends = numbers_read(in, stretches, 1);
    }
    if (form & PAGE_HAS_CODES) {
        p->value_count = (uint32_t)read_at_most(in, stretches);
        p->codes = numbers_read(in, stretches, 1);
    } else {
        p->value_count = stretches;
        p->codes = numbers_of_line(0, 1);
    }
    p->states = numbers_read(in, p->value_count, 1);
    if (p->type == PSTX_REAL && !real_mode_read(read_u8(in), &p->mode))
        return false;
    p->values = numbers_read(in, p->value_count, 1);
    p->bytes = in->at;
    p->size = read_left(in);
    return !in->bad && p->value_count && form <= (PAGE_HAS_STRETCHES | PAGE_HAS_CODES);
}

void page_open_uniform(page *p, pstx_state state) {
    p->stretch_count = p->value_count = 1;
    p->ends = numbers_of_line(p->count, 0);
    p->codes = p->values = numbers_of_line(0, 0);
    p->states = numbers_of_line(state, 0);
    p->held_first = p->held_stretch = 0;
    p->held_code = 0;
    p->held_count = p->count;
    p->held = (pstx_value){.state = state};
}

bool page_hold_stretch(page *p, uint32_t i) {
    /* Records are mostly read in order, and so the next stretch is tried first. */
    size_t found = 0, count = p->stretch_count;
    if (p->held_count && i >= p->held_first && p->held_stretch + 1 < count) {
        found = p->held_stretch + 1;
        count = i < number_at(&p->ends, found) ? 1 : count - found;
    }
    /* A bisection of the `count` stretches from `found` on, for the first that ends after `i`. */
    for (; count > 1; count -= count / 2)
        found += number_at(&p->ends, found + count / 2 - 1) <= i ? count / 2 : 0;
    p->held_stretch = (uint32_t)found;
    uint64_t first = found ? number_at(&p->ends, found - 1) : 0, end = number_at(&p->ends, found);
    p->held_count = 0;
    p->held_code = number_at(&p->codes, found);
    if (i < first || i >= end || end > p->count)
        return false;
    if (!page_value(p, p->held_code, &p->held))
        return false;
    p->held_first = (uint32_t)first;
    p->held_count = (uint32_t)(end - first);
    return true;
}
