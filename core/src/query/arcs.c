#include "query/arcs.h"

#include "exact/sides.h"

void arcing_start(arcing *g, const scope *parent) {
    *g = (arcing){.work = scope_child(parent), .rings = {.of_rings = true}};
    g->rings.s = g->lines.s = g->geometry.outline.s = &g->work;
}

/* Adds a line or ring to its linework. One without length has no arc, and is taken out again. */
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

bool arcing_add_feature(arcing *g, const pstx_feature *feature) {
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

static bool add_arc(void *user, const chain *arc) {
    return answer_add_arc(user, arc->xy, arc->count, arc->left, arc->right, (uint64_t)arc->nodes[0] + 1,
                          (uint64_t)arc->nodes[1] + 1);
}

/* Builds one of the two networks, and appends its chains to the answer. */
static bool add_arcs(arcing *g, network *n, answer *a) {
    if (!network_build(n))
        return false;
    if (n->of_rings && !network_find_sides(n))
        return false;
    vec_free(&g->work, &n->work.tree);
    return network_visit_chains(n, &g->work, &g->nodes, add_arc, a);
}

bool arcing_finish(arcing *g, answer *a) {
    vec_free(&g->work, &g->geometry.figure.ordinates);
    return add_arcs(g, &g->rings, a) && add_arcs(g, &g->lines, a);
}

void arcing_free(arcing *g) {
    scope_release(&g->work);
}
