/* Estimates what each tier would take, from the runs' boxes alone. A poor guess costs speed or space, never an
 * answer. */
#include "store/tier.h"

enum {
    EXPONENTS = 30,    /* so that a cell's two numbers and a dimension fit 64 bits */
    SAMPLES = 1 << 15, /* of runs */
    RUN_COST = 12,     /* bytes, with its share of the trees */
    DOT_COST = 10,
    SMALLEST = 2048 /* bytes: a level this small is read in no time */
};

#define FIRST_SHARE 0.2 /* of the exact level's bytes */
#define NEXT_SHARE 0.66 /* of the bytes of the tier before */
#define WIGGLE 1.6      /* cells that a run enters, for each that its box is wide or high */

typedef struct estimate {
    double vertices, bytes, dots, cells;
} estimate;

static void estimate_run(const pooled *slot, double finest, double weight, estimate *at) {
    double span = ((double)slot->box.max_x - slot->box.min_x + ((double)slot->box.max_y - slot->box.min_y)) / finest;
    double segments = slot->count - 1;
    for (int i = 0; i < EXPONENTS; i++, span /= 2) {
        double stabbed = segments ? MIN(1, span) : 0, vertices = MIN(segments, WIGGLE * span);
        at[i].vertices += weight * vertices;
        at[i].bytes += weight * (vertices * (span > 4 * segments ? 4 : 1) + RUN_COST * stabbed * stabbed);
        at[i].dots += slot->is_head ? weight * (1 - stabbed * stabbed) : 0;
    }
}

/* Neighbours on the curve part ways in cells of some size and all smaller ones, which counts the occupied cells. */
static void count_cells(const tier_source *source, int finest, estimate *at) {
    size_t partings[HILBERT_BITS + 1] = {0};
    const keyed_vec *order = source->order;
    for (size_t i = 1; i < order->count; i++)
        partings[(bit_length(order->at[i].key ^ order->at[i - 1].key) + 1) / 2]++;
    for (int i = 0; i < EXPONENTS; i++) {
        int bits = finest + i - (source->curve->side_exponent - HILBERT_BITS);
        at[i].cells = 1;
        for (int above = MAX(0, bits + 1); above <= HILBERT_BITS; above++)
            at[i].cells += (double)partings[above];
    }
}

size_t tiers_plan(const tier_source *source, int exponents[TIERS_MAX]) {
    const pool *exact = source->exact;
    pstx_box e = source->extent;
    double largest = MAX(MAX(-e.min_x, e.max_x), MAX(-e.min_y, e.max_y));
    if (exact->data.bytes.count < SMALLEST || !source->order->count || !(largest > 0 && largest < FLT_MAX))
        return 0;
    int finest = MAX(ilogb(largest) - 48, STEP_EXPONENT_MIN);
    if (box_side(e) > 0)
        finest = MAX(finest, ilogb(box_side(e)) + 1 - EXPONENTS);

    estimate at[EXPONENTS] = {{0}};
    size_t samples = MIN(source->order->count, SAMPLES);
    double weight = (double)source->order->count / (double)samples, vertices = 0;
    for (size_t i = 0; i < samples; i++) {
        const pooled *slot = &exact->runs.at[source->order->at[(uint64_t)source->order->count * i / samples].value];
        estimate_run(slot, ldexp(1, finest), weight, at);
        vertices += weight * slot->count;
    }
    count_cells(source, finest, at);

    size_t count = 0;
    double allowed = FIRST_SHARE * (double)exact->data.bytes.count;
    for (int i = 0; i < EXPONENTS && finest + i <= STEP_EXPONENT_MAX; i++) {
        double bytes = at[i].bytes + DOT_COST * MIN(at[i].dots, at[i].cells);
        if (bytes > allowed || at[i].vertices > vertices / 2)
            continue;
        exponents[count++] = finest + i;
        allowed = NEXT_SHARE * bytes;
        if (bytes < SMALLEST)
            break;
    }
    return count;
}
