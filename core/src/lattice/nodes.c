#include "lattice/nodes.h"

/* Finds or makes the tile that holds a point. */
static bool tile_open(scope *s, node_set *nodes, lattice_point p, uint32_t *tile) {
    const uint32_t *found = table_put(s, &nodes->tile_at, tile_key(p), (uint32_t)nodes->tiles.count);
    if (!found)
        return false;
    *tile = *found;
    if (*tile < nodes->tiles.count)
        return true;
    /* An address may use all 32 bits, which is four times the range of an index. */
    if (!indices_suffice(s, nodes->tiles.count * (TILE_PLACES / 4)))
        return false;
    return vec_push(s, &nodes->tiles, (node_tile){.origin = {p.x & ~TILE_LAST, p.y & ~TILE_LAST}});
}

bool node_set_add(scope *s, node_set *nodes, const lattice_point *points, size_t count, uint32_t *addresses) {
    uint32_t tile = 0;
    for (size_t i = 0; i < count; i++) {
        bool enters_tile = !i || !tile_is_shared(points[i - 1], points[i]);
        if (enters_tile && !tile_open(s, nodes, points[i], &tile))
            return false;
        nodes->tiles.at[tile].taken |= tile_bit(points[i]);
        addresses[i] = tile * TILE_PLACES + tile_place(points[i]);
    }
    return true;
}

bool node_set_number(scope *s, node_set *nodes, lattice_box cut) {
    size_t count = 0;
    for (size_t i = 0; i < nodes->tiles.count; i++)
        count += count_ones(nodes->tiles.at[i].taken);
    if (!indices_suffice(s, count))
        return false;
    nodes->points = scope_alloc(s, count, sizeof *nodes->points);
    nodes->tile_of = scope_alloc(s, count, sizeof *nodes->tile_of);
    nodes->drift = scope_alloc(s, count, sizeof *nodes->drift);
    if (!nodes->points || !nodes->tile_of || !nodes->drift)
        return false;
    uint32_t node = 0;
    for (uint32_t i = 0; i < nodes->tiles.count; i++) {
        node_tile *tile = &nodes->tiles.at[i];
        tile->first = node;
        tile->live = tile->taken;
        for (uint64_t bits = tile->taken; bits; bits &= bits - 1, node++) {
            lattice_point place = bits_lowest(bits), p = {tile->origin.x + place.x, tile->origin.y + place.y};
            nodes->points[node] = p;
            nodes->tile_of[node] = i;
            nodes->drift[node] = lattice_on_border(cut, p) ? DRIFT_BORDER : 0;
        }
    }
    nodes->count = node;
    return true;
}

void node_set_resolve(const node_set *nodes, uint32_t *addresses, size_t count) {
    for (size_t i = 0; i < count; i++)
        addresses[i] =
            tile_node(&nodes->tiles.at[addresses[i] / TILE_PLACES], UINT64_C(1) << addresses[i] % TILE_PLACES);
}
