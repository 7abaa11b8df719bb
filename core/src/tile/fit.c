#include "tile/fit.h"

#include "tile/mvt.h"

#define ZLIB_CONST
#include <zlib.h>

enum {
    BYTES_MAX = 495000, /* deflated here. That leaves room under 500 kB for gzip's frame, and for another deflater */
    COARSENING_MAX = 6, /* the buffer is then one unit wide */
    KEEPING_ZOOM = 14,  /* from here on, small features are thinned only to make a tile fit */
    CROWD = 12000,      /* features. With fewer, the finest grid is simply tried */
    SAMPLE_COARSENING = 4
};

/* On a grid twice as fine, a feature takes at least this share of the bytes that it took. */
#define LEAST_SHARE 0.9

typedef struct fitting {
    tile_source *sources;
    size_t count;
    writer *out;
    writer best;                            /* the finest tile that fits, while a finer one is tried */
    double guess;                           /* of the features, before thinning */
    uint64_t counts[SAMPLE_COARSENING + 1]; /* of thinned ones, by coarsening; 0 until they are needed */

    /* Of the last try. */
    scope work;
    contents *layers;
    size_t feature_count;
    bool fits;
} fitting;

/* Gives up counting at twice the limit. */
static bool measure_deflated(const writer *tile, int effort, size_t *size) {
    z_stream stream = {.next_in = tile->bytes.at, .avail_in = (uInt)MIN(tile->bytes.count, INT32_MAX)};
    uint8_t discarded[16384];
    if (deflateInit(&stream, effort) != Z_OK)
        return fail(tile->s, PSTX_NO_MEMORY, "there is no memory to compress a tile");
    for (int status = Z_OK; status == Z_OK && stream.total_out / 2 <= BYTES_MAX; status = deflate(&stream, Z_FINISH)) {
        stream.next_out = discarded;
        stream.avail_out = sizeof discarded;
    }
    *size = stream.total_out;
    deflateEnd(&stream);
    return true;
}

/* Writes the layers that were read last, each with at most so many features. */
static bool write_layers(fitting *f, size_t most) {
    write_restart(f->out);
    for (size_t i = 0; i < f->count; i++)
        if (!mvt_write_layer(f->out, &f->layers[i], most))
            return false;
    f->fits = f->out->bytes.count <= BYTES_MAX;
    if (f->fits)
        return true;
    /* The quickest deflation is within a fifth of gzip's usual one, and mostly settles it. */
    size_t size;
    if (!measure_deflated(f->out, Z_BEST_SPEED, &size))
        return false;
    if (size > BYTES_MAX && size < BYTES_MAX * 3 / 2 && !measure_deflated(f->out, Z_DEFAULT_COMPRESSION, &size))
        return false;
    f->fits = size <= BYTES_MAX;
    return true;
}

static bool try_detail(fitting *f, detail wanted) {
    scope_release(&f->work);
    f->feature_count = 0;
    f->layers = scope_zalloc(&f->work, f->count, sizeof *f->layers);
    if (!f->layers)
        return false;
    for (size_t i = 0; i < f->count; i++) {
        if (!contents_read(&f->work, &f->sources[i], wanted, &f->layers[i]))
            return false;
        f->feature_count += f->layers[i].features.count;
    }
    return write_layers(f, SIZE_MAX);
}

static bool count_features(fitting *f, unsigned coarsening, double *count) {
    bool is_known = f->counts[coarsening] > 0;
    for (size_t i = 0; !is_known && i < f->count; i++)
        if (!contents_count(&f->sources[i], (detail){coarsening, true}, &f->counts[coarsening]))
            return false;
    *count = (double)MAX(f->counts[coarsening], 1);
    return true;
}

/* After a try that fits, chooses the finest coarsening that most likely fits too, or else the next one. It stays as it
 * is if even that one has too many features. */
static bool choose_finer(fitting *f, unsigned *coarsening) {
    const unsigned tried = *coarsening;
    size_t size;
    if (!measure_deflated(f->out, Z_DEFAULT_COMPRESSION, &size))
        return false;
    double room = BYTES_MAX / (double)size; /* how many times it may grow */
    double before, after;
    if (room >= 1u << tried && f->guess <= room * (double)f->feature_count) {
        *coarsening = 0;
        return true;
    }
    if (!count_features(f, tried, &before))
        return false;
    for (unsigned steps = 1; steps <= tried; steps++) {
        if (!count_features(f, tried - steps, &after))
            return false;
        /* Lines and borders take about twice the bytes with each step. */
        bool is_likely = room >= MAX(after / before, 1u << steps);
        if (is_likely || (steps == 1 && room >= LEAST_SHARE * after / before))
            *coarsening = tried - steps;
        if (!is_likely)
            break;
    }
    return true;
}

/* Coarsens until the tile fits, or has been tried with the last coarsening. */
static bool coarsen(fitting *f, detail wanted, unsigned last, unsigned *coarsening) {
    for (;; wanted = (detail){wanted.coarsening + wanted.thins, true}) {
        if (!try_detail(f, wanted))
            return false;
        *coarsening = wanted.coarsening;
        if (f->fits || (wanted.thins && wanted.coarsening == last))
            return true;
    }
}

/* No grid helps against features that are large, or have long texts. Then fewer of them come. */
static bool fit_from(fitting *f, detail wanted, unsigned *coarsening) {
    if (!coarsen(f, wanted, COARSENING_MAX, coarsening))
        return false;
    for (size_t most = f->feature_count; !f->fits;) {
        most = most * 3 / 4;
        if (!write_layers(f, most))
            return false;
    }
    return true;
}

static void swap_writers(writer *a, writer *b) {
    writer first = *a;
    *a = *b;
    *b = first;
}

/* A fine grid over a crowd takes long to try, and may be far from fitting. So this goes from coarse to fine. */
static bool fit_crowd(fitting *f, bool may_keep_all, unsigned *coarsening) {
    if (!fit_from(f, (detail){SAMPLE_COARSENING, true}, coarsening))
        return false;
    while (*coarsening && *coarsening <= SAMPLE_COARSENING) {
        unsigned finer = *coarsening, reached;
        if (!choose_finer(f, &finer))
            return false;
        if (finer == *coarsening)
            return true;
        swap_writers(f->out, &f->best);
        if (!coarsen(f, (detail){finer, finer || !may_keep_all}, *coarsening - 1, &reached))
            return false;
        if (!f->fits) {
            swap_writers(f->out, &f->best);
            return true;
        }
        *coarsening = reached;
        if (reached != finer)
            return true;
    }
    return true;
}

static bool fit(fitting *f, unsigned zoom, unsigned *coarsening) {
    bool may_keep_all = zoom >= KEEPING_ZOOM;
    for (size_t i = 0; i < f->count; i++)
        if (!contents_guess_count(&f->sources[i], &f->guess))
            return false;
    return f->guess > CROWD ? fit_crowd(f, may_keep_all, coarsening)
                            : fit_from(f, (detail){0, !may_keep_all}, coarsening);
}

bool tile_fit(tile_source *sources, size_t count, unsigned zoom, writer *out, unsigned *coarsening) {
    fitting f = {sources, count, out, .best = {.s = out->s}, .work = scope_child(out->s)};
    bool ok = fit(&f, zoom, coarsening);
    scope_release(&f.work);
    vec_free(out->s, &f.best.bytes);
    return ok;
}
