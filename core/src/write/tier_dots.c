#include "write/tier_dots.h"

#include "store/encoding/swarm.h"
#include "write/step_box.h"

/* A strip is a swarm of links that all cross one grid line, so that only this line stabs it. */
enum {
    STRIP_LEAST = 12, /* dots. Fewer are not worth an interval */
    STRIP_GAP = 256   /* the most cells between two dots of a strip */
};

typedef struct dot_writer {
    scope work;
    level_writer *out;
    const hilbert *curve;
    const dot_list *list;
    tier_ranking ranking; /* of the dimension being written */
    keyed_vec order;      /* the dots of the tree being written, by their index in the list */
    swarm *sw;
    uint8_t *room; /* for a swarm's bytes */
} dot_writer;

/* The line that a link crosses, as the number of the cell after it. */
static int64_t line_of(const dot_writer *w, size_t i) {
    const tier_dot *d = &w->list->dots.at[i];
    return (w->ranking.trees[i] == TREE_LINKS ? d->x : d->y) + (w->ranking.sides[i] > 0);
}

/* The number of a link's cell along that line. */
static int64_t place_on_line(const dot_writer *w, size_t i) {
    const tier_dot *d = &w->list->dots.at[i];
    return w->ranking.trees[i] == TREE_LINKS ? d->y : d->x;
}

/* Only dots that agree in this can share a swarm. */
static unsigned form_of(const tier_dot *d) {
    return (unsigned)d->extras << 1 | d->lone;
}

/* The box of the listed dots. That of a strip takes in the cells on both sides of its line. */
static float_box box_of_dots(const dot_writer *w, const keyed *items, size_t count, size_t tree) {
    step_box box = STEP_BOX_EMPTY;
    for (size_t i = 0; i < count; i++) {
        const tier_dot *d = &w->list->dots.at[items[i].value];
        step_box_add(&box, d->x, d->y);
    }
    if (tree == TREE_LINKS) {
        box.max_x = line_of(w, (size_t)items->value);
        box.min_x = box.max_x - 1;
    } else if (tree == TREE_LINKS_MIRRORED) {
        box.max_y = line_of(w, (size_t)items->value);
        box.min_y = box.max_y - 1;
    }
    return step_box_centres(box, w->out->lv->step);
}

/* Writes the listed dots as one swarm. That sorts them by row, and so overwrites their keys. */
static bool write_swarm(dot_writer *w, keyed *items, size_t count, size_t tree) {
    const tier_dot *dots = w->list->dots.at;
    unsigned dimension = w->ranking.dimension;
    swarm *sw = w->sw;
    for (size_t i = 0; i < count; i++)
        items[i].key = dots[items[i].value].row;
    if (!sort_keyed(&w->work, items, count))
        return false;
    sw->count = (uint32_t)count;
    sw->kind = (uint8_t)dimension;
    sw->extras = dots[items->value].extras;
    sw->lone = dots[items->value].lone;
    sw->has_moves = false;
    for (size_t i = 0; i < count; i++) {
        const tier_dot *d = &dots[items[i].value];
        sw->rows[i] = d->row;
        sw->paths[i] = d->path;
        sw->cells.x[i] = d->x;
        sw->cells.y[i] = d->y;
        for (size_t j = 0; dimension == PATH_POINT && j < ordinate_count(d->extras); j++)
            sw->points.ordinates[j][i] = w->list->points.at[d->point + j];
    }
    run r = swarm_encode(sw, w->room);
    return level_writer_add_swarm(w->out, &r, box_of_dots(w, items, count, tree), tree);
}

/* Lists in `order` the dots of the present dimension that go in one tree. */
static bool list_tree(dot_writer *w, size_t tree) {
    w->order.count = 0;
    for (size_t i = 0; i < w->list->dots.count; i++) {
        if (w->list->dots.at[i].dimension != w->ranking.dimension || w->ranking.trees[i] != tree)
            continue;
        if (!vec_push(&w->work, &w->order, (keyed){0, i}))
            return false;
    }
    return true;
}

/* Sorts the listed dots by their form, which becomes their key, and leaves them as they are within each. */
static bool sort_by_form(dot_writer *w) {
    for (size_t i = 0; i < w->order.count; i++)
        w->order.at[i].key = form_of(&w->list->dots.at[w->order.at[i].value]);
    return sort_keyed(&w->work, w->order.at, w->order.count);
}

/* Sorts links by form, then by line, and along each line. Odd lines come before all even ones: few grids have them, so
 * most queries skip whole blocks. */
static bool order_links(dot_writer *w) {
    keyed *items = w->order.at;
    for (size_t i = 0; i < w->order.count; i++)
        items[i].key = key_of_integer(place_on_line(w, (size_t)items[i].value));
    if (!sort_keyed(&w->work, items, w->order.count))
        return false;
    for (size_t i = 0; i < w->order.count; i++) {
        uint64_t line = (uint64_t)line_of(w, (size_t)items[i].value);
        uint64_t is_even = ~line & 1;
        items[i].key = is_even << 63 | line >> 1;
    }
    return sort_keyed(&w->work, items, w->order.count) && sort_by_form(w);
}

/* Whether the next link has the same form and line as the one before, and lies near it. */
static bool strip_goes_on(const dot_writer *w, keyed before, keyed next) {
    size_t a = (size_t)before.value, b = (size_t)next.value;
    return before.key == next.key && line_of(w, a) == line_of(w, b) &&
           place_on_line(w, b) - place_on_line(w, a) <= STRIP_GAP;
}

/* Writes one tree of links as strips. Links that find too few others for a strip become heads. */
static bool write_links(dot_writer *w, size_t tree) {
    if (!list_tree(w, tree) || !order_links(w))
        return false;
    keyed *items = w->order.at;
    for (size_t first = 0, end; first < w->order.count; first = end) {
        end = first + 1;
        while (end < w->order.count && end - first < SWARM_MAX && strip_goes_on(w, items[end - 1], items[end]))
            end++;
        if (end - first < STRIP_LEAST) {
            for (size_t i = first; i < end; i++)
                w->ranking.trees[items[i].value] = TREE_HEADS;
        } else if (!write_swarm(w, items + first, end - first, tree)) {
            return false;
        }
    }
    return true;
}

/* Writes the heads or the hidden dots, in swarms of neighbours on the curve. */
static bool write_by_place(dot_writer *w, size_t tree) {
    double step = w->out->lv->step;
    if (!list_tree(w, tree))
        return false;
    keyed *items = w->order.at;
    for (size_t i = 0; i < w->order.count; i++) {
        const tier_dot *d = &w->list->dots.at[items[i].value];
        items[i].key = hilbert_key(w->curve, step_centre(d->x, step), step_centre(d->y, step));
    }
    if (!sort_keyed(&w->work, items, w->order.count) || !sort_by_form(w))
        return false;
    for (size_t first = 0, end; first < w->order.count; first = end) {
        end = first + 1;
        while (end < w->order.count && end - first < SWARM_MAX && items[end].key == items[first].key)
            end++;
        if (!write_swarm(w, items + first, end - first, tree))
            return false;
    }
    return true;
}

/* Ranks the dots of one dimension, and writes them as a section. Links come first, since some of them become heads. */
static bool write_dimension(dot_writer *w, unsigned dimension, size_t path_bytes) {
    bool has_dots;
    if (!tier_ranking_rank(&w->ranking, dimension, w->out->lv, path_bytes, &has_dots))
        return false;
    if (!has_dots)
        return true;
    w->out->open.holds = (uint8_t)(HOLDS_DOTS + dimension);
    if (!write_links(w, TREE_LINKS) || !write_links(w, TREE_LINKS_MIRRORED))
        return false;
    if (!write_by_place(w, TREE_HEADS) || !write_by_place(w, TREE_HIDDEN))
        return false;
    return level_writer_end_section(w->out);
}

static bool write_dimensions(dot_writer *w, size_t path_bytes) {
    if (!tier_ranking_start(&w->ranking, &w->work, w->list))
        return false;
    w->sw = scope_alloc(&w->work, 1, sizeof *w->sw);
    w->room = scope_alloc(&w->work, SWARM_ROOM, 1);
    if (!w->sw || !w->room)
        return false;
    for (unsigned dimension = PATH_POINT; dimension <= PATH_SHELL; dimension++)
        if (!write_dimension(w, dimension, path_bytes))
            return false;
    return true;
}

static void drop_needless(dot_list *list, const uint8_t *trees) {
    size_t kept = 0;
    for (size_t i = 0; i < list->dots.count; i++)
        if (trees[i] != DOT_NEEDLESS)
            list->dots.at[kept++] = list->dots.at[i];
    list->dots.count = kept;
}

bool tier_dots_write(level_writer *out, const hilbert *curve, dot_list *list, size_t path_bytes) {
    if (!list->dots.count)
        return true;
    dot_writer w = {.work = scope_child(&out->s), .out = out, .curve = curve, .list = list};
    bool ok = write_dimensions(&w, path_bytes);
    if (ok)
        drop_needless(list, w.ranking.trees);
    scope_release(&w.work);
    return ok;
}
