/* A figure is a geometry as a flat list of paths: what the index holds of a feature, and what a query gives back. */
#ifndef PSTX_FIGURE_H
#define PSTX_FIGURE_H

#include "geometry/predicates.h"

typedef enum path_kind { PATH_POINT, PATH_LINE, PATH_SHELL, PATH_HOLE } path_kind;

static inline bool kind_is_ring(unsigned kind) {
    return kind >= PATH_SHELL;
}

/* 0 for a point, 1 for a line, 2 for a ring. */
static inline unsigned kind_dimension(unsigned kind) {
    return MIN(kind, PATH_SHELL);
}

/* A geometry's extras say which ordinates follow x and y. The values are the thousands of an ISO WKB code. */
enum { HAS_Z = 1, HAS_M = 2, ORDINATES_MAX = 4 };

/* Of one vertex: 2, 3 or 4. */
static inline size_t ordinate_count(unsigned extras) {
    return 2 + (extras & 1) + (extras >> 1 & 1);
}

/* A ring ends on its first vertex. A polygon is a shell and the holes that follow it. */
typedef struct path {
    size_t first; /* in `ordinates` */
    size_t count; /* of vertices; at least 1 */
    path_kind kind;
} path;

typedef struct figure {
    unsigned extras;      /* HAS_Z and HAS_M */
    bool lone_point;      /* the source is a Point, not a MultiPoint */
    double_vec ordinates; /* vertex after vertex: x, y, and then the extras */
    VEC(path) paths;
} figure;

/* Empties the figure, and keeps its memory. */
static inline void figure_restart(figure *f, unsigned extras) {
    f->extras = extras;
    f->lone_point = false;
    f->ordinates.count = f->paths.count = 0;
}

/* Makes a path of the ordinates from `first` to the end, if there are any. */
static inline bool figure_end_path(scope *s, figure *f, size_t first, path_kind kind) {
    size_t count = (f->ordinates.count - first) / ordinate_count(f->extras);
    if (!count)
        return true;
    return vec_push(s, &f->paths, (path){.first = first, .count = count, .kind = kind});
}

/* Adds a path, whose vertices have the figure's ordinates. */
static inline bool figure_add(scope *s, figure *f, path_kind kind, const double *vertices, size_t count) {
    size_t first = f->ordinates.count;
    if (!vec_append(s, &f->ordinates, vertices, count * ordinate_count(f->extras)))
        return false;
    return vec_push(s, &f->paths, (path){.first = first, .count = count, .kind = kind});
}

static inline const double *figure_vertices(const figure *f, const path *p) {
    return f->ordinates.at + p->first;
}

/* Adds the paths of another figure. Unless it is empty, `to` has the same extras. */
bool figure_append(scope *s, figure *to, const figure *from);

pstx_box figure_box(const figure *f);

/* Twice the area of a ring: positive if it winds anticlockwise. */
double figure_ring_sweep(const figure *f, const path *ring);

/* Makes shells wind anticlockwise, and holes clockwise. */
void figure_orient(figure *f);

/* Whether a path meets the closed box, or a polygon covers it. */
bool figure_meets_box(const figure *f, pstx_box box);

#endif
