/* No point of a face of area A is farther than sqrt(A / pi) from its boundary. A face is measured whole, with all that
 * it has swallowed, and what is left of its boundary has not moved, so dissolving in rounds adds no error up. */
#include "lattice/faces.h"

enum { ROUNDS = 4 };

typedef struct face_survey {
    uint32_t half_edge; /* one on its boundary, or LATTICE_NONE */
    bool stays;    /* it is large, has a fixed arc, or has different neighbours */
    bool waits;    /* a smaller neighbour goes first, which changes this face */
} face_survey;

typedef struct dissolver {
    graph *g;
    face_set *faces;
    face_survey *surveys;
    u32_vec arcs; /* those that may yet go */
} dissolver;

static void dissolver_survey(dissolver *d, uint32_t half_edge) {
    face_survey *survey = &d->surveys[d->faces->of_half_edge[half_edge] = face_set_left(d->faces, half_edge)];
    if (survey->half_edge == LATTICE_NONE)
        survey->half_edge = half_edge;
    survey->stays |= d->faces->measures[half_edge / 2].is_fixed ||
                     (half_edge_side(d->g, half_edge) != half_edge_side(d->g, survey->half_edge)) ||
                     (half_edge_side(d->g, half_edge ^ 1) != half_edge_side(d->g, survey->half_edge ^ 1));
}

static void dissolver_survey_all(dissolver *d) {
    for (uint32_t face = 0; face < d->faces->count; face++)
        d->surveys[face] = (face_survey){.half_edge = LATTICE_NONE, .stays = face == FACE_OUTSIDE};
    for (size_t i = 0; i < d->arcs.count; i++) {
        dissolver_survey(d, 2 * d->arcs.at[i]);
        dissolver_survey(d, 2 * d->arcs.at[i] + 1);
    }
    double limit = 2 * lattice_least_area(d->g->input);
    for (uint32_t face = 0; face < d->faces->count; face++)
        d->surveys[face].stays |= (double)d->faces->sweeps[face] >= limit;
}

static void dissolver_drop(dissolver *d, uint32_t arc) {
    const uint32_t *faces = d->faces->of_half_edge + 2 * (size_t)arc;
    d->g->arcs.at[arc].sides[0] = d->g->arcs.at[arc].sides[1] = 0;
    face_set_merge(d->faces, faces[0], faces[1]);
}

/* Returns whether a face had to wait. */
static bool dissolver_round(dissolver *d) {
    dissolver_survey_all(d);
    bool again = false;
    for (size_t i = 0; i < d->arcs.count; i++) {
        const uint32_t *faces = d->faces->of_half_edge + 2 * (size_t)d->arcs.at[i];
        uint32_t a = MIN(faces[0], faces[1]), b = MAX(faces[0], faces[1]);
        if (!d->surveys[a].stays && !d->surveys[b].stays)
            again = d->surveys[d->faces->sweeps[a] > d->faces->sweeps[b] ? a : b].waits = true;
    }
    size_t kept = 0;
    for (size_t i = 0; i < d->arcs.count; i++) {
        const uint32_t *faces = d->faces->of_half_edge + 2 * (size_t)d->arcs.at[i];
        const face_survey *a = &d->surveys[faces[0]], *b = &d->surveys[faces[1]];
        if ((a->stays || a->waits) && (b->stays || b->waits))
            d->arcs.at[kept++] = d->arcs.at[i];
        else
            dissolver_drop(d, d->arcs.at[i]);
    }
    d->arcs.count = kept;
    return again;
}

bool face_set_dissolve(scope *s, face_set *faces, graph *g) {
    dissolver d = {.g = g, .faces = faces, .surveys = scope_alloc(s, faces->count, sizeof *d.surveys)};
    if (!d.surveys || !vec_reserve(s, &d.arcs, g->arcs.count))
        return false;
    for (uint32_t arc = 0; arc < g->arcs.count; arc++)
        if (half_edge_is_owned(g, 2 * arc))
            d.arcs.at[d.arcs.count++] = arc;
    for (int round = 0; round < ROUNDS && dissolver_round(&d);)
        round++;
    scope_free(s, d.surveys);
    vec_free(s, &d.arcs);
    return true;
}
