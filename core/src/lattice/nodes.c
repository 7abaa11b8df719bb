#include "lattice/nodes.h"

/* Finds or makes the board that holds a point. */
static bool board_open(scope *s, node_set *nodes, lattice_point p, uint32_t *board) {
    const uint32_t *found = table_put(s, &nodes->board_at, board_key(p), (uint32_t)nodes->boards.count);
    if (!found)
        return false;
    *board = *found;
    if (*board < nodes->boards.count)
        return true;
    /* An address may use all 32 bits, which is four times the range of an index. */
    if (!indices_suffice(s, nodes->boards.count * (BOARD_PLACES / 4)))
        return false;
    return vec_push(s, &nodes->boards, (node_board){.origin = {p.x & ~BOARD_LAST, p.y & ~BOARD_LAST}});
}

bool node_set_add(scope *s, node_set *nodes, const lattice_point *points, size_t count, uint32_t *addresses) {
    uint32_t board = 0;
    for (size_t i = 0; i < count; i++) {
        bool enters_board = !i || !board_is_shared(points[i - 1], points[i]);
        if (enters_board && !board_open(s, nodes, points[i], &board))
            return false;
        nodes->boards.at[board].taken |= board_bit(points[i]);
        addresses[i] = board * BOARD_PLACES + board_place(points[i]);
    }
    return true;
}

bool node_set_number(scope *s, node_set *nodes, lattice_box cut) {
    size_t count = 0;
    for (size_t i = 0; i < nodes->boards.count; i++)
        count += count_ones(nodes->boards.at[i].taken);
    if (!indices_suffice(s, count))
        return false;
    nodes->points = scope_alloc(s, count, sizeof *nodes->points);
    nodes->board_of = scope_alloc(s, count, sizeof *nodes->board_of);
    nodes->drift = scope_alloc(s, count, sizeof *nodes->drift);
    if (!nodes->points || !nodes->board_of || !nodes->drift)
        return false;
    uint32_t node = 0;
    for (uint32_t i = 0; i < nodes->boards.count; i++) {
        node_board *board = &nodes->boards.at[i];
        board->first = node;
        board->live = board->taken;
        for (uint64_t bits = board->taken; bits; bits &= bits - 1, node++) {
            lattice_point place = bits_lowest(bits), p = {board->origin.x + place.x, board->origin.y + place.y};
            nodes->points[node] = p;
            nodes->board_of[node] = i;
            nodes->drift[node] = lattice_on_border(cut, p) ? DRIFT_BORDER : 0;
        }
    }
    nodes->count = node;
    return true;
}

void node_set_resolve(const node_set *nodes, uint32_t *addresses, size_t count) {
    for (size_t i = 0; i < count; i++)
        addresses[i] =
            board_node(&nodes->boards.at[addresses[i] / BOARD_PLACES], UINT64_C(1) << addresses[i] % BOARD_PLACES);
}
