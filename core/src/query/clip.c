#include "query/clip.h"

#include "index/fill.h"

typedef struct clipping {
    request *rq;
    scope *s;
    pstx_box box;
    pstx_box area;            /* the runs that meet this are read */
    const omissions *omitted; /* NULL for none */
    bool flat;
    uint32_t member;
    piece_vec pieces;
    double_vec vertices; /* each piece's, with its own extras */
    figure figure;
    tracer tracer;
} clipping;

/* Makes a piece of a run, with those of its vertices that are not omitted. */
static bool clip_run(void *user, const run *r, bool inside) {
    (void)inside;
    clipping *c = user;
    owner of;
    bool admitted;
    run_vertices v;
    if (!request_admit(c->rq, c->member, r->row, &of, &admitted))
        return false;
    if (!admitted)
        return true;
    const omission *gaps = c->omitted ? omissions_find(c->omitted, r->path, r->sequence) : NULL;
    piece p;
    piece_start(&p, of, r);
    p.extras = c->flat && r->kind != PATH_POINT ? 0 : r->extras;
    size_t stride = ordinate_count(p.extras);
    if (!run_decode(c->s, r, stride, &v) || !vec_reserve(c->s, &c->vertices, r->count * stride))
        return false;
    const double *x = v.ordinates[0], *y = v.ordinates[1];
    if (p.whole && !box_meets(c->box, box_of_points(x, y, r->count, 1)))
        return true;
    p.first = c->vertices.count;
    p.lacks_joint = gaps && omission_has(gaps, 0);
    p.odd = kind_is_ring(r->kind) && fill_correction((point){x[0], y[0]}, (point){x[r->count - 1], y[r->count - 1]},
                                                     (point){c->box.min_x, c->box.min_y});
    /* A path that has gone keeps its corrections, which together undo its fill boxes. */
    bool has_gone = c->omitted && omissions_have_path(c->omitted, r->path);
    for (size_t i = 0; !has_gone && i < r->count; i++) {
        if (gaps && omission_has(gaps, i))
            continue;
        p.count++;
        for (size_t j = 0; j < stride; j++)
            c->vertices.at[c->vertices.count++] = v.ordinates[j][i];
    }
    if (has_gone && !kind_is_ring(r->kind))
        return true;
    return vec_push(c->s, &c->pieces, p);
}

/* A shell that has gone takes its holes and fill boxes with it. */
static void drop_omitted_polygons(clipping *c) {
    size_t kept = 0;
    for (size_t i = 0; i < c->pieces.count; i++)
        if (!kind_is_ring(c->pieces.at[i].kind) || !omissions_have_path(c->omitted, c->pieces.at[i].shell))
            c->pieces.at[kept++] = c->pieces.at[i];
    c->pieces.count = kept;
}

/* The tracer's `place`: a piece's vertices with the figure's extras, which are 0 where it has none. */
static void place_vertices(void *user, const piece *p, double *out) {
    const clipping *c = user;
    size_t from = ordinate_count(p->extras), to = ordinate_count(c->figure.extras);
    for (size_t i = 0; i < p->count; i++)
        for (size_t j = 0; j < to; j++)
            *out++ = j < from ? c->vertices.at[p->first + i * from + j] : 0;
}

/* Takes the figure's extras, and the Z and M of the box's corners, from a feature's first vertex. */
static bool read_first_extras(clipping *c, owner of) {
    run_walk walk;
    run r;
    run_vertices v;
    if (!run_walk_start(c->rq->st, request_part(c->rq, of.member), of.row, &walk) || !run_walk_next(&walk, &r))
        return false;
    if (!run_decode(c->s, &r, ordinate_count(r.extras), &v))
        return false;
    c->figure.extras = r.extras;
    for (size_t i = 2; i < ordinate_count(r.extras); i++)
        c->tracer.cutter.corner_extras[i - 2] = v.ordinates[i][0];
    return true;
}

/* Sets the figure's extras, and the Z and M for a polygon that covers the whole box: those of one of its feature's
 * vertices. If none is near, that takes a read, which a layer declared 2D is spared. */
static bool start_figure(clipping *c, const piece *pieces, size_t count) {
    double *corner = c->tracer.cutter.corner_extras;
    uint32_t declared = c->rq->layer.schema->is.geometry_type;
    figure_restart(&c->figure, 0);
    if (c->flat)
        return true;
    for (const piece *p = pieces; p < pieces + count; p++) {
        if (p->count) {
            c->figure.extras = p->extras;
            copy_bytes(corner, c->vertices.at + p->first + 2, (ordinate_count(p->extras) - 2) * sizeof *corner);
            return true;
        }
    }
    bool is_declared_2d = declared && declared == request_flat_type(c->rq);
    return is_declared_2d || read_first_extras(c, pieces->owner);
}

/* Cuts one feature's lines and polygons, adds its points, and offers the result to the answer. */
static bool clip_feature(clipping *c, const piece *pieces, size_t count, answer *a) {
    if (!start_figure(c, pieces, count) || !pieces_trace(&c->tracer, pieces, count))
        return false;
    for (const piece *p = pieces; p < pieces + count; p++) {
        double vertex[ORDINATES_MAX];
        if (p->kind != PATH_POINT)
            continue;
        if (!c->figure.paths.count)
            figure_restart(&c->figure, p->extras);
        c->figure.lone_point = p->lone;
        place_vertices(c, p, vertex);
        if (!figure_add(c->s, &c->figure, PATH_POINT, vertex, 1))
            return false;
    }
    if (c->flat)
        figure_orient(&c->figure);
    return answer_offer(a, pieces->owner, &c->figure, false);
}

pstx_box clip_box(pstx_box box, pstx_box extent) {
    if (box.min_x <= extent.min_x)
        box.min_x = -INFINITY;
    if (box.min_y <= extent.min_y)
        box.min_y = -INFINITY;
    if (box.max_x >= extent.max_x)
        box.max_x = INFINITY;
    if (box.max_y >= extent.max_y)
        box.max_y = INFINITY;
    box.max_x = MAX(box.max_x, nextafter(box.min_x, INFINITY));
    box.max_y = MAX(box.max_y, nextafter(box.min_y, INFINITY));
    return box;
}

/* Gathers the pieces of all members, and then cuts them feature by feature, in FID order. */
static bool clip_layer(clipping c, answer *a) {
    request *rq = c.rq;
    scope *work = c.s;
    c.tracer = (tracer){.cutter = {.s = work, .box = c.box, .out = &c.figure, .pieces = PIECES_APART},
                        .place = place_vertices,
                        .user = &c};
    for (; c.member < rq->layer.members.count; c.member++) {
        search q;
        if (!request_needs_member(rq, c.member, c.area))
            continue;
        if (!request_search(rq, c.member, &q))
            return false;
        q.s = work;
        q.area = c.area;
        q.probe = (point){c.box.min_x, c.box.min_y};
        q.visit = clip_run;
        q.user = &c;
        if (!request_run_with_fills(rq, c.member, &q, &c.pieces))
            return false;
    }
    if (c.omitted)
        drop_omitted_polygons(&c);
    if (!pieces_sort(work, &c.pieces, false))
        return false;
    for (size_t first = 0, length; first < c.pieces.count; first += length) {
        length = pieces_of_feature(&c.pieces, first);
        if (!clip_feature(&c, c.pieces.at + first, length, a))
            return false;
    }
    return true;
}

bool clip_exactly(request *rq, pstx_box box, bool flat, answer *a) {
    scope work = scope_child(rq->s);
    box = clip_box(box, layer_extent(&rq->layer));
    bool ok = clip_layer((clipping){.rq = rq, .s = &work, .box = box, .area = box, .flat = flat}, a);
    scope_release(&work);
    return ok;
}

bool clip_without(request *rq, pstx_box box, pstx_box area, const omissions *omitted, answer *a) {
    scope work = scope_child(rq->s);
    bool ok = clip_layer((clipping){.rq = rq, .s = &work, .box = box, .area = area, .omitted = omitted}, a);
    scope_release(&work);
    return ok;
}
