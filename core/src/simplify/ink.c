#include "simplify/ink.h"

enum {
    DENSE_SHIFT = 3,            /* with a directory, a board has 8 by 8 cells */
    SPARSE_SHIFT = 2,           /* with hashing, 4 by 4 */
    DENSE_BOARDS_PER_VISIT = 16 /* a directory is used if it has fewer boards than this for each visit */
};

/* These take cells counted from the cut's corner. */
static uint64_t board_key(const ink *k, uint32_t x, uint32_t y) {
    return (uint64_t)(y >> k->shift) * k->columns + (x >> k->shift);
}

static uint32_t index_in_board(const ink *k, uint32_t x, uint32_t y) {
    uint32_t mask = (1u << k->shift) - 1;
    return (y & mask) << k->shift | (x & mask);
}

/* Makes zeroed room for a board for each of so many visits, so that claim_board cannot fail. */
static bool reserve_boards(scope *s, ink *k, size_t visit_count) {
    size_t needed = k->cells.count + (visit_count << 2 * k->shift);
    if (needed > UINT32_MAX)
        return fail(s, PSTX_LIMIT, "the answer has too many vertices: use a coarser RESOLUTION or a smaller window");
    if (!vec_reserve(s, &k->cells, needed - k->cells.count))
        return false;
    if (needed > k->zeroed)
        memset(k->cells.at + k->zeroed, 0, needed - k->zeroed);
    k->zeroed = MAX(k->zeroed, needed);
    if (k->directory || 2 * (k->boards.count + visit_count) < k->boards.capacity)
        return true;
    return table_reserve(s, &k->boards, visit_count + 1);
}

/* Gives where a board starts in `cells`. A new one takes the next room there, with no branch. */
static inline uint32_t claim_board(scope *s, ink *k, uint64_t key) {
    uint32_t *board = k->directory ? &k->directory[key] : table_put(s, &k->boards, key, 0);
    uint32_t is_new = !*board;
    uint32_t start = *board = is_new ? (uint32_t)k->cells.count : *board;
    k->cells.count += is_new << 2 * k->shift;
    return start;
}

/* For each visit, inks both ends of the segment that leads to it: one in the cell before, and one in its own. There is
 * room for the piece's boards. */
static inline void ink_piece(ink *k, unsigned shift, const sketch *sk, const piece *p) {
    /* The ink of an end, by its x + 4 y. Number 15 is for no end. */
    static const uint8_t bits[16] = {0x11, 0x12, 0x14, 0, 0x21, 0x22, 0x24, 0, 0x41, 0x42, 0x44, 0, 0, 0, 0, 0};
    const visits v = sketch_visits(sk, p);
    ink own = *k; /* stores of bytes could alias the original, and force it to be read again */
    own.shift = shift;
    uint64_t last_key = UINT64_MAX;
    v.ends[0] = 0xFF; /* no segment leads to the first visit */
    for (uint32_t i = 0, count = p->count, previous = 0, board = 0; i < count; i++) {
        uint32_t x = v.x[i] - own.cut.min_x, y = v.y[i] - own.cut.min_y, both = v.ends[i], index = 0;
        if (x <= own.cut.max_x - own.cut.min_x && y <= own.cut.max_y - own.cut.min_y) {
            uint64_t key = board_key(&own, x, y);
            if (key != last_key)
                board = claim_board(sk->s, k, last_key = key);
            index = board + index_in_board(&own, x, y);
        }
        own.cells.at[previous] |= bits[both >> 4 & 15];
        own.cells.at[index] |= bits[both & 15];
        v.ends[i] = previous = index;
    }
}

static bool ink_pieces(ink *k, const sketch *sk) {
    enum { AT_ONCE = 64 }; /* visits to make room for */
    size_t room = 0;
    for (size_t i = 0; i < sk->pieces.count; i++) {
        const piece *p = &sk->pieces.at[i];
        if (!p->count)
            continue;
        if (p->count > room) {
            room = MAX(p->count, AT_ONCE);
            if (!reserve_boards(sk->s, k, room))
                return false;
        }
        room -= p->count;
        if (k->directory) /* a constant makes the shifts cheaper */
            ink_piece(k, DENSE_SHIFT, sk, p);
        else
            ink_piece(k, SPARSE_SHIFT, sk, p);
    }
    k->cells.at[0] = 0; /* cells outside the cut have no ink */
    return true;
}

bool ink_sketch(ink *k, sketch *sk) {
    cell_box cut = sk->grid.cells;
    size_t visit_count = sk->visits.count / 3;
    uint64_t width = cut.max_x - cut.min_x, height = cut.max_y - cut.min_y;
    uint64_t dense_boards = ((width >> DENSE_SHIFT) + 1) * ((height >> DENSE_SHIFT) + 1);
    *k = (ink){.cut = cut, .shift = dense_boards / DENSE_BOARDS_PER_VISIT < visit_count ? DENSE_SHIFT : SPARSE_SHIFT};
    k->columns = (uint32_t)(width >> k->shift) + 1;
    if (k->shift == DENSE_SHIFT) {
        k->directory = scope_zalloc(sk->s, (size_t)dense_boards, sizeof *k->directory);
        if (!k->directory)
            return false;
    } else if (!table_reserve(sk->s, &k->boards, visit_count / 2)) {
        return false;
    }
    enum { CELLS_PER_VISIT = 16 }; /* a guess, which spares most of the growing */
    if (!vec_reserve(sk->s, &k->cells, CELLS_PER_VISIT * visit_count) || !vec_push(sk->s, &k->cells, 0))
        return false;
    return ink_pieces(k, sk);
}

uint8_t ink_at(const ink *k, uint32_t x, uint32_t y) {
    x -= k->cut.min_x;
    y -= k->cut.min_y;
    uint32_t start = k->directory ? k->directory[board_key(k, x, y)] : table_get(&k->boards, board_key(k, x, y));
    return start && start != TABLE_NONE ? k->cells.at[start + index_in_board(k, x, y)] : 0;
}
