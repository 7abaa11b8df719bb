#include "write/tier_paths.h"

#include "store/encoding/swarm.h"
#include "write/step_box.h"

enum { SMALL_MOVES = 12 }; /* a longer path is worth the header of a run */

/* Gives a path's moves as a swarm has them: their number, and a byte for each but a ring's last. False if they are too
 * many, or one is too long. */
static bool find_moves(unsigned kind, const int64_t *x, const int64_t *y, size_t count, uint8_t *moves) {
    size_t total = count - 1 - kind_is_ring(kind);
    if (total > SMALL_MOVES)
        return false;
    moves[0] = (uint8_t)total;
    for (size_t i = 1; i <= total; i++) {
        moves[i] = move_of(x[i] - x[i - 1], y[i] - y[i - 1]);
        if (!moves[i])
            return false;
    }
    return true;
}

bool tier_paths_add(path_list *list, const run *model, const int64_t *x, const int64_t *y, size_t count, double step) {
    scope *s = list->large.data.s;
    uint8_t moves[1 + SMALL_MOVES];
    if (!find_moves(model->kind, x, y, count, moves))
        return pool_add_steps(&list->large, *model, x, y, count, step);
    small_path added = {.x = x[0],
                        .y = y[0],
                        .row = model->row,
                        .path = model->path,
                        .shell = model->shell,
                        .moves = (uint32_t)list->moves.count,
                        .kind = model->kind};
    return vec_push(s, &list->small, added) && vec_append(s, &list->moves, moves, 1 + (size_t)moves[0]);
}

size_t tier_paths_bytes(const path_list *list) {
    return list->large.data.bytes.count + list->moves.count;
}

typedef struct swarming {
    scope work;
    level_writer *out;
    const path_list *list;
    swarm sw;
    uint8_t room[SWARM_ROOM];
} swarming;

static float_box box_of_members(const swarm *sw, double step) {
    step_box box = STEP_BOX_EMPTY;
    for (size_t i = 0; i < sw->count; i++) {
        run_steps cells;
        run whole = swarm_path(sw, i, &cells);
        for (size_t j = 0; j < whole.count; j++)
            step_box_add(&box, cells.x[j], cells.y[j]);
    }
    return step_box_centres(box, step);
}

/* Writes the listed small paths as one swarm. Its members must come by row, as they do in the list, so sorting by their
 * indexes is enough. */
static bool write_swarm(swarming *g, keyed *items, size_t count) {
    swarm *sw = &g->sw;
    for (size_t i = 0; i < count; i++)
        items[i].key = items[i].value;
    if (!sort_keyed(&g->work, items, count))
        return false;
    sw->count = (uint32_t)count;
    sw->extras = 0;
    sw->lone = false;
    sw->has_moves = true;
    for (size_t i = 0; i < count; i++) {
        const small_path *p = &g->list->small.at[items[i].value];
        sw->kind = p->kind;
        sw->rows[i] = p->row;
        sw->paths[i] = p->path;
        sw->shells[i] = p->shell;
        sw->cells.x[i] = p->x;
        sw->cells.y[i] = p->y;
        sw->moves[i] = g->list->moves.at + p->moves;
    }
    run r = swarm_encode(sw, g->room);
    return level_writer_add_swarm(g->out, &r, box_of_members(sw, g->out->lv->step), TREE_HEADS);
}

/* Writes the small paths of one kind, in swarms of neighbours on the curve. */
static bool write_small_of_kind(swarming *g, const hilbert *curve, unsigned kind) {
    double step = g->out->lv->step;
    keyed_vec order = {0};
    for (size_t i = 0; i < g->list->small.count; i++) {
        const small_path *p = &g->list->small.at[i];
        if (p->kind != kind)
            continue;
        uint64_t key = hilbert_key(curve, step_centre(p->x, step), step_centre(p->y, step));
        if (!vec_push(&g->work, &order, (keyed){key, i}))
            return false;
    }
    bool ok = sort_keyed(&g->work, order.at, order.count);
    for (size_t first = 0; ok && first < order.count; first += SWARM_MAX)
        ok = write_swarm(g, order.at + first, MIN(order.count - first, SWARM_MAX));
    vec_free(&g->work, &order);
    return ok;
}

/* Writes the pool's runs in the order of their place. */
static bool write_large(scope *s, level_writer *out, const hilbert *curve, const pool *p) {
    keyed_vec order = {0};
    if (!vec_reserve(s, &order, p->runs.count))
        return false;
    for (size_t i = 0; i < p->runs.count; i++)
        order.at[order.count++] = (keyed){hilbert_key_of_box(curve, p->runs.at[i].box), i};
    bool ok = sort_keyed(s, order.at, order.count) && level_writer_add_runs(out, p, &order, NULL, NULL);
    vec_free(s, &order);
    return ok;
}

bool tier_paths_write(level_writer *out, const hilbert *curve, const path_list *list) {
    swarming *g = scope_alloc(&out->s, 1, sizeof *g); /* it is too large for the stack */
    if (!g)
        return false;
    g->work = scope_child(&out->s);
    g->out = out;
    g->list = list;
    bool ok = write_large(&g->work, out, curve, &list->large) && level_writer_end_large_section(out);
    for (unsigned kind = PATH_LINE; ok && kind <= PATH_HOLE; kind++)
        ok = write_small_of_kind(g, curve, kind);
    scope_release(&g->work);
    scope_free(&out->s, g);
    if (!ok)
        return false;
    return level_writer_add_fills(out, curve, &list->large.fills) && level_writer_end_section(out);
}
