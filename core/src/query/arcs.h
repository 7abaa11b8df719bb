/* Finds the exact arcs of features, whoever has read them:
 * WKB -> a linework of rings and one of lines -> split -> network -> sides -> chains -> WKB. */
#ifndef PSTX_QUERY_ARCS_H
#define PSTX_QUERY_ARCS_H

#include "exact/chains.h"
#include "geometry/wkb.h"
#include "simplify/answer.h"

/* It must not move. */
typedef struct arcing {
    scope work;
    network rings, lines;
    uint32_t polygon;    /* the latest, numbered by its first ring */
    place_numbers nodes; /* of both networks */
    parsed geometry;
} arcing;

void arcing_start(arcing *g, const scope *parent);
bool arcing_add_feature(arcing *g, const pstx_feature *feature);

/* After the last feature: appends the arcs to an answer, with nodes numbered from 1. */
bool arcing_finish(arcing *g, answer *a);

void arcing_free(arcing *g);

#endif
