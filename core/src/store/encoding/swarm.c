#include "store/encoding/swarm.h"

enum { ARE_LONE = 1, HAS_PATHS = 2, HAS_MOVES = 4, OPTIONS_MAX = 7 }; /* a swarm's first byte */

static bool fail_swarm(const scope *s) {
    return fail_damaged(s, "a tier's swarm does not decode");
}

static uint8_t *store_differences(uint8_t *at, const uint32_t *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        at = store_varint(at, zigzag((uint64_t)values[i] - (i ? values[i - 1] : 0)));
    return at;
}

static void read_differences(reader *in, uint32_t *values, size_t count) {
    uint32_t value = 0;
    for (size_t i = 0; i < count; i++) {
        value += (uint32_t)read_signed(in);
        values[i] = value;
    }
}

run swarm_encode(const swarm *sw, uint8_t room[SWARM_ROOM]) {
    bool has_paths = false;
    for (size_t i = 0; i < sw->count; i++)
        has_paths |= sw->paths[i] != 0;
    uint8_t *at = room;
    *at++ = (uint8_t)((sw->lone ? ARE_LONE : 0) | (has_paths ? HAS_PATHS : 0) | (sw->has_moves ? HAS_MOVES : 0));
    for (size_t i = 1; i < sw->count; i++)
        at = store_varint(at, sw->rows[i] - sw->rows[i - 1]);
    if (has_paths)
        at = store_differences(at, sw->paths, sw->count);
    if (has_paths && sw->kind == PATH_HOLE)
        at = store_differences(at, sw->shells, sw->count);

    if (sw->kind == PATH_POINT) {
        for (size_t i = 0; i < ordinate_count(sw->extras); i++) {
            unsigned digits = 0;
            at = ordinates_encode(at, sw->points.ordinates[i], sw->count, 1, &digits);
        }
    } else {
        at = steps_encode(at, sw->cells.x, sw->cells.y, sw->count);
    }
    for (size_t i = 0; sw->has_moves && i < sw->count; i++) {
        memcpy(at, sw->moves[i], 1 + (size_t)sw->moves[i][0]);
        at += 1 + sw->moves[i][0];
    }
    return (run){.row = sw->rows[0],
                 .count = sw->count,
                 .size = (uint32_t)(at - room),
                 .bytes = room,
                 .kind = sw->kind,
                 .extras = sw->extras,
                 .is_swarm = true};
}

/* Reads the members' rows, and refuses any that is not below `limit`. The first is the run's own. */
static void read_rows(reader *in, const run *r, uint32_t limit, uint32_t *rows) {
    rows[0] = r->row;
    for (size_t i = 1; i < r->count; i++)
        rows[i] = rows[i - 1] + (uint32_t)read_at_most(in, limit - 1 - rows[i - 1]);
}

/* Reads each member's numbers of its path and its shell. */
static void read_paths(reader *in, bool has_paths, swarm *sw) {
    if (has_paths)
        read_differences(in, sw->paths, sw->count);
    else
        memset(sw->paths, 0, sw->count * sizeof *sw->paths);
    if (has_paths && sw->kind == PATH_HOLE)
        read_differences(in, sw->shells, sw->count);
    else
        memcpy(sw->shells, sw->paths, sw->count * sizeof *sw->shells);
}

/* Notes where each member's moves are, and passes over them. */
static void read_moves(reader *in, swarm *sw) {
    for (size_t i = 0; i < sw->count; i++) {
        sw->moves[i] = in->at;
        unsigned count = read_u8(in);
        if (!count || count > SWARM_MOVES_MAX)
            read_refuse(in);
        read_bytes(in, count);
    }
}

bool swarm_decode(scope *s, const run *r, uint32_t rows, swarm *sw) {
    reader in = reader_of(r->bytes, r->size);
    unsigned options = (unsigned)read_at_most(&in, r->kind == PATH_POINT ? ARE_LONE | HAS_PATHS : OPTIONS_MAX);
    sw->count = r->count;
    sw->kind = r->kind;
    sw->extras = r->extras;
    sw->lone = options & ARE_LONE;
    sw->has_moves = options & HAS_MOVES;
    read_rows(&in, r, rows, sw->rows);
    read_paths(&in, options & HAS_PATHS, sw);

    if (sw->kind == PATH_POINT) {
        for (size_t i = 0; i < ordinate_count(sw->extras); i++)
            ordinates_decode(&in, sw->count, i < 2 ? r->origin[i] : 0, sw->points.ordinates[i]);
    } else {
        steps_decode(&in, sw->count, sw->cells.x, sw->cells.y);
    }
    if (sw->has_moves)
        read_moves(&in, sw);
    return !in.bad || fail_swarm(s);
}

bool swarm_add_rows(scope *s, const run *r, uint32_t rows, sparse_bits *set) {
    if (!r->is_swarm)
        return sparse_add(s, set, r->row);
    uint32_t found[SWARM_MAX];
    reader in = reader_of(r->bytes, r->size);
    read_u8(&in); /* passes over the options */
    read_rows(&in, r, rows, found);
    for (size_t i = 0; i < r->count; i++)
        if (!sparse_add(s, set, found[i]))
            return false;
    return !in.bad || fail_swarm(s);
}
