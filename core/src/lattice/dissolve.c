/* A face that is too small to see merges with the features around it.
 *
 * No point of a face of area A is farther than sqrt(A / pi) from its boundary. A face is measured whole, with all that
 * it has swallowed, and what is left of its boundary has not moved, so dissolving in rounds adds no error up. */
#include "lattice/faces.h"

enum { ROUNDS = 4 };

typedef struct face_survey {
    uint32_t half_edge; /* one on its boundary, or LATTICE_NONE */
    bool stays;         /* it is large, has a fixed arc, or has different neighbours */
    bool waits;         /* a smaller neighbour goes first, which changes this face */
} face_survey;

typedef struct dissolver {
    graph *g;
    face_set *faces;
    face_survey *surveys; /* by face */
    u32_vec arcs;         /* those that may yet go */
} dissolver;

/* Adds a half-edge to the survey of the face on its left, and brings its entry in `of_half_edge` up to date. */
static void dissolver_survey(dissolver *d, uint32_t half_edge) {
    uint32_t face = face_set_left(d->faces, half_edge);
    d->faces->of_half_edge[half_edge] = face;
    face_survey *survey = &d->surveys[face];
    if (survey->half_edge == LATTICE_NONE)
        survey->half_edge = half_edge;
    survey->stays |=
        half_edge_measure(d->faces, half_edge)->is_fixed || !half_edges_match(d->g, half_edge, survey->half_edge);
}

/* Finds the faces that stay. */
static void dissolver_survey_all(dissolver *d) {
    for (uint32_t face = 0; face < d->faces->count; face++)
        d->surveys[face] = (face_survey){.half_edge = LATTICE_NONE, .stays = face == FACE_OUTSIDE};
    for (size_t i = 0; i < d->arcs.count; i++) {
        dissolver_survey(d, half_edge_of(d->arcs.at[i], false));
        dissolver_survey(d, half_edge_of(d->arcs.at[i], true));
    }
    double limit = 2 * lattice_least_area(d->g->input);
    for (uint32_t face = 0; face < d->faces->count; face++)
        d->surveys[face].stays |= (double)d->faces->sweeps[face] >= limit;
}

/* The two faces of an arc, as the last survey found them. */
static const uint32_t *dissolver_faces_beside(const dissolver *d, uint32_t arc) {
    return &d->faces->of_half_edge[half_edge_of(arc, false)];
}

/* Clears an arc's sides, and merges its faces. */
static void dissolver_drop(dissolver *d, uint32_t arc) {
    const uint32_t *faces = dissolver_faces_beside(d, arc);
    d->g->arcs.at[arc].sides[0] = d->g->arcs.at[arc].sides[1] = 0;
    face_set_merge(d->faces, faces[0], faces[1]);
}

/* Dissolves the faces that can go. Of two such neighbours, the larger waits. Returns whether any had to. */
static bool dissolver_round(dissolver *d) {
    dissolver_survey_all(d);
    bool again = false;
    for (size_t i = 0; i < d->arcs.count; i++) {
        const uint32_t *faces = dissolver_faces_beside(d, d->arcs.at[i]);
        uint32_t a = MIN(faces[0], faces[1]), b = MAX(faces[0], faces[1]);
        if (d->surveys[a].stays || d->surveys[b].stays)
            continue;
        uint32_t larger = d->faces->sweeps[a] > d->faces->sweeps[b] ? a : b;
        d->surveys[larger].waits = true;
        again = true;
    }
    size_t kept = 0;
    for (size_t i = 0; i < d->arcs.count; i++) {
        const uint32_t *faces = dissolver_faces_beside(d, d->arcs.at[i]);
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
        if (half_edge_is_owned(g, half_edge_of(arc, false)))
            d.arcs.at[d.arcs.count++] = arc;
    bool again = true;
    for (int round = 0; again && round < ROUNDS; round++)
        again = dissolver_round(&d);
    scope_free(s, d.surveys);
    vec_free(s, &d.arcs);
    return true;
}
