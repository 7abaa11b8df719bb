/* Chooses the pipeline that answers a query, and starts it. Some lead to others, and none leads back:
 *
 *   features -> a scan, PRESERVE, or a view
 *   exact arcs -> features
 *   simplified arcs -> a view, or exact arcs if no grid fits */
#include "query/arcs.h"
#include "query/cursor.h"
#include "query/view.h"

static bool start_view_of_features(cursor *c) {
    answer *a = view_of_features(&c->request, &c->buffer);
    return a && replay_start(c, a);
}

bool features_start(cursor *c) {
    const pstx_query *q = &c->request.query;
    uint32_t type = c->request.layer.schema->is.geometry_type;
    if (type == PSTX_NO_GEOMETRY || (!q->resolution && !q->clip))
        return scan_start(c);
    if (q->method == PSTX_PRESERVE && q->resolution > 0)
        return preserve_start(c);
    return start_view_of_features(c);
}

static bool add_all_features(cursor *source, arcing *g) {
    for (;;) {
        pstx_feature feature;
        bool found;
        if (!cursor_next(source, &feature, &found))
            return false;
        if (!found)
            return true;
        if (!arcing_add_feature(g, &feature))
            return false;
    }
}

/* Reads the features whose arcs are wanted. A cursor of its own does that, so that they are the very ones that the
 * same query would give. */
static bool read_features(request *rq, arcing *g) {
    pstx_query query = rq->query;
    query.skip_geometry = false;
    query.clip &= query.window != NULL;
    cursor source;
    bool ok = cursor_open_within(&source, rq, &query, true) && features_start(&source);
    ok = ok && add_all_features(&source, g);
    rq->stats = source.request.stats;
    cursor_close(&source);
    return ok;
}

bool arcs_start(cursor *c) {
    answer *a = scope_alloc(&c->s, 1, sizeof *a);
    if (!a)
        return false;
    *a = (answer){.of_arcs = true, .wkb = {.s = &c->s}};
    arcing g;
    arcing_start(&g, &c->s);
    bool ok = read_features(&c->request, &g) && arcing_finish(&g, a);
    arcing_free(&g);
    return ok && replay_start(c, a);
}

bool simplified_arcs_start(cursor *c) {
    answer *a = view_of_arcs(&c->request);
    if (!a)
        return false;
    if (a->unchecked)
        return arcs_start(c);
    return replay_start(c, a);
}
