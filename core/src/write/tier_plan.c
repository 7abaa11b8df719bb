/* Estimates what reading a tier would cost, as bytes, for every step that is a power of two.
 *
 * As the step doubles again and again from the finest, each segment and each path falls into one cell at some point,
 * and stays there. The number of steps in which it has not yet done so is its lifetime. A histogram of lifetimes, from
 * one sample of the runs, thus tells how much every tier would hold. */
#include "write/tier_plan.h"

enum {
    EXPONENTS = 50, /* so many steps are looked at */
    FINEST = 48,    /* exponents below the largest coordinate, so that every cell's number stays under STEP_LIMIT */
    SAMPLED_BLOCKS = 256,
    SAMPLED_RUNS = 1 << 12,
    MOVE_BITS = 4 /* a move that needs more, in zigzag form, does not fit a tier's one byte: it is a leap */
};

/* In bytes, where a tier's segment takes one. */
enum {
    RUN_COST = 9,
    DOT_COST = 5,
    POINT_COST = 9,
    LEAP_COST = 3,
    PATH_WORK = 8,  /* the time that starting an exact path takes */
    SMALLEST = 2048 /* a level this small is read in no time */
};

/* Runners-up double a tier's dots. They pay where a view reads far less than a look into the exact data would. */
enum { FEW_DOTS = 1 << 17, FEW_DOTS_SHARE = 4 /* the dots are at most 1 / this of the paths */ };

/* How small a tier must be, to be worth having. */
#define VERTEX_SHARE 0.7 /* of the exact vertices, at most */
#define FIRST_SHARE 0.28 /* of the exact level's bytes */
#define LARGE_SHARE 0.6  /* of the bytes of the tier before, while that is over LARGE of the exact level's */
#define SMALL_SHARE 0.75 /* after that; also of its paths and dots, where those are most of the work */
#define LARGE (1.0 / 12)

/* How many things have each lifetime, and the totals of the exact level. `cells` counts the gaps between occupied cells
 * along the curve, which are one fewer than those cells. */
typedef struct lifetimes {
    double segments[EXPONENTS + 1], leaps[EXPONENTS + 1], paths[EXPONENTS + 1], cells[EXPONENTS + 1];
    double vertex_count, path_count, point_count, bytes;
} lifetimes;

static unsigned lifetime(int exponents) {
    return (unsigned)MAX(0, MIN(exponents, EXPONENTS));
}

/* Adds a run's segments, and its path if it is a head, `weight` times. Two cell numbers become equal at the step that
 * drops their highest differing bit, so the length of their XOR is a lifetime. */
static bool sample_run(scope *s, const run *r, double step, double weight, lifetimes *life) {
    run_vertices v;
    if (!run_decode(s, r, 2, &v))
        return false;
    uint64_t last[2] = {0};
    uint64_t parted[2] = {0}; /* for each axis, the bits that change anywhere in the run */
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
        life->leaps[lifetime((int)bit_length(length) - MOVE_BITS)] += weight;
    }
    life->vertex_count += weight * r->count;
    if (!r->sequence) {
        /* A ring is taken to collapse once it is flat on one axis, and a line once it is on both. */
        uint64_t keeps = kind_is_ring(r->kind) ? MIN(parted[0], parted[1]) : parted[0] | parted[1];
        life->paths[lifetime((int)bit_length(keeps))] += weight;
        life->path_count += weight;
        life->point_count += r->kind == PATH_POINT ? weight : 0;
    }
    return true;
}

/* Two neighbours on the curve lie apart in cells up to some size. The occupied cells of a size are one more than the
 * neighbours that lie apart in them. */
void census_add(cell_census *census, const keyed *places, size_t count) {
    for (size_t i = 0; i < count; i++) {
        int exponent = hilbert_shared_exponent(places[i].key, census->last_key);
        census->parted[exponent + 2 * HILBERT_EXPONENT_MAX]++;
        census->last_key = places[i].key;
    }
}

/* Takes up to `most` runs of one block, which stands for `weight` blocks. */
static bool sample_block(store *st, part *p, uint64_t number, size_t most, double step, double weight,
                         lifetimes *life) {
    run_reader runs;
    run r;
    size_t count = 0;
    store_trim(st);
    level_close_sections(&p->exact);
    if (!level_open_block(st, &p->exact, number, &runs))
        return false;
    life->bytes += weight * (double)read_left(&runs.in);
    for (run_reader counted = runs; read_left(&counted.in); count++)
        if (!part_next_run(st, p, &p->exact, &counted, &r))
            return false;
    size_t taken = MIN(count, most);
    /* The block's runs are cut into `taken` equal shares, and the middle one of each is sampled. */
    for (size_t i = 0, next = 0; next < taken; i++) {
        if (!part_next_run(st, p, &p->exact, &runs, &r))
            return false;
        if (i < count * (2 * next + 1) / (2 * taken))
            continue;
        next++;
        if (!sample_run(&st->s, &r, step, weight * (double)count / (double)taken, life))
            return false;
    }
    return true;
}

/* How many things of a histogram are left at the step so many exponents above the finest. */
static double alive_at(const double *lasting, int exponent) {
    double alive = 0;
    for (int i = exponent + 1; i <= EXPONENTS; i++)
        alive += lasting[i];
    return alive;
}

/* Goes from fine steps to coarse ones, and takes each whose tier would be enough smaller than the level taken
 * before. */
static void choose_exponents(const lifetimes *life, int finest, tier_plan *plan) {
    double exact_bytes = life->bytes + PATH_WORK * life->path_count;
    double dot_cost = DOT_COST + (POINT_COST - DOT_COST) * life->point_count / MAX(life->path_count, 1);
    double allowed = FIRST_SHARE * exact_bytes, allowed_runs = 0;
    for (int i = 0; i < EXPONENTS && finest + i <= STEP_EXPONENT_MAX; i++) {
        double segments = alive_at(life->segments, i), paths = alive_at(life->paths, i);
        double dots = MIN(life->path_count - paths, 1 + alive_at(life->cells, i));
        double bytes = segments + LEAP_COST * alive_at(life->leaps, i) + RUN_COST * paths + dot_cost * dots;
        bool saves_little = bytes > allowed && paths + dots >= allowed_runs;
        if (saves_little || segments > VERTEX_SHARE * life->vertex_count)
            continue;
        plan->has_runners_up[plan->count] = dots <= MIN(FEW_DOTS, life->path_count / FEW_DOTS_SHARE);
        plan->exponents[plan->count++] = finest + i;
        allowed = (bytes > LARGE * exact_bytes ? LARGE_SHARE : SMALL_SHARE) * bytes;
        allowed_runs = paths + dots > segments / 8 ? SMALL_SHARE * (paths + dots) : 0;
        if (bytes < SMALLEST)
            break;
    }
}

bool tiers_plan(store *st, part *p, pstx_box extent, const cell_census *census, tier_plan *plan) {
    double largest = MAX(MAX(-extent.min_x, extent.max_x), MAX(-extent.min_y, extent.max_y));
    uint64_t blocks = level_block_count(&p->exact), samples = MIN(blocks, SAMPLED_BLOCKS);
    plan->count = 0;
    if (!blocks || !(largest > 0 && largest < FLT_MAX))
        return true;
    int finest = MAX(ilogb(largest) - FINEST, STEP_EXPONENT_MIN);
    lifetimes life = {.vertex_count = 0};
    for (uint64_t i = 0; i < samples; i++)
        if (!sample_block(st, p, blocks * i / samples, (size_t)(SAMPLED_RUNS / samples), ldexp(1, finest),
                          (double)blocks / (double)samples, &life))
            return false;
    for (int i = 0; i < 4 * HILBERT_EXPONENT_MAX; i++)
        life.cells[lifetime(i - 2 * HILBERT_EXPONENT_MAX - finest)] += census->parted[i];
    if (life.bytes >= SMALLEST)
        choose_exponents(&life, finest, plan);
    return true;
}
