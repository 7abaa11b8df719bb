#include "simplify/ink.h"

enum { DENSE_SHIFT = 4, SPARSE_SHIFT = 2, DENSE_CELLS_PER_VISIT = 128 };

static uint64_t tile_key(const ink *k, uint32_t x, uint32_t y) {
    return key_of_pair(y >> k->shift, x >> k->shift);
}

static uint32_t index_in_tile(const ink *k, uint32_t x, uint32_t y) {
    uint32_t mask = (1u << k->shift) - 1;
    return (y & mask) << k->shift | (x & mask);
}

static bool find_tile(scope *s, ink *k, uint64_t key, uint32_t *start) {
    size_t size = (size_t)1 << 2 * k->shift;
    if (k->cells.count > UINT32_MAX - 2 * size)
        return fail(s, PSTX_LIMIT, "the answer has too many vertices: use a coarser RESOLUTION or a smaller window");
    const uint32_t *found = table_put(s, &k->tiles, key, (uint32_t)k->cells.count);
    if (!found || !vec_reserve(s, &k->cells, size))
        return false;
    *start = *found;
    if (*start == k->cells.count) {
        memset(k->cells.at + *start, 0, size);
        k->cells.count += size;
    }
    return true;
}

static bool ink_piece(ink *k, sketch *sk, const piece *p) {
    /* By an end's x + 4 y; the last stands for no end. */
    static const uint8_t bits[16] = {0x11, 0x12, 0x14, 0, 0x21, 0x22, 0x24, 0, 0x41, 0x42, 0x44, 0, 0, 0, 0, 0};
    const visits v = sketch_visits(sk, p);
    uint32_t *ends = v.ends, start = 0, previous = 0;
    const cell_box cut = sk->grid.cells;
    uint64_t tile = UINT64_MAX;
    ink local = *k; /* stores of bytes could alias the original, and force it to be read again */
    ends[0] = 0xFF;
    for (size_t i = 0, count = p->count; i < count; i++) {
        uint32_t x = v.x[i], y = v.y[i], index = 0;
        if (cell_box_has(cut, x, y)) {
            if (tile_key(&local, x, y) != tile) {
                tile = tile_key(&local, x, y);
                if (!find_tile(sk->s, k, tile, &start))
                    return false;
                local.cells.at = k->cells.at;
            }
            index = start + index_in_tile(&local, x, y);
        }
        uint32_t both = ends[i];
        local.cells.at[previous] |= bits[both >> 4 & 15];
        local.cells.at[index] |= bits[both & 15];
        ends[i] = previous = index;
    }
    return true;
}

bool ink_sketch(ink *k, sketch *sk) {
    cell_box cut = sk->grid.cells;
    uint64_t area = (uint64_t)(cut.max_x - cut.min_x + 1) * (cut.max_y - cut.min_y + 1);
    *k = (ink){.shift = area / DENSE_CELLS_PER_VISIT < sk->visits.count / 3 ? DENSE_SHIFT : SPARSE_SHIFT};
    if (!vec_push(sk->s, &k->cells, 0))
        return false;
    for (size_t i = 0; i < sk->pieces.count; i++)
        if (sk->pieces.at[i].count && !ink_piece(k, sk, &sk->pieces.at[i]))
            return false;
    k->cells.at[0] = 0;
    return true;
}

uint8_t ink_at(const ink *k, uint32_t x, uint32_t y) {
    uint32_t start = table_get(&k->tiles, tile_key(k, x, y));
    return start == TABLE_NONE ? 0 : k->cells.at[start + index_in_tile(k, x, y)];
}
