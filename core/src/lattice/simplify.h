/* The heart of METHOD=VALID: paths on an integer lattice go in, and valid, gap-free, thinned paths come out.
 * docs/valid.md follows an example through. Start reading at polygons.c or lines.c, which run the steps.
 *
 * Lengths are in lattice steps. The result depends on the input alone, in exact integer arithmetic wherever a
 * decision is topological. exact/ builds a graph too, but on the source's own doubles; see exact/network.h. */
#ifndef PSTX_LATTICE_SIMPLIFY_H
#define PSTX_LATTICE_SIMPLIFY_H

#include "base/table.h"
#include "base/vec.h"

/* Coordinates lie in [0, LATTICE_SPAN], so that a cross product fits 64 bits. */
#define LATTICE_SPAN (1 << 29)
#define LATTICE_NONE UINT32_MAX

typedef struct lattice_point {
    int32_t x, y;
} lattice_point;

typedef enum lattice_role { LATTICE_LINE, LATTICE_SHELL, LATTICE_HOLE } lattice_role;

/* A ring repeats its first point at the end. */
typedef struct lattice_path {
    size_t first, count; /* in `points` */
    uint32_t feature;
    lattice_role role;
} lattice_path;

/* Paths ascend by feature. A polygon is a shell and the holes that follow it. */
typedef struct lattice_paths {
    VEC(lattice_point) points;
    VEC(lattice_path) paths;
} lattice_paths;

/* Puts paths into that order, and keeps the order of each feature's own. */
bool lattice_paths_sort(scope *s, lattice_paths *paths);

/* A column or row of the lattice that the caller will move onto an exact coordinate, such as the edge of the layer.
 * What lies on a guide stays on it. */
typedef struct lattice_guide {
    int32_t at;
    double shift; /* by how much it will move: at most 1/2 either way */
    int inward;   /* the side, 1 or -1, to which a shape that lies wholly on it may grow; 0 for both */
} lattice_guide;

enum { LATTICE_GUIDES_MAX = 4 };

typedef struct lattice_guides {
    size_t count;
    lattice_guide at[LATTICE_GUIDES_MAX];
} lattice_guides;

/* Where features truly touch, as their exact coordinates tell. In a tangle the lattice cannot, since everything
 * there shares points by chance. The arrays are by feature, and give the lowest feature of its group. */
typedef struct lattice_contacts {
    uint32_t *joined;     /* groups of features that share an edge */
    uint32_t *neighbours; /* for rings: the same, without the edges along which a pile of them has been clipped */
    table junctions;      /* for lines: lattice_junction_key of each point at which a group's lines meet others */
} lattice_contacts;

/* With LATTICE_NONE for the group, the key tells whether there is a junction of any group. */
static inline uint64_t lattice_junction_key(uint32_t group, lattice_point p) {
    return key_of_pair((uint32_t)p.x, (uint32_t)p.y) * HASH_FACTOR + group;
}

enum { LATTICE_SLIP_UNIT = 1024 /* to a step */ };

/* A slip is the offset from a lattice point to the place where an edge truly crosses the cut. This packs it, with 16
 * bits each for dx + 1 and dy + 1. */
static inline uint32_t lattice_slip(double dx, double dy) {
    return (uint32_t)((dx + 1) * LATTICE_SLIP_UNIT) << 16 | (uint32_t)((dy + 1) * LATTICE_SLIP_UNIT);
}

typedef struct lattice_input {
    /* A polygon covers what an odd number of its rings enclose, whatever their role, direction or validity, and a
     * feature covers the union of its polygons. Consecutive points may be equal. Each point is its source rounded to
     * the lattice, so it is already up to sqrt(1/2) off. */
    lattice_paths source;
    /* The cut. Every point lies in this box; one on its border was rounded along the border, by up to 1/2 more. */
    lattice_point min, max;
    /* How far the result may be from the source, those roundings included. At least 3. */
    double resolution;

    /* The rest may be left zero. */
    table slips;              /* the lattice_slip of points on the border, by their index in the source */
    lattice_guides guides[2]; /* columns, then rows */
    double longest_shortcut;  /* 0 for no limit */
    bool keeps_thin_polygons; /* by widening them with ribbons */
    VEC(lattice_point) pins;  /* a line that passes one of these keeps it */
    /* Asked only where features are tangled, and at most once for lines and once for rings. It allocates in `s`. */
    bool (*find_contacts)(void *user, scope *s, bool of_lines, lattice_contacts *contacts);
    void *user;
} lattice_input;

/* A border or line of the result, from junction to junction. */
typedef struct lattice_arc {
    size_t first, count;  /* in `points` */
    uint32_t left, right; /* features, or LATTICE_NONE */
    uint32_t start_node, end_node;
} lattice_arc;

typedef struct lattice_arcs {
    VEC(lattice_point) points;
    VEC(lattice_arc) arcs;
    table node_numbers; /* by lattice_key */
} lattice_arcs;

typedef struct lattice_result {
    /* Each feature's lines, then its polygons, which form a valid multipolygon with shells counter-clockwise. A
     * feature that has closed up gets no path. */
    lattice_paths paths;
    lattice_arcs arcs; /* if asked for: the borders and lines of those paths, each once */
    /* Moving the guides would sweep an edge over a point, unless the polygons' edges bend beside the guides. */
    bool needs_bends;
} lattice_result;

/* The result must be zeroed, and is allocated in `s`. */
bool lattice_simplify(scope *s, const lattice_input *input, bool wants_arcs, lattice_result *result);

#endif
