#include "planar/nodes.h"

#include "base/sort.h"

enum { LEAF_TILES = 4, PROBED_TILES = 12, TREE_DEPTH = 64 };

static bool tile_open(scope *s, node_set *nodes, lattice_point p, uint32_t *tile) {
    const uint32_t *found = table_put(s, &nodes->tile_at, tile_key(p), (uint32_t)nodes->tiles.count);
    if (!found)
        return false;
    *tile = *found;
    return *tile < nodes->tiles.count ||
           (indices_suffice(s, nodes->tiles.count) &&
            vec_push(s, &nodes->tiles, (node_tile){.origin = {p.x & ~TILE_LAST, p.y & ~TILE_LAST}}));
}

bool node_set_add(scope *s, node_set *nodes, const lattice_point *points, size_t count, uint32_t *tiles) {
    uint32_t tile = 0;
    for (size_t i = 0; i < count; i++) {
        if ((!i || !tile_is_shared(points[i - 1], points[i])) && !tile_open(s, nodes, points[i], &tile))
            return false;
        nodes->tiles.at[tile].taken |= tile_bit(points[i]);
        tiles[i] = tile;
    }
    return true;
}

/* The point of the lowest bit. */
static inline lattice_point tile_point(const node_tile *tile, uint64_t bits) {
#ifdef __GNUC__
    int32_t place = __builtin_ctzll(bits);
#else
    int32_t place = (int32_t)bits_count(~bits & (bits - 1));
#endif
    return (lattice_point){tile->origin.x + (place & TILE_LAST), tile->origin.y + (place >> TILE_SHIFT)};
}

bool node_set_number(scope *s, node_set *nodes, lattice_box cut) {
    size_t count = 0;
    for (size_t i = 0; i < nodes->tiles.count; i++)
        count += bits_count(nodes->tiles.at[i].taken);
    if (!indices_suffice(s, count) || !(nodes->points = scope_alloc(s, count, sizeof *nodes->points)) ||
        !(nodes->tile_of = scope_alloc(s, count, sizeof *nodes->tile_of)) || !(nodes->drift = scope_alloc(s, count, 1)))
        return false;
    uint32_t node = 0;
    for (uint32_t i = 0; i < nodes->tiles.count; i++) {
        node_tile *tile = &nodes->tiles.at[i];
        tile->first = node;
        tile->live = tile->taken;
        for (uint64_t bits = tile->taken; bits; bits &= bits - 1, node++) {
            lattice_point p = tile_point(tile, bits);
            nodes->points[node] = p;
            nodes->tile_of[node] = i;
            nodes->drift[node] = lattice_on_border(cut, p) ? DRIFT_BORDER : 0;
        }
    }
    nodes->count = node;
    return true;
}

void node_set_resolve(const node_set *nodes, const lattice_point *points, size_t count, uint32_t *tiles) {
    for (size_t i = 0; i < count; i++)
        tiles[i] = tile_node(&nodes->tiles.at[tiles[i]], tile_bit(points[i]));
}

static uint64_t bits_spread(uint64_t bits) {
    bits = (bits | bits << 16) & UINT64_C(0x0000FFFF0000FFFF);
    bits = (bits | bits << 8) & UINT64_C(0x00FF00FF00FF00FF);
    bits = (bits | bits << 4) & UINT64_C(0x0F0F0F0F0F0F0F0F);
    bits = (bits | bits << 2) & UINT64_C(0x3333333333333333);
    return (bits | bits << 1) & UINT64_C(0x5555555555555555);
}

static lattice_box tile_box(const node_tile *tile) {
    return (lattice_box){tile->origin, {tile->origin.x + TILE_LAST, tile->origin.y + TILE_LAST}};
}

/* How many of these ascending keys lack the highest bit in which they differ. */
static uint32_t keys_part(const keyed *keys, uint32_t count) {
    uint32_t low = 0, high = count - 1;
    while (high - low > 1) {
        uint32_t middle = low + (high - low) / 2;
        if ((keys[middle].key ^ keys[0].key) < (keys[middle].key ^ keys[count - 1].key))
            low = middle;
        else
            high = middle;
    }
    return high;
}

static void tree_fit_boxes(node_set *nodes) {
    for (size_t i = nodes->branches.count; i--;) {
        node_branch *branch = &nodes->branches.at[i];
        if (branch->children) {
            const node_branch *children = &nodes->branches.at[branch->children];
            branch->box = lattice_box_join(children[0].box, children[1].box);
            continue;
        }
        const uint32_t *tiles = nodes->ordered + branch->first;
        branch->box = tile_box(&nodes->tiles.at[tiles[0]]);
        for (uint32_t k = 1; k < branch->count; k++)
            branch->box = lattice_box_join(branch->box, tile_box(&nodes->tiles.at[tiles[k]]));
    }
}

/* Each level parts the tiles on one bit of their Morton codes, so the depth is below TREE_DEPTH. */
static bool tree_build(scope *s, node_set *nodes) {
    uint32_t count = (uint32_t)nodes->tiles.count;
    keyed *keys = scope_alloc(s, count, sizeof *keys);
    if (!keys || !(nodes->ordered = scope_alloc(s, count, sizeof *nodes->ordered)))
        return false;
    for (uint32_t i = 0; i < count; i++) {
        lattice_point origin = nodes->tiles.at[i].origin;
        keys[i] = (keyed){bits_spread((uint32_t)origin.x) | bits_spread((uint32_t)origin.y) << 1, i};
    }
    if (!sort_keyed(s, keys, count) || !vec_push(s, &nodes->branches, (node_branch){.count = count}))
        return false;
    for (uint32_t i = 0; i < count; i++)
        nodes->ordered[i] = (uint32_t)keys[i].value;
    for (size_t i = 0; i < nodes->branches.count; i++) {
        node_branch branch = nodes->branches.at[i];
        if (branch.count <= LEAF_TILES)
            continue;
        uint32_t low = keys_part(keys + branch.first, branch.count);
        nodes->branches.at[i].children = (uint32_t)nodes->branches.count;
        if (!vec_push(s, &nodes->branches, (node_branch){.first = branch.first, .count = low}) ||
            !vec_push(s, &nodes->branches, (node_branch){.first = branch.first + low, .count = branch.count - low}))
            return false;
    }
    tree_fit_boxes(nodes);
    scope_free(s, keys);
    return true;
}

/* The tile must meet the strip's box. */
static inline bool tile_search(scope *s, const node_tile *tile, const node_strip *strip, u32_vec *found) {
    lattice_box box = lattice_box_cut(tile_box(tile), strip->box);
    uint64_t row = 0xFFu << (box.min.x & TILE_LAST) & 0xFFu >> (~box.max.x & TILE_LAST);
    uint64_t rows = UINT64_MAX << 8 * (box.min.y & TILE_LAST) & UINT64_MAX >> 8 * (~box.max.y & TILE_LAST);
    lattice_point a = strip->line.a, b = strip->line.b;
    uint64_t ends = (tile_is_shared(a, box.min) ? tile_bit(a) : 0) | (tile_is_shared(b, box.min) ? tile_bit(b) : 0);
    for (uint64_t bits = tile->live & rows & row * UINT64_C(0x0101010101010101) & ~ends; bits; bits &= bits - 1) {
        int64_t cross = lattice_cross(a, b, tile_point(tile, bits));
        if (cross >= strip->low && cross <= strip->high && !vec_push(s, found, tile_node(tile, bits & (~bits + 1))))
            return false;
    }
    return true;
}

static bool tree_search(scope *s, const node_set *nodes, const node_strip *strip, size_t limit, u32_vec *found) {
    uint32_t stack[TREE_DEPTH];
    stack[0] = 0;
    for (size_t depth = 1; depth && found->count <= limit;) {
        const node_branch *branch = &nodes->branches.at[stack[--depth]];
        if (!lattice_boxes_meet(branch->box, strip->box) ||
            !lattice_box_meets_band(branch->box, strip->line, strip->low, strip->high))
            continue;
        if (branch->children) {
            stack[depth++] = branch->children;
            stack[depth++] = branch->children + 1;
            continue;
        }
        for (uint32_t i = 0; i < branch->count; i++) {
            const node_tile *tile = &nodes->tiles.at[nodes->ordered[branch->first + i]];
            if (lattice_boxes_meet(tile_box(tile), strip->box) && !tile_search(s, tile, strip, found))
                return false;
        }
    }
    return true;
}

bool node_set_search(scope *s, node_set *nodes, const node_strip *strip, size_t limit, u32_vec *found) {
    lattice_box box = strip->box;
    int64_t columns = (box.max.x >> TILE_SHIFT) - (box.min.x >> TILE_SHIFT) + 1;
    int64_t rows = (box.max.y >> TILE_SHIFT) - (box.min.y >> TILE_SHIFT) + 1;
    found->count = 0;
    if (columns * rows > PROBED_TILES)
        return (nodes->branches.count || tree_build(s, nodes)) && tree_search(s, nodes, strip, limit, found);
    for (int32_t y = box.min.y & ~TILE_LAST; y <= box.max.y; y += TILE_LAST + 1) {
        for (int32_t x = box.min.x & ~TILE_LAST; x <= box.max.x; x += TILE_LAST + 1) {
            const node_tile *tile = node_set_tile(nodes, (lattice_point){x, y});
            if (tile && !tile_search(s, tile, strip, found))
                return false;
        }
    }
    return true;
}
