/* A swarm is a run of a tier that holds many dots, or many small paths, at a few bytes each. */
#ifndef PSTX_SWARM_H
#define PSTX_SWARM_H

#include "base/sparse_bits.h"
#include "store/encoding/run.h"

enum { SWARM_MAX = RUN_VERTICES_MAX, SWARM_MOVES_MAX = 30 };

/* Room for the bytes of any swarm. A member has at most a row, a path and a shell of 5 bytes each, a long move to its
 * first cell, and its own moves after their count. A point's ordinates take less. */
enum { SWARM_ROOM = SWARM_MAX * (3 * 5 + 1 + 2 * VARINT_MAX + 1 + SWARM_MOVES_MAX) + 64 };

/* Its members come by rising row. All are of one kind. */
typedef struct swarm {
    uint32_t count;
    uint8_t kind, extras;
    bool lone; /* as in a run */
    uint32_t rows[SWARM_MAX], paths[SWARM_MAX], shells[SWARM_MAX];
    run_vertices points; /* of points, exact */
    run_steps cells;     /* of the others: each one's first */

    /* Only if the members are whole paths: each one's number of moves, and then the moves, as from move_of. A ring
     * lacks the move that closes it. */
    bool has_moves;
    const uint8_t *moves[SWARM_MAX];
} swarm;

/* Gives the run, whose bytes are put in `room`. */
run swarm_encode(const swarm *sw, uint8_t room[SWARM_ROOM]);

/* Decodes a run that is a swarm. Its moves stay in the run's bytes. Every row is below `rows`. */
bool swarm_decode(scope *s, const run *r, uint32_t rows, swarm *sw);

/* Adds the row of a run, or those of a swarm, to a set in the scope. */
bool swarm_add_rows(scope *s, const run *r, uint32_t rows, sparse_bits *set);

/* Gives a member that is a whole path: its cells, and the header of a run that would hold them. */
static inline run swarm_path(const swarm *sw, size_t i, run_steps *cells) {
    const uint8_t *moves = sw->moves[i];
    uint32_t count = 1 + (uint32_t)moves[0];
    cells->x[0] = sw->cells.x[i];
    cells->y[0] = sw->cells.y[i];
    for (uint32_t j = 1; j < count; j++) {
        cells->x[j] = cells->x[j - 1] + move_dx(moves[j]);
        cells->y[j] = cells->y[j - 1] + move_dy(moves[j]);
    }
    /* This closes a ring. In a line it lies past the end. */
    cells->x[count] = cells->x[0];
    cells->y[count] = cells->y[0];
    return (run){.row = sw->rows[i],
                 .path = sw->paths[i],
                 .shell = sw->shells[i],
                 .count = count + kind_is_ring(sw->kind),
                 .kind = sw->kind};
}

#endif
