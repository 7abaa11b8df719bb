#include "simplify/valid.h"

#include "lattice/guides.h"
#include "simplify/contacts.h"
#include "simplify/lattice_map.h"
#include "simplify/on_demand.h"
#include "simplify/stand_in.h"

#define NOT_TRACED SIZE_MAX /* in place of an index among the traced features */

/* A feature that has paths in the cut. */
typedef struct traced {
    owner owner;
    size_t source_end, result_end; /* of its paths, which follow those of the feature before */
    bool has_body;                 /* its result is in the answer */
} traced;

typedef struct validation {
    sketch *sk;
    answer *a;
    figure figure;
    lattice_input input;
    lattice_box plain; /* from guides_plain_box */
    lattice_result result;
    VEC(traced) features;
    size_t next;         /* where the search for a feature among them starts */
    uint64_t node_count; /* in an answer of arcs, with those of the stand-ins so far */
} validation;

/* The tracer's `place`: the centre of each step that a piece visits. */
static void place_centres(void *user, const piece *p, double *xy) {
    const sketch *sk = user;
    const visits v = sketch_visits(sk, p);
    const double x0 = grid_x(&sk->grid, 0.5), y0 = grid_y(&sk->grid, 0.5), step = sk->grid.step;
    for (size_t i = 0; i < p->count; i++) {
        point at = v.x[i] == FAR_CELL ? sk->far.at[v.y[i]] : (point){x0 + step * v.x[i], y0 + step * v.y[i]};
        xy[2 * i] = at.x;
        xy[2 * i + 1] = at.y;
    }
}

/* Adds the paths of one line or polygon to the source. */
static bool trace_pieces(validation *v, tracer *t, const piece *pieces, size_t count) {
    uint32_t feature = (uint32_t)v->features.count;
    bool is_added;
    if (!lattice_map_add_uncut(v->sk, pieces, count, feature, &v->input, &is_added))
        return false;
    if (is_added)
        return true;
    figure_restart(&v->figure, 0);
    return pieces_trace(t, pieces, count) &&
           lattice_map_add_figure(v->sk->s, &v->sk->grid, &v->figure, feature, &v->input);
}

/* Adds one feature's paths to the source, and lists it if it has any in the cut. */
static bool trace_feature(validation *v, tracer *t, const piece *pieces, size_t count) {
    size_t before = v->input.source.paths.count;
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && pieces[end].shell == pieces[first].shell)
            end++;
        if (!trace_pieces(v, t, pieces + first, end - first))
            return false;
    }
    size_t after = v->input.source.paths.count;
    return after == before || vec_push(v->sk->s, &v->features, (traced){.owner = pieces->owner, .source_end = after});
}

/* Turns all pieces into the lattice engine's source, and frees their visits. */
static bool trace_sources(validation *v) {
    sketch *sk = v->sk;
    tracer t = {.cutter = {.s = sk->s, .box = sk->grid.cut, .out = &v->figure}, .place = place_centres, .user = sk};
    if (!vec_reserve(sk->s, &v->input.source.points, sk->visits.count / 3))
        return false;
    for (size_t first = 0, length; first < sk->pieces.count; first += length) {
        length = pieces_of_feature(&sk->pieces, first);
        if (!trace_feature(v, &t, sk->pieces.at + first, length))
            return false;
    }
    vec_free(sk->s, &sk->visits);
    return true;
}

/* The lines that a collapsed line joined must keep the point on which its stand-in will start. */
static bool pin_collapsed_lines(validation *v) {
    const sketch *sk = v->sk;
    for (size_t i = 0; i < sk->dots.list.count; i++) {
        const dot *d = &sk->dots.list.at[i];
        if (d->dimension == PATH_LINE && !vec_push(sk->s, &v->input.pins, lattice_map_step(&sk->grid, d->x, d->y)))
            return false;
    }
    return true;
}

/* The lattice engine calls this in a tangle or a pile, to learn what truly touches. */
static bool find_contacts(void *user, scope *s, bool of_lines, lattice_contacts *contacts) {
    const validation *v = user;
    int64_t *fids = scope_alloc(s, v->features.count, sizeof *fids);
    if (!fids)
        return false;
    for (size_t i = 0; i < v->features.count; i++)
        fids[i] = v->features.at[i].owner.fid;
    return contacts_find(s, v->sk, fids, v->features.count, of_lines, contacts);
}

/* Adds a path to the figure. Only the borders of polygons can need bends beside the guides. */
static bool add_lattice_path(validation *v, path_kind kind, bool is_border, const lattice_point *points, size_t count) {
    bool bends = is_border && v->result.needs_bends;
    return lattice_map_add_path(v->sk->s, &v->sk->grid, v->plain, points, count, bends, kind, &v->figure);
}

/* Makes the figure anew, from a range of the source's or the result's paths. */
static bool make_figure(validation *v, const lattice_paths *from, size_t first, size_t end) {
    figure_restart(&v->figure, 0);
    for (size_t i = first; i < end; i++) {
        const lattice_path *p = &from->paths.at[i];
        path_kind kind = p->role == LATTICE_LINE ? PATH_LINE : p->role == LATTICE_SHELL ? PATH_SHELL : PATH_HOLE;
        if (!add_lattice_path(v, kind, kind != PATH_LINE, from->points.at + p->first, p->count))
            return false;
    }
    return true;
}

/* Finds each feature's result. Under THIN, one that has closed up competes with the dots. */
static bool match_results(validation *v) {
    sketch *sk = v->sk;
    for (size_t i = 0, end = 0; i < v->features.count; i++) {
        traced *f = &v->features.at[i];
        size_t first = end;
        while (end < v->result.paths.paths.count && v->result.paths.paths.at[end].feature == i)
            end++;
        f->result_end = end;
        if (first < end || sk->dots.small != PSTX_THIN)
            continue;
        const lattice_path *p = &v->input.source.paths.at[i ? f[-1].source_end : 0];
        lattice_point at = v->input.source.points.at[p->first];
        dot d = {.owner = f->owner,
                 .x = sk->grid.cells.min_x + (uint32_t)at.x,
                 .y = sk->grid.cells.min_y + (uint32_t)at.y,
                 .dimension = p->role == LATTICE_LINE ? PATH_LINE : PATH_SHELL};
        if (!dots_add(sk->s, &sk->dots, &sk->grid, &d, NULL))
            return false;
    }
    return true;
}

/* Puts into the figure a feature's body: what the lattice engine has left of its paths. */
static bool make_body(validation *v, size_t index) {
    const traced *f = v->features.at;
    figure_restart(&v->figure, 0);
    if (index == NOT_TRACED)
        return true;
    return make_figure(v, &v->result.paths, index ? f[index - 1].result_end : 0, f[index].result_end);
}

/* Looks for a stand-in: among the feature's dots, and under KEEP along its source paths. It replaces a body that does
 * not reach the window, since the two together might not be valid. */
static bool make_stand_in(validation *v, const sketched *f, size_t index, bool *found) {
    stand_in_search search = {.s = v->sk->s, .grid = &v->sk->grid, .answer = v->a, .figure = &v->figure};
    if (!stand_in_for_dots(&search, f->dots, f->dot_count, found))
        return false;
    if (*found || index == NOT_TRACED || v->sk->dots.small != PSTX_KEEP)
        return true;
    const traced *all = v->features.at;
    return make_figure(v, &v->input.source, index ? all[index - 1].source_end : 0, all[index].source_end) &&
           stand_in_for_paths(&search, found);
}

/* A line's stand-in starts on a lattice point. If a node is there already, `*number` becomes that node's. */
static bool find_line_start(validation *v, uint64_t *number) {
    const double *xy = v->figure.ordinates.at;
    lattice_point at = lattice_map_snap(&v->sk->grid, (point){xy[0], xy[1]});
    const uint32_t *known = table_put(v->sk->s, &v->result.arcs.node_numbers, lattice_key(at), (uint32_t)(*number - 1));
    if (known)
        *number = (uint64_t)*known + 1;
    return known != NULL;
}

/* Adds the stand-in that the figure holds as an arc. A ring has one node, and a line two. */
static bool add_stand_in_arc(validation *v, owner of) {
    bool is_ring = v->figure.paths.at[0].kind == PATH_SHELL;
    uint64_t start = v->node_count + 1;
    if (!is_ring && !find_line_start(v, &start))
        return false;
    v->node_count = MAX(v->node_count, start);
    uint64_t end = start;
    if (!is_ring)
        end = ++v->node_count;
    return answer_add_arc(v->a, v->figure.ordinates.at, v->figure.paths.at[0].count, is_ring ? &of.fid : NULL, NULL,
                          start, end);
}

/* The feature's index among the traced, or NOT_TRACED. Features are asked for in order unless a reader seeks, so it
 * bisects them all only if the feature is not at or right after the last place. */
static size_t find_traced(validation *v, int64_t fid) {
    const traced *all = v->features.at;
    size_t low = v->next, high = MIN(low + 1, v->features.count);
    if ((low && all[low - 1].owner.fid >= fid) || (high < v->features.count && all[high].owner.fid < fid)) {
        low = 0;
        high = v->features.count;
    }
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (all[middle].owner.fid < fid)
            low = middle + 1;
        else
            high = middle;
    }
    v->next = low;
    return low < v->features.count && all[low].owner.fid == fid ? low : NOT_TRACED;
}

/* The answer's `make`: gives a feature its body or a stand-in, and then its points. */
static bool add_feature(void *method, const sketched *f) {
    validation *v = method;
    size_t index = find_traced(v, f->owner.fid);
    bool has_body, has_stand_in = false;
    if (!make_body(v, index) || !answer_reaches(v->a, &v->figure, &has_body))
        return false;
    if (has_body) {
        v->features.at[index].has_body = true;
    } else {
        if (!make_stand_in(v, f, index, &has_stand_in))
            return false;
        if (!has_stand_in && !make_body(v, index)) /* the search has overwritten it */
            return false;
    }
    if (v->a->of_arcs)
        return !has_stand_in || add_stand_in_arc(v, f->owner);
    return dots_add_points(v->sk->s, &v->sk->dots, f->dots, f->dot_count, &v->figure) &&
           answer_offer(v->a, f->owner, &v->figure, has_body || has_stand_in);
}

/* The FID for one side of an arc. NULL if no feature lies there, or if its body is not in the answer. */
static const int64_t *fid_on_side(const validation *v, uint32_t feature) {
    return feature != LATTICE_NONE && v->features.at[feature].has_body ? &v->features.at[feature].owner.fid : NULL;
}

/* Fills an answer of arcs. Going through the features first tells which of them come, and gives the stand-ins' arcs. */
static bool add_arcs(validation *v) {
    const lattice_arcs *arcs = &v->result.arcs;
    v->node_count = arcs->node_numbers.count;
    if (!answer_make_all(v->a))
        return false;
    for (size_t i = 0; i < arcs->arcs.count; i++) {
        const lattice_arc *arc = &arcs->arcs.at[i];
        const int64_t *left = fid_on_side(v, arc->left), *right = fid_on_side(v, arc->right);
        bool is_border = arc->left != LATTICE_NONE || arc->right != LATTICE_NONE;
        bool wanted = left || right; /* a border comes with its features, and a line if it reaches the window */
        figure_restart(&v->figure, 0);
        if (!add_lattice_path(v, PATH_LINE, is_border, arcs->points.at + arc->first, arc->count))
            return false;
        if (!is_border && !answer_reaches(v->a, &v->figure, &wanted))
            return false;
        if (wanted && !answer_add_arc(v->a, v->figure.ordinates.at, v->figure.paths.at[0].count, left, right,
                                      arc->start_node + 1, arc->end_node + 1))
            return false;
    }
    return true;
}

bool valid_sketch(sketch *sk, double resolution, bool keeps_thin_polygons, answer *a) {
    validation *v = scope_alloc(sk->s, 1, sizeof *v);
    if (!v)
        return false;
    *v = (validation){.sk = sk, .a = a};
    v->input = (lattice_input){.keeps_thin_polygons = keeps_thin_polygons, .find_contacts = find_contacts, .user = v};
    lattice_map_start(&sk->grid, resolution, &v->input);
    v->plain = guides_plain_box(&v->input);
    a->sketch = sk;
    a->make = add_feature;
    a->method = v;
    if (!trace_sources(v) || !pin_collapsed_lines(v))
        return false;
    if (!lattice_simplify(sk->s, &v->input, a->of_arcs, &v->result))
        return false;
    if (!match_results(v) || !dots_sort(sk->s, &sk->dots, &sk->grid, false))
        return false;
    return !a->of_arcs || add_arcs(v);
}
