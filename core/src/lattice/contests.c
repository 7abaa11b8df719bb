/* One feature after another claims the cells of a raster that its edges' boxes meet. A cell that an earlier feature has
 * claimed is contested. */
#include "lattice/contests.h"

#include "base/bitset.h"

enum { FINEST_SHIFT = 1 };

/* For each point of the source: the most cells that the raster has, and the most words that a pass may touch. */
enum { CELLS_A_POINT = 32, WORDS_A_POINT = 8 };

/* A chunk is a few edges in a row that are looked at as one. It ends once its box's width and height add up to this. */
enum { CHUNK_WALK = 16 };

typedef struct chunk {
    ring_stretch stretch;
    lattice_box cells;
} chunk;

typedef struct raster {
    lattice_box cut;
    int shift; /* a cell is 2^shift steps wide */
    size_t row_words;
    uint64_t *claimed, *contested; /* a bit for each cell */
    VEC(chunk) chunks;
    uint64_t work; /* the words that the chunks' boxes take in */
} raster;

static lattice_point raster_cell(const raster *r, lattice_point p) {
    return (lattice_point){(p.x - r->cut.min.x) >> r->shift, (p.y - r->cut.min.y) >> r->shift};
}

/* Makes the finest raster that has at most CELLS_A_POINT cells for each point. */
static bool raster_init(scope *s, raster *r, const lattice_input *input, size_t point_count) {
    lattice_point last;
    *r = (raster){.cut = lattice_input_cut(input), .shift = FINEST_SHIFT - 1};
    do {
        r->shift++;
        last = raster_cell(r, r->cut.max);
    } while (((uint64_t)last.x + 1) * ((uint64_t)last.y + 1) > CELLS_A_POINT * (uint64_t)point_count);
    r->row_words = bitset_words((size_t)last.x);
    r->claimed = scope_zalloc(s, r->row_words * ((size_t)last.y + 1), sizeof *r->claimed);
    r->contested = scope_zalloc(s, r->row_words * ((size_t)last.y + 1), sizeof *r->contested);
    return r->claimed && r->contested;
}

static bool raster_add_chunk(scope *s, raster *r, ring_stretch stretch, lattice_box box) {
    if (lattice_on_border(r->cut, box.min) || lattice_on_border(r->cut, box.max))
        box = lattice_box_cut(lattice_box_grown(box, 1), r->cut);
    lattice_box cells = {raster_cell(r, box.min), raster_cell(r, box.max)};
    r->work += (uint64_t)(cells.max.y - cells.min.y + 1) * (uint64_t)((cells.max.x - cells.min.x) / 64 + 1);
    return vec_push(s, &r->chunks, (chunk){stretch, cells});
}

/* Cuts a ring into chunks. */
static bool raster_add_ring(scope *s, raster *r, const lattice_paths *source, uint32_t ring) {
    const lattice_point *points = source->points.at;
    size_t first = source->paths.at[ring].first, last = first + source->paths.at[ring].count - 1;
    for (size_t end = first; first < last; first = end) {
        lattice_box box = {points[first], points[first]};
        do {
            end++;
            box = lattice_box_join(box, (lattice_box){points[end], points[end]});
        } while (end < last && box.max.x - box.min.x + box.max.y - box.min.y < CHUNK_WALK);
        ring_stretch stretch = {.ring = ring, .first = (uint32_t)first, .count = (uint32_t)(end - first + 1)};
        if (!raster_add_chunk(s, r, stretch, box))
            return false;
    }
    return true;
}

typedef enum raster_action {
    CONTEST, /* makes the claimed cells contested */
    CLAIM,
    ASK /* whether any cell is contested */
} raster_action;

/* Does one of these to the cells of a box, 64 columns at a time. Only ASK has a result. */
static inline bool raster_apply(raster *r, lattice_box cells, raster_action action) {
    uint64_t contested = 0;
    for (int32_t word = cells.min.x / 64; word <= cells.max.x / 64; word++) {
        uint64_t mask =
            UINT64_MAX << MAX(cells.min.x - 64 * word, 0) & UINT64_MAX >> MAX(64 * word + 63 - cells.max.x, 0);
        size_t i = (size_t)cells.min.y * r->row_words + (size_t)word;
        for (int32_t y = cells.min.y; y <= cells.max.y; y++, i += r->row_words) {
            if (action == CONTEST)
                r->contested[i] |= r->claimed[i] & mask;
            else if (action == CLAIM)
                r->claimed[i] |= mask;
            else
                contested |= r->contested[i] & mask;
        }
    }
    return contested != 0;
}

/* A feature contests all its cells before it claims any, so that it never contests its own. */
static void raster_find_contested(raster *r, const lattice_path *rings) {
    const chunk *chunks = r->chunks.at;
    for (size_t first = 0, end = 0; first < r->chunks.count; first = end) {
        uint32_t feature = rings[chunks[first].stretch.ring].feature;
        for (; end < r->chunks.count && rings[chunks[end].stretch.ring].feature == feature; end++)
            raster_apply(r, chunks[end].cells, CONTEST);
        for (size_t i = first; i < end; i++)
            raster_apply(r, chunks[i].cells, CLAIM);
    }
}

/* Appends a stretch, or lengthens the last one if the new one goes on from it. */
static bool stretches_extend(scope *s, stretch_vec *stretches, ring_stretch next) {
    if (stretches->count) {
        ring_stretch *last = &vec_last(stretches);
        if (last->ring == next.ring && last->first + last->count - 1 == next.first) {
            last->count += next.count - 1;
            return true;
        }
    }
    return vec_push(s, stretches, next);
}

static bool contests_search(scope *s, scope *work, const lattice_input *input, stretch_vec *stretches) {
    const lattice_paths *source = &input->source;
    size_t point_count = paths_point_count(source);
    raster r;
    if (!raster_init(work, &r, input, point_count))
        return false;
    for (uint32_t ring = 0; ring < source->paths.count; ring++)
        if (!raster_add_ring(work, &r, source, ring))
            return false;
    /* Where long edges abound the raster would cost more than it saves, and all counts as contested. */
    bool pays = r.work <= WORDS_A_POINT * (uint64_t)point_count;
    if (pays)
        raster_find_contested(&r, source->paths.at);
    for (size_t i = 0; i < r.chunks.count; i++) {
        bool is_contested = !pays || raster_apply(&r, r.chunks.at[i].cells, ASK);
        if (is_contested && !stretches_extend(s, stretches, r.chunks.at[i].stretch))
            return false;
    }
    return true;
}

bool contests_find(scope *s, const lattice_input *input, stretch_vec *stretches) {
    scope work = scope_child(s);
    bool ok = contests_search(s, &work, input, stretches);
    scope_release(&work);
    return ok;
}
