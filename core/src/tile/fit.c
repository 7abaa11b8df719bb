/* The tries at a tile form a ladder. Rung 0 keeps every feature, rung 1 thins the small ones, and each further rung
 * halves the grid. The answer is the lowest rung that fits. */
#include "tile/fit.h"

#include "tile/mvt.h"
#include "tile/sizes.h"

#define ZLIB_CONST
#include <zlib.h>

enum {
    BYTES_MAX = 495000, /* deflated here. That leaves room under 500 kB for gzip's frame, and for another deflater */
    TOP_RUNG = 7,       /* the buffer is then one unit wide */
    KEEPING_ZOOM = 14,  /* below it, the ladder starts at rung 1 */
    CROWD = 12000,      /* features. With fewer, the lowest rung is simply tried */
    CROWD_RUNG = 5      /* with more, this one is tried first */
};

/* At best, what a finer grid adds is taken to deflate to this share, or as well as the tile so far if that is
 * better. */
#define DEFLATED_SHARE 0.4

#define NO_BUDGET SIZE_MAX

typedef struct fitting {
    tile_source *sources;
    size_t count;
    unsigned lowest_rung;
    double *guesses;  /* for each source: its features, before thinning */
    uint64_t *counts; /* for each rung and source: its features, or 0 until that is needed */

    writer *out;   /* the best tile that fits so far, */
    unsigned rung; /* and its rung */

    /* Of the last try. */
    scope work;
    contents *layers;
    writer tried;
    bool fits;
} fitting;

static detail detail_of(unsigned rung) {
    return (detail){.coarsening = rung ? rung - 1 : 0, .thins = rung > 0};
}

/* Gives a tile's size after deflation. It stops counting at twice the limit. */
static bool measure_deflated(const writer *tile, int effort, size_t *size) {
    z_stream stream = {.next_in = tile->bytes.at, .avail_in = (uInt)MIN(tile->bytes.count, INT32_MAX)};
    uint8_t discarded[16384];
    if (deflateInit(&stream, effort) != Z_OK)
        return fail(tile->s, PSTX_NO_MEMORY, "there is no memory to compress a tile");
    int status = Z_OK;
    while (status == Z_OK && stream.total_out / 2 <= BYTES_MAX) {
        stream.next_out = discarded;
        stream.avail_out = sizeof discarded;
        status = deflate(&stream, Z_FINISH);
    }
    *size = stream.total_out;
    deflateEnd(&stream);
    return true;
}

/* Tells whether a tile fits once it is deflated. The quickest deflation comes near gzip's usual one, so that is needed
 * only where the quickest misses narrowly. */
static bool check_fit(const writer *tile, bool *fits) {
    size_t size = tile->bytes.count;
    if (size > BYTES_MAX && !measure_deflated(tile, Z_BEST_SPEED, &size))
        return false;
    if (size > BYTES_MAX && size < BYTES_MAX * 3 / 2 && !measure_deflated(tile, Z_DEFAULT_COMPRESSION, &size))
        return false;
    *fits = size <= BYTES_MAX;
    return true;
}

/* Appends one layer to the tile being tried: whole, or with the features that a budget of bytes allows. */
static bool write_layer(fitting *f, const contents *c, size_t budget) {
    if (budget == NO_BUDGET)
        return mvt_write_layer(&f->tried, c, NULL);
    scope work = scope_child(&f->work);
    const bool *is_kept = sizes_choose(&work, c, budget);
    bool ok = is_kept && mvt_write_layer(&f->tried, c, is_kept);
    scope_release(&work);
    return ok;
}

/* Writes the layers that were read last, each within the budget. A tile that fits becomes the best. */
static bool try_writing(fitting *f, unsigned rung, size_t budget) {
    write_restart(&f->tried);
    for (size_t i = 0; i < f->count; i++)
        if (!write_layer(f, &f->layers[i], budget))
            return false;
    if (!check_fit(&f->tried, &f->fits))
        return false;
    if (f->fits) {
        const writer former = *f->out;
        *f->out = f->tried;
        f->tried = former;
        f->rung = rung;
    }
    return true;
}

/* Tries the rungs from `first` to `last`, until one fits. */
static bool climb(fitting *f, unsigned first, unsigned last) {
    f->fits = false;
    for (unsigned rung = first; rung <= last && !f->fits; rung++) {
        scope_release(&f->work);
        f->layers = scope_zalloc(&f->work, f->count, sizeof *f->layers);
        if (!f->layers)
            return false;
        for (size_t i = 0; i < f->count; i++)
            if (!tile_source_read(&f->work, &f->sources[i], detail_of(rung), &f->layers[i]))
                return false;
        if (!try_writing(f, rung, NO_BUDGET))
            return false;
    }
    return true;
}

/* Climbs until a rung fits. Large features and long texts can be too much even for the top one. Then each layer gets a
 * budget, which shrinks by a quarter at a time, so that the heaviest layers lose features first. */
static bool climb_to_fit(fitting *f, unsigned first) {
    if (!climb(f, first, TOP_RUNG))
        return false;
    size_t budget = f->tried.bytes.count;
    while (!f->fits) {
        budget -= (budget + 3) / 4;
        if (!try_writing(f, TOP_RUNG, budget))
            return false;
    }
    return true;
}

/* How many features a source has on a rung. It is counted only once. */
static bool count_features(fitting *f, unsigned rung, size_t source, double *count) {
    uint64_t *known = &f->counts[rung * f->count + source];
    if (!*known && !tile_source_count(&f->sources[source], detail_of(rung), known))
        return false;
    *count = (double)*known;
    return true;
}

/* Estimates the bytes of the features that a lower rung would add to the best tile, which must also be the last try.
 * With `is_guess` nothing is counted: all features before thinning are taken to be new. */
static bool weigh_newcomers(fitting *f, unsigned rung, bool is_guess, double *bytes) {
    *bytes = 0;
    for (size_t i = 0; i < f->count; i++) {
        size_t typical;
        double before = 0, after = f->guesses[i];
        if (!sizes_find_typical(&f->work, &f->layers[i], &typical))
            return false;
        if (!is_guess && (!count_features(f, f->rung, i, &before) || !count_features(f, rung, i, &after)))
            return false;
        *bytes += MAX(after - before, 0) * (double)typical;
    }
    return true;
}

/* Chooses the rung to try next: the lowest that most likely fits, or else the next one down. It gives the best tile's
 * own rung if even the features that the next one adds cannot fit. */
static bool choose_lower_rung(fitting *f, unsigned *chosen) {
    size_t size;
    double added;
    if (!measure_deflated(f->out, Z_DEFAULT_COMPRESSION, &size) || !weigh_newcomers(f, 0, true, &added))
        return false;
    double deflated_share = (double)size / (double)MAX(f->out->bytes.count, 1);
    /* Lines and borders take about twice the bytes with each halving of the grid. */
    if (MAX(ldexp((double)size, (int)f->rung - 1), added * deflated_share) <= BYTES_MAX) {
        *chosen = f->lowest_rung;
        return true;
    }
    *chosen = f->rung;
    for (unsigned rung = f->rung; rung-- > f->lowest_rung;) {
        if (!weigh_newcomers(f, rung, false, &added))
            return false;
        double with_finer_lines = ldexp((double)size, (int)(f->rung - rung));
        double with_newcomers = (double)size + added * deflated_share;
        bool is_likely = MAX(with_finer_lines, with_newcomers) <= BYTES_MAX;
        bool is_possible = (double)size + added * MIN(deflated_share, DEFLATED_SHARE) <= BYTES_MAX;
        if (is_likely || (is_possible && rung + 1 == f->rung))
            *chosen = rung;
        if (!is_likely)
            break;
    }
    return true;
}

/* A fine grid over a crowd takes long to try, and may be far from fitting. So this starts high on the ladder, and comes
 * down. */
static bool fit_crowd(fitting *f) {
    if (!climb_to_fit(f, CROWD_RUNG))
        return false;
    /* It goes on for as long as the chosen rung fits. Once one does not, no lower rung can. */
    unsigned chosen = CROWD_RUNG;
    while (f->rung == chosen && f->rung > f->lowest_rung) {
        if (!choose_lower_rung(f, &chosen))
            return false;
        if (chosen == f->rung)
            break;
        if (!climb(f, chosen, f->rung - 1))
            return false;
    }
    return true;
}

/* Guesses how many features the tile has, and searches the ladder in the way that suits so many. */
static bool fit(fitting *f, scope *s) {
    double total = 0;
    f->guesses = scope_zalloc(s, f->count, sizeof *f->guesses);
    f->counts = scope_zalloc(s, (CROWD_RUNG + 1) * f->count, sizeof *f->counts);
    if (!f->guesses || !f->counts)
        return false;
    for (size_t i = 0; i < f->count; i++) {
        if (!tile_source_guess_count(&f->sources[i], &f->guesses[i]))
            return false;
        total += f->guesses[i];
    }
    if (total > CROWD)
        return fit_crowd(f);
    return climb_to_fit(f, f->lowest_rung);
}

bool tile_fit(scope *s, tile_source *sources, size_t count, unsigned zoom, writer *out, unsigned *coarsening) {
    fitting f = {.sources = sources,
                 .count = count,
                 .lowest_rung = zoom < KEEPING_ZOOM ? 1 : 0,
                 .out = out,
                 .work = scope_child(s),
                 .tried = {.s = out->s}};
    bool ok = fit(&f, s);
    *coarsening = detail_of(f.rung).coarsening;
    scope_release(&f.work);
    vec_free(out->s, &f.tried.bytes);
    return ok;
}
