#include "simplify/aggregate.h"

#include "simplify/on_demand.h"
#include "simplify/small.h"
#include "simplify/spans.h"

enum {
    MEMBERS_MAX = 1024, /* of one aggregate */
    BOARD_BITS = 7,     /* a board is 128 squares wide */
    COLOURS = 31        /* polygons that may touch get different colours. One that finds none free comes alone */
};

/* The members of one aggregate agree in their class and their form. A form has the dimension in its lowest two bits,
 * then the extras, and then whether the member is a lone mark. */
enum { FORM_EXTRAS_SHIFT = 2, FORM_IS_MARK = 16, FORM_BITS = 5 };

/* A small feature, by where it starts in the sketch. */
typedef struct aggregated {
    int64_t fid;
    uint32_t piece, dot;
} aggregated;

typedef struct aggregate {
    size_t first, end; /* in `order` */
    bool is_marks;
} aggregate;

typedef struct aggregation {
    scope *s;
    answer *a;
    double resolution;
    VEC(aggregated) members;
    byte_vec forms;  /* of each member */
    keyed_vec order; /* the members' numbers. In the end, only neighbours with equal keys may share an aggregate */
    VEC(aggregate) aggregates;
    figure figure;
} aggregation;

/* `position` is in `order`. */
static const aggregated *member_at(const aggregation *g, size_t position) {
    return &g->members.at[g->order.at[position].value];
}

static sketched feature_at(const aggregation *g, size_t position) {
    sketched f = {.next_piece = member_at(g, position)->piece, .next_dot = member_at(g, position)->dot};
    sketch_next(g->a->sketch, &f);
    return f;
}

/* The key that sorts members by place. Marks come row by row, as they are joined. Other members come board by board.
 * Points all get one key and so come in FID order, since the markers that are drawn for them overlap. */
static uint64_t place_key(const grid *g, const small_feature *small) {
    const uint32_t within = (1u << BOARD_BITS) - 1;
    cell_box squares = grid_squares(g);
    uint64_t column = steps_to_cell(small->x, g->thin_steps) - squares.min_x;
    uint64_t row = steps_to_cell(small->y, g->thin_steps) - squares.min_y;
    uint64_t width = squares.max_x - squares.min_x + 1;
    if (small->verdict == SMALL_MARK)
        return row * width + column;
    if (small->dimension == PATH_POINT)
        return 0;
    uint64_t board = (row >> BOARD_BITS) * ((width >> BOARD_BITS) + 1) + (column >> BOARD_BITS);
    return (board << BOARD_BITS | (row & within)) << BOARD_BITS | (column & within);
}

/* The lists have room for it. */
static void add_member(aggregation *g, const sketched *f, const small_feature *small) {
    unsigned form = small->dimension | small->extras << FORM_EXTRAS_SHIFT;
    if (small->verdict == SMALL_MARK)
        form |= FORM_IS_MARK;
    g->forms.at[g->forms.count++] = (uint8_t)form;
    g->order.at[g->order.count++] = (keyed){place_key(&g->a->sketch->grid, small), g->members.count};
    g->members.at[g->members.count++] = (aggregated){.fid = f->owner.fid,
                                                     .piece = (uint32_t)(f->next_piece - f->piece_count),
                                                     .dot = (uint32_t)(f->next_dot - f->dot_count)};
}

/* Lists the small features as members, and chooses the others to come as they are. */
static bool list_members(aggregation *g) {
    answer *a = g->a;
    const sketch *sk = a->sketch;
    size_t most = sk->pieces.count + sk->dots.list.count;
    if (most > UINT32_MAX)
        return fail(g->s, PSTX_LIMIT, "the answer has too many parts: use a coarser RESOLUTION or a smaller window");
    if (!vec_reserve(g->s, &g->members, most) || !vec_reserve(g->s, &g->forms, most) ||
        !vec_reserve(g->s, &g->order, most))
        return false;
    size_judge judge = size_judge_of(a, g->resolution);
    for (sketched f = {0}; sketch_next(sk, &f);) {
        small_feature small;
        if (!size_judge_feature(&judge, &f, &small))
            return false;
        if (small.verdict == NOT_SMALL) {
            if (!vec_push(g->s, &a->chosen, f.owner))
                return false;
        } else if (small.verdict != SMALL_ABSENT) {
            add_member(g, &f, &small);
        }
    }
    return true;
}

/* The end of the members from `first` on that have one key. */
static size_t group_end(const keyed_vec *order, size_t first) {
    size_t end = first + 1;
    while (end < order->count && order->at[end].key == order->at[first].key)
        end++;
    return end;
}

/* The sketch's own order depends on how the file was written. So members in one place are put in FID order. */
static bool sort_by_place(aggregation *g) {
    keyed *order = g->order.at;
    if (!sort_keyed(g->s, order, g->order.count))
        return false;
    for (size_t first = 0, end; first < g->order.count; first = end) {
        end = group_end(&g->order, first);
        if (end - first == 1)
            continue;
        for (size_t i = first; i < end; i++)
            order[i].key = key_of_integer(member_at(g, i)->fid);
        if (!sort_keyed(g->s, order + first, end - first))
            return false;
    }
    return true;
}

/* Gives each member's class, or NULL if all have one. The members are still in the sketch's order. */
static bool find_classes(aggregation *g, classifier by, uint32_t **classes) {
    size_t count = g->members.count;
    *classes = NULL;
    if (!by.classify)
        return true;
    owner *owners = scope_alloc(g->s, count, sizeof *owners);
    *classes = scope_alloc(g->s, count, sizeof **classes);
    if (!owners || !*classes)
        return false;
    for (size_t i = 0; i < count; i++)
        owners[i] = feature_at(g, i).owner;
    bool ok = by.classify(by.user, owners, count, *classes);
    scope_free(g->s, owners);
    return ok;
}

/* Sorts by class and form. The sort is stable, so each such group stays in the order of place. */
static bool sort_by_class(aggregation *g, const uint32_t *classes) {
    for (keyed *item = g->order.at; item < vec_end(&g->order); item++)
        item->key = (uint64_t)(classes ? classes[item->value] : 0) << FORM_BITS | g->forms.at[item->value];
    return sort_keyed(g->s, g->order.at, g->order.count);
}

/* Greedy colouring: finds the first colour that no polygon has in the squares under a member, and claims it there.
 * `claims` has for each square a bit for each colour. */
static bool find_colour(aggregation *g, table *claims, size_t position, uint64_t *colour) {
    const grid *cells = &g->a->sketch->grid;
    const sketched f = feature_at(g, position);
    figure_restart(&g->figure, 0);
    if (!answer_gather(g->a, &f, &g->figure))
        return false;
    pstx_box box = figure_box(&g->figure);
    double side = cells->thin_steps * cells->step, x0 = grid_x(cells, 0), y0 = grid_y(cells, 0);
    const cell_box under = {.min_x = (uint32_t)((box.min_x - x0) / side),
                            .min_y = (uint32_t)((box.min_y - y0) / side),
                            .max_x = (uint32_t)((box.max_x - x0) / side),
                            .max_y = (uint32_t)((box.max_y - y0) / side)};
    uint32_t taken = 0;
    for (uint32_t y = under.min_y; y <= under.max_y; y++) {
        for (uint32_t x = under.min_x; x <= under.max_x; x++) {
            uint32_t colours = table_get(claims, key_of_pair(y, x));
            taken |= colours == TABLE_NONE ? 0 : colours;
        }
    }
    *colour = trailing_zeros(~taken);
    if (*colour >= COLOURS)
        return true;
    for (uint32_t y = under.min_y; y <= under.max_y; y++) {
        for (uint32_t x = under.min_x; x <= under.max_x; x++) {
            uint32_t *colours = table_put(g->s, claims, key_of_pair(y, x), 0);
            if (!colours)
                return false;
            *colours |= 1u << *colour;
        }
    }
    return true;
}

/* Sorts a group of polygons by colour, which becomes their key. One with no colour gets a key of its own. */
static bool sort_by_colour(aggregation *g, size_t first, size_t end) {
    table claims = {0};
    for (size_t i = first; i < end; i++) {
        uint64_t colour;
        if (!find_colour(g, &claims, i, &colour))
            return false;
        g->order.at[i].key = colour < COLOURS ? colour : COLOURS + i;
    }
    table_free(g->s, &claims);
    return sort_keyed(g->s, g->order.at + first, end - first);
}

/* Makes these members one aggregate, in the place of the one with the highest FID. A lone member comes as it is. */
static bool add_aggregate(aggregation *g, size_t first, size_t end) {
    answer *a = g->a;
    size_t highest = first;
    for (size_t i = first + 1; i < end; i++)
        highest = member_at(g, i)->fid > member_at(g, highest)->fid ? i : highest;
    owner last = feature_at(g, highest).owner;
    if (!vec_push(g->s, &a->chosen, last))
        return false;
    if (end - first == 1)
        return true;
    aggregate added = {.first = first, .end = end, .is_marks = g->forms.at[g->order.at[first].value] & FORM_IS_MARK};
    return table_put(g->s, &a->aggregates, owner_key(last, true), (uint32_t)g->aggregates.count) &&
           vec_push(g->s, &g->aggregates, added);
}

/* Cuts the members of one class and form into aggregates. */
static bool add_group(aggregation *g, size_t first, size_t end, bool must_be_valid) {
    const keyed *order = g->order.at;
    bool may_touch = g->forms.at[order[first].value] == PATH_SHELL && end - first > 1;
    if (must_be_valid && may_touch && !sort_by_colour(g, first, end))
        return false;
    while (first < end) {
        size_t next = first + 1;
        while (next < MIN(end, first + MEMBERS_MAX) && order[next].key == order[first].key)
            next++;
        if (!add_aggregate(g, first, next))
            return false;
        first = next;
    }
    return true;
}

/* Adds an aggregate's marks to the figure, joined into spans. */
static bool join_marks(aggregation *g, const aggregate *own) {
    const sketch *sk = g->a->sketch;
    span_maker spans = span_maker_of(g->s, &sk->grid, g->resolution, &g->figure);
    for (size_t i = own->first; i < own->end; i++)
        if (!spans_add(&spans, &sk->dots.list.at[member_at(g, i)->dot]))
            return false;
    return spans_finish(&spans);
}

/* Adds to the figure what the method makes of each of an aggregate's members. */
static bool gather_members(aggregation *g, const aggregate *own) {
    for (size_t i = own->first; i < own->end; i++) {
        const sketched f = feature_at(g, i);
        if (!answer_gather(g->a, &f, &g->figure))
            return false;
    }
    return true;
}

/* Adds an aggregate's entry, when the answer asks for it. */
static bool make_aggregate(void *user, uint32_t number, owner of) {
    aggregation *g = user;
    const aggregate *own = &g->aggregates.at[number];
    figure_restart(&g->figure, 0);
    bool ok;
    if (own->is_marks)
        ok = join_marks(g, own);
    else
        ok = gather_members(g, own);
    if (!ok || !answer_add(g->a, of, &g->figure))
        return false;
    vec_last(&g->a->entries).absorbed = own->end - own->first - 1;
    return true;
}

static uint64_t chosen_key(const void *item, const void *by_row) {
    return owner_key(*(const owner *)item, *(const bool *)by_row);
}

/* Brings the chosen features into the sketch's order. */
static bool sort_chosen(answer *a) {
    return sort_items(a->wkb.s, a->chosen.at, sizeof *a->chosen.at, a->chosen.count, chosen_key, &a->sketch->by_row);
}

bool aggregate_answer(answer *a, double resolution, bool must_be_valid, classifier by) {
    aggregation *g = scope_alloc(a->wkb.s, 1, sizeof *g);
    if (!g)
        return false;
    *g = (aggregation){.s = a->wkb.s, .a = a, .resolution = resolution};
    uint32_t *classes;
    if (!list_members(g) || !find_classes(g, by, &classes))
        return false;
    if (!sort_by_place(g) || !sort_by_class(g, classes))
        return false;
    scope_free(g->s, classes);
    for (size_t first = 0, end; first < g->order.count; first = end) {
        end = group_end(&g->order, first);
        if (!add_group(g, first, end, must_be_valid))
            return false;
    }
    a->has_chosen = true;
    a->make_aggregate = make_aggregate;
    a->aggregation = g;
    return sort_chosen(a);
}
