/* The heart of METHOD=VALID: paths on an integer lattice go in, and valid, gap-free, thinned paths come out.
 *
 * Lengths are in lattice steps. The result depends on the input alone, in exact integer arithmetic wherever a
 * decision is topological. */
#ifndef PSTX_PLANAR_H
#define PSTX_PLANAR_H

#include "base/table.h"
#include "base/vec.h"

/* Coordinates lie in [0, PLANAR_SPAN], so that a cross product fits 64 bits. */
#define PLANAR_SPAN (1 << 29)
#define PLANAR_NONE UINT32_MAX

typedef struct lattice_point {
    int32_t x, y;
} lattice_point;

typedef enum planar_role { PLANAR_LINE, PLANAR_SHELL, PLANAR_HOLE } planar_role;

/* A ring repeats its first point at the end. */
typedef struct planar_path {
    size_t first, count; /* in `points` */
    uint32_t feature;
    planar_role role;
} planar_path;

/* Paths ascend by feature. A polygon is a shell and the holes that follow it. */
typedef struct planar_paths {
    VEC(lattice_point) points;
    VEC(planar_path) paths;
} planar_paths;

/* Puts paths into that order, and keeps the order of each feature's own. */
bool planar_paths_sort(scope *s, planar_paths *paths);

/* A column or row of the lattice that the caller will move onto an exact coordinate, such as the edge of the layer.
 * What lies on a guide stays on it. */
typedef struct planar_guide {
    int32_t at;
    double shift; /* by how much it will move: at most 1/2 either way */
    int inward;   /* the side, 1 or -1, to which a shape that lies wholly on it may grow; 0 for both */
} planar_guide;

enum { PLANAR_GUIDES_MAX = 4 };

typedef struct planar_guides {
    size_t count;
    planar_guide at[PLANAR_GUIDES_MAX];
} planar_guides;

/* Where features truly touch, as their exact coordinates tell. In a tangle the lattice cannot, since everything
 * there shares points by chance. The arrays are by feature, and give the lowest feature of its group. */
typedef struct planar_contacts {
    uint32_t *joined;     /* groups of features that share an edge */
    uint32_t *neighbours; /* for rings: the same, without the edges along which a pile of them has been clipped */
    table junctions;      /* for lines: planar_junction_key of each point at which a group's lines meet others */
} planar_contacts;

/* With PLANAR_NONE for the group, the key tells whether there is a junction of any group. */
static inline uint64_t planar_junction_key(uint32_t group, lattice_point p) {
    return key_of_pair((uint32_t)p.x, (uint32_t)p.y) * UINT64_C(0x9E3779B97F4A7C15) + group;
}

/* Packs how far the cut's crossing truly lies from the point that it was rounded to. */
enum { PLANAR_SLIP_UNIT = 1024 };
static inline uint32_t planar_slip(double dx, double dy) {
    return (uint32_t)((dx + 1) * PLANAR_SLIP_UNIT) << 16 | (uint32_t)((dy + 1) * PLANAR_SLIP_UNIT);
}

typedef struct planar_input {
    /* A polygon covers what an odd number of its rings enclose, whatever their role, direction or validity, and a
     * feature covers the union of its polygons. Consecutive points may be equal. Each point is its source rounded to
     * the lattice, so it is already up to sqrt(1/2) off. */
    planar_paths source;
    /* The cut. Every point lies in this box; one on its border was rounded along the border, by up to 1/2 more. */
    lattice_point min, max;
    /* How far the result may be from the source, those roundings included. At least 3. */
    double resolution;

    /* The rest may be left zero. */
    table slips;             /* the planar_slip of points on the border, by their index in the source */
    planar_guides guides[2]; /* columns, then rows */
    double longest_shortcut; /* 0 for no limit */
    bool keeps_thin_polygons;
    VEC(lattice_point) pins; /* a line that passes one of these keeps it */
    /* Asked only where features are tangled, and at most once for lines and once for rings. It allocates in `s`. */
    bool (*find_contacts)(void *user, scope *s, bool of_lines, planar_contacts *contacts);
    void *user;
} planar_input;

typedef struct planar_arc {
    size_t first, count;  /* in `points` */
    uint32_t left, right; /* features, or PLANAR_NONE */
    uint32_t start_node, end_node;
} planar_arc;

typedef struct planar_arcs {
    VEC(lattice_point) points;
    VEC(planar_arc) arcs;
    table node_numbers; /* by x times 2^32 plus y */
} planar_arcs;

typedef struct planar_result {
    /* Each feature's lines, then its polygons, which form a valid multipolygon with shells counter-clockwise. A
     * feature that has closed up gets no path. */
    planar_paths paths;
    planar_arcs arcs; /* if asked for: the borders and lines of those paths, each once */
    /* Moving the guides would sweep an edge over a point, unless the polygons' edges bend beside the guides. */
    bool needs_bends;
} planar_result;

/* The result must be zeroed, and is allocated in `s`. */
bool planar_simplify(scope *s, const planar_input *input, bool wants_arcs, planar_result *result);

#endif
