/* The pipeline of exact arcs:
 * an exact read -> a linework of rings and one of lines -> split -> network -> sides -> chains -> WKB. */
#include "query/arcs.h"

#include "geometry/wkb.h"
#include "exact/chains.h"
#include "exact/sides.h"
#include "query/cursor.h"

typedef struct arcing {
    scope work;
    network rings, lines;
    uint32_t polygon;    /* the latest, numbered by its first ring */
    place_numbers nodes; /* of both networks */
    parsed geometry;
} arcing;

/* A path without length has no arc. */
static bool add_path(arcing *g, int64_t fid, const path *p) {
    const figure *f = &g->geometry.figure;
    const double *v = figure_vertices(f, p);
    linework *w = kind_is_ring(p->kind) ? &g->rings.work : &g->lines.work;
    if (p->kind == PATH_SHELL)
        g->polygon = (uint32_t)w->strands.count;
    if (!linework_add(&g->work, w, fid, g->polygon, v, v + 1, p->count, ordinate_count(f->extras)))
        return false;
    const point *added = strand_vertices(w, &vec_last(&w->strands));
    if (point_equals(added[0], added[1])) {
        w->vertices.count = vec_last(&w->strands).first;
        w->strands.count--;
    }
    return true;
}

static bool add_feature(arcing *g, const pstx_feature *feature) {
    const figure *f = &g->geometry.figure;
    if (!feature->wkb)
        return true;
    if (!wkb_parse_stored(feature->wkb, feature->wkb_size, &g->geometry))
        return false;
    for (size_t i = 0; i < f->paths.count; i++)
        if (f->paths.at[i].kind != PATH_POINT && !add_path(g, feature->fid, &f->paths.at[i]))
            return false;
    return true;
}

/* A cursor of its own does the reading, so that the features are the very ones of an exact read. */
static bool read_features(request *rq, arcing *g) {
    pstx_query query = rq->query;
    query.skip_geometry = false;
    query.clip &= query.window != NULL;
    cursor source;
    pstx_feature feature;
    bool ok = cursor_open_within(&source, rq, &query, true) && features_start(&source);
    for (bool found = true; ok && found;)
        ok = cursor_next(&source, &feature, &found) && (!found || add_feature(g, &feature));
    rq->stats = source.request.stats;
    cursor_close(&source);
    vec_free(&g->work, &g->geometry.figure.ordinates);
    return ok;
}

static bool add_arc(void *user, const chain *arc) {
    return answer_add_arc(user, arc->xy, arc->count, arc->left, arc->right, (uint64_t)arc->nodes[0] + 1,
                          (uint64_t)arc->nodes[1] + 1);
}

static bool add_arcs(arcing *g, network *n, answer *a) {
    if (!network_build(n) || (n->of_rings && !network_find_sides(n)))
        return false;
    vec_free(&g->work, &n->work.tree);
    return network_visit_chains(n, &g->work, &g->nodes, add_arc, a);
}

bool arcs_start(cursor *c) {
    answer *a = scope_alloc(&c->s, 1, sizeof *a);
    if (!a)
        return false;
    *a = (answer){.of_arcs = true, .wkb = {.s = &c->s}};
    arcing g = {.work = scope_child(&c->s), .rings = {.of_rings = true}};
    g.rings.s = g.lines.s = g.geometry.outline.s = &g.work;
    bool ok = read_features(&c->request, &g) && add_arcs(&g, &g.rings, a) && add_arcs(&g, &g.lines, a);
    scope_release(&g.work);
    return ok && replay_start(c, a);
}

bool arcs_add_exact(const answer *features, answer *a) {
    arcing g = {.work = scope_child(a->wkb.s), .rings = {.of_rings = true}};
    g.rings.s = g.lines.s = g.geometry.outline.s = &g.work;
    bool ok = true;
    for (size_t i = 0; ok && i < features->entries.count; i++) {
        const entry *e = &features->entries.at[i];
        pstx_feature feature = {.fid = e->owner.fid, .wkb = features->wkb.bytes.at + e->offset, .wkb_size = e->size};
        ok = add_feature(&g, &feature);
    }
    ok = ok && add_arcs(&g, &g.rings, a) && add_arcs(&g, &g.lines, a);
    scope_release(&g.work);
    return ok;
}
