/* Estimates what each tier would take, from a sample of the runs. A poor guess costs speed or space, never an
 * answer. */
#include "store/tier.h"

enum {
    EXPONENTS = 30,    /* so that a cell's two numbers and a dimension fit 64 bits */
    SAMPLES = 1 << 11, /* of runs */
    RUN_COST = 12,     /* bytes */
    DOT_COST = 9,
    LEAP_COST = 3,
    PATH_WORK = 8,  /* the time that starting an exact path takes, as bytes */
    SMALLEST = 2048 /* bytes: a level this small is read in no time */
};

#define VERTEX_SHARE 0.7 /* of the exact vertices, at most */
#define FIRST_SHARE 0.25 /* of the exact level's bytes */
#define LARGE_SHARE 0.6  /* of the bytes of the tier before, while that is over LARGE of the exact level's */
#define SMALL_SHARE 0.75 /* after that; also of its paths and dots, where those are most of the work */
#define LARGE (1.0 / 12)

/* How many things last through each number of exponents. */
typedef struct lifetimes {
    double segments[EXPONENTS + 1], leaps[EXPONENTS + 1], paths[EXPONENTS + 1], cells[EXPONENTS + 1];
    double vertex_count, path_count;
} lifetimes;

static unsigned lifetime(int exponents) {
    return (unsigned)MAX(0, MIN(exponents, EXPONENTS));
}

/* Two numbers share a cell from the exponent on that drops their highest differing bit. */
static bool sample_run(scope *s, const run *r, double step, double weight, lifetimes *life) {
    run_vertices v;
    if (!run_decode(s, r, 2, &v))
        return false;
    uint64_t last[2] = {0}, parted[2] = {0};
    for (size_t i = 0; i < r->count; i++) {
        uint64_t differing = 0, length = 0;
        for (int axis = 0; axis < 2; axis++) {
            uint64_t cell = (uint64_t)snap(v.ordinates[axis][i], step, 1 / step), before = i ? last[axis] : cell;
            parted[axis] |= cell ^ before;
            differing |= cell ^ before;
            length |= zigzag(cell - before);
            last[axis] = cell;
        }
        life->segments[lifetime((int)bit_length(differing))] += weight;
        life->leaps[lifetime((int)bit_length(length) - 4)] += weight;
    }
    life->vertex_count += weight * r->count;
    if (!r->sequence) {
        uint64_t keeps = kind_is_ring(r->kind) ? MIN(parted[0], parted[1]) : parted[0] | parted[1];
        life->paths[lifetime((int)bit_length(keeps))] += weight;
        life->path_count += weight;
    }
    return true;
}

/* Neighbours on the curve part in cells of some size and all smaller ones, which counts the occupied cells. */
static void count_cells(const tier_source *source, int finest, lifetimes *life) {
    const keyed_vec *order = source->order;
    int curve_finest = source->curve->side_exponent - HILBERT_BITS;
    for (size_t i = 1; i < order->count; i++) {
        int bits = (int)(bit_length(order->at[i].key ^ order->at[i - 1].key) + 1) / 2;
        life->cells[lifetime(curve_finest + bits - finest)]++;
    }
}

static double alive_at(const double *lasting, int exponent) {
    double alive = 0;
    for (int i = exponent + 1; i <= EXPONENTS; i++)
        alive += lasting[i];
    return alive;
}

static size_t choose_exponents(const lifetimes *life, double exact_bytes, int finest, int *exponents) {
    size_t count = 0;
    double allowed = FIRST_SHARE * exact_bytes, allowed_runs = 0;
    for (int i = 0; i < EXPONENTS && finest + i <= STEP_EXPONENT_MAX; i++) {
        double segments = alive_at(life->segments, i), paths = alive_at(life->paths, i);
        double dots = MIN(life->path_count - paths, 1 + alive_at(life->cells, i));
        double bytes = segments + LEAP_COST * alive_at(life->leaps, i) + RUN_COST * paths + DOT_COST * dots;
        if ((bytes > allowed && paths + dots >= allowed_runs) || segments > VERTEX_SHARE * life->vertex_count)
            continue;
        exponents[count++] = finest + i;
        allowed = (bytes > LARGE * exact_bytes ? LARGE_SHARE : SMALL_SHARE) * bytes;
        allowed_runs = paths + dots > segments / 8 ? SMALL_SHARE * (paths + dots) : 0;
        if (bytes < SMALLEST)
            break;
    }
    return count;
}

bool tiers_plan(scope *s, const tier_source *source, int exponents[TIERS_MAX], size_t *count) {
    const keyed_vec *order = source->order;
    pstx_box e = source->extent;
    double largest = MAX(MAX(-e.min_x, e.max_x), MAX(-e.min_y, e.max_y));
    *count = 0;
    if (source->exact_bytes < SMALLEST || !order->count || !(largest > 0 && largest < FLT_MAX))
        return true;
    /* Every cell number must stay below STEP_LIMIT, but only the bulk need fit EXPONENTS bits. */
    int finest = MAX(ilogb(largest) - 48, STEP_EXPONENT_MIN);
    if (box_side(source->bulk) > 0)
        finest = MAX(finest, ilogb(box_side(source->bulk)) + 1 - EXPONENTS);
    lifetimes life = {.vertex_count = 0};
    size_t samples = MIN(order->count, SAMPLES);
    for (size_t i = 0; i < samples; i++) {
        run r = pool_run(source->exact, (size_t)order->at[(uint64_t)order->count * i / samples].value);
        if (!sample_run(s, &r, ldexp(1, finest), (double)order->count / (double)samples, &life))
            return false;
    }
    count_cells(source, finest, &life);
    *count = choose_exponents(&life, (double)source->exact_bytes + PATH_WORK * life.path_count, finest, exponents);
    return true;
}
