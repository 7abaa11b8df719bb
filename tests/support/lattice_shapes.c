#include "support/lattice_shapes.h"

#include <math.h>
#include <stdlib.h>

#define TURN 6.283185307179586

void scene_init(scene *k, uint64_t seed, int32_t side) {
    *k = (scene){.random = {~seed}, .input.max = {side, side}};
    k->memory = scope_root(NULL, &k->error);
    k->input.resolution = rng_below(&k->random, 2) ? 3 : rng_between(&k->random, 3, 6);
}

void scene_free(scene *k) {
    scope_release(&k->memory);
}

void scene_begin(scene *k, uint32_t feature, lattice_role role) {
    lattice_paths *source = &k->input.source;
    assert_true(vec_push(&k->memory, &source->paths, (lattice_path){source->points.count, 0, feature, role}));
}

void scene_point(scene *k, double x, double y) {
    lattice_point p = {(int32_t)fmin(fmax(round(x), k->input.min.x), k->input.max.x),
                       (int32_t)fmin(fmax(round(y), k->input.min.y), k->input.max.y)};
    assert_true(vec_push(&k->memory, &k->input.source.points, p));
    vec_last(&k->input.source.paths).count++;
}

void scene_end(scene *k) {
    lattice_path path = vec_last(&k->input.source.paths);
    lattice_point first = k->input.source.points.at[path.first];
    if (path.role != LATTICE_LINE)
        scene_point(k, first.x, first.y);
}

void scene_box(scene *k, uint32_t feature, lattice_role role, int32_t x, int32_t y, int32_t width, int32_t height) {
    scene_begin(k, feature, role);
    scene_point(k, x, y);
    scene_point(k, x + width, y);
    scene_point(k, x + width, y + height);
    scene_point(k, x, y + height);
    scene_end(k);
}

/* In [low, high]. */
static int32_t pick(scene *k, int32_t low, int32_t high) {
    return low + (int32_t)rng_below(&k->random, (uint32_t)(high - low + 1));
}

/* As pick, for a size that is needed before the scene exists. */
static int32_t seed_pick(uint64_t seed, int32_t low, int32_t high) {
    rng r = {seed};
    return low + (int32_t)rng_below(&r, (uint32_t)(high - low + 1));
}

/* A random walk of unit steps, of which one in `leaps_in` is up to `leap` long. */
static void draw_walk(scene *k, int32_t count, int32_t leap, int32_t leaps_in) {
    int32_t side = k->input.max.x, x = pick(k, 0, side), y = pick(k, 0, side);
    for (int32_t i = 0; i < count; i++) {
        scene_point(k, x, y);
        int32_t reach = pick(k, 1, leaps_in) == 1 ? leap : 1;
        x = pick(k, MAX(x - reach, 0), MIN(x + reach, side));
        y = pick(k, MAX(y - reach, 0), MIN(y + reach, side));
    }
    scene_end(k);
}

/* Features of random paths, of which `lines` in 4 are lines. */
static void draw_features(scene *k, int32_t points, int32_t leap, int32_t leaps_in, int32_t lines) {
    for (int32_t features = pick(k, 1, 4), feature = 0; features--; feature += pick(k, 1, 3)) {
        lattice_role role = LATTICE_LINE;
        for (int32_t paths = pick(k, 1, 3); paths--;) {
            bool is_hole = role != LATTICE_LINE && pick(k, 0, 1);
            role = pick(k, 1, 4) <= lines ? LATTICE_LINE : is_hole ? LATTICE_HOLE : LATTICE_SHELL;
            scene_begin(k, (uint32_t)feature, role);
            draw_walk(k, pick(k, 1, points), leap, leaps_in);
        }
    }
}

void scene_scribbles(scene *k, uint64_t seed) {
    scene_init(k, seed, seed_pick(seed, 1, seed % 4 ? 14 : 70));
    draw_features(k, 10, k->input.max.x, 1, 0);
}

void scene_walks(scene *k, uint64_t seed) {
    scene_init(k, seed, seed_pick(seed, 3, 50));
    int32_t leap = pick(k, 1, 12);
    draw_features(k, 150, leap, pick(k, 1, 12), 0);
}

/* Lines alone, some of which share stretches. */
void scene_network(scene *k, uint64_t seed) {
    scene_init(k, seed, seed_pick(seed, 2, 80));
    int32_t leap = pick(k, 1, 12);
    draw_features(k, 80, leap, pick(k, 1, 8), 4);
    /* Stretches of the lines so far, run again either way. */
    for (int32_t copies = pick(k, 0, 3); copies--;) {
        lattice_path path = k->input.source.paths.at[pick(k, 0, (int32_t)k->input.source.paths.count - 1)];
        scene_begin(k, vec_last(&k->input.source.paths).feature + 1, LATTICE_LINE);
        for (int32_t at = pick(k, 0, (int32_t)path.count - 1), legs = pick(k, 1, 2); legs--;) {
            for (int32_t to = pick(k, 0, (int32_t)path.count - 1);; at += at < to ? 1 : -1) {
                lattice_point p = k->input.source.points.at[path.first + (size_t)at];
                scene_point(k, p.x, p.y);
                if (at == to)
                    break;
            }
        }
    }
}

void scene_mixture(scene *k, uint64_t seed) {
    scene_init(k, seed, seed_pick(seed, 4, 40));
    draw_features(k, 25, 10, 2, 2);
}

/* A point of a fine square mesh, moved by less than would fold the mesh, and only along the border. */
static void draw_mesh_point(scene *k, uint64_t seed, int32_t x, int32_t y, int32_t pitch) {
    rng r = {seed * 1000003 + (uint64_t)x * 1009 + (uint64_t)y};
    int32_t play = (pitch - 1) / 4, last = k->input.max.x / pitch;
    int32_t dx = (int32_t)rng_below(&r, 2 * (uint32_t)play + 1) - play;
    int32_t dy = (int32_t)rng_below(&r, 2 * (uint32_t)play + 1) - play;
    scene_point(k, x * pitch + (x % last ? dx : 0), y * pitch + (y % last ? dy : 0));
}

/* A mesh of triangles, dealt out among a few features. A triangle mostly goes with a neighbour. */
void scene_coverage(scene *k, uint64_t seed) {
    enum { MOST_CELLS = 9 };
    int32_t cells = seed_pick(seed, 2, MOST_CELLS), pitch = seed_pick(seed + 1, 1, 13);
    scene_init(k, seed, cells * pitch);
    k->disjoint = k->full = true;
    int32_t features = pick(k, 2, 9), owners[2 * MOST_CELLS * MOST_CELLS] = {0};
    for (int32_t i = 0; i < 2 * cells * cells; i++)
        owners[i] = i >= 2 * cells && pick(k, 0, 2) ? owners[i - (pick(k, 0, 1) ? 1 : 2 * cells - 1)]
                                                    : pick(k, 0, features - 1);
    for (int32_t feature = 0; feature < features; feature++) {
        for (int32_t i = 0; i < 2 * cells * cells; i++) {
            int32_t x = i / 2 % cells, y = i / 2 / cells;
            if (owners[i] != feature)
                continue;
            scene_begin(k, (uint32_t)feature, LATTICE_SHELL);
            draw_mesh_point(k, seed, x, y, pitch);
            draw_mesh_point(k, seed, x + i % 2, y + 1 - i % 2, pitch);
            draw_mesh_point(k, seed, x + 1, y + 1, pitch);
            scene_end(k);
        }
    }
}

enum { BANDS = 7, COLUMNS = 6, CUTS = 3 };

/* Ascending from 0 to the side. The gap before station i is a sliver if bit i of `slivers` is set. */
static void draw_stations(scene *k, double *stations, int32_t last, uint64_t slivers) {
    stations[0] = 0;
    for (int32_t i = 1; i <= last; i++)
        stations[i] =
            stations[i - 1] + (slivers >> i & 1 ? rng_between(&k->random, 0.001, 0.05) : rng_between(&k->random, 1, 2));
    for (int32_t i = 1; i <= last; i++)
        stations[i] = stations[i] / stations[last] * k->input.max.x;
}

/* A coverage of bands that has no overlaps until its vertices, which differ from border to border, are rounded. */
static void draw_bands(scene *k, bool piled) {
    double xs[COLUMNS + 1], ys[COLUMNS + 1][BANDS + 1], cuts[BANDS + 1][COLUMNS][CUTS];
    draw_stations(k, xs, COLUMNS, piled ? rng_next(&k->random) : 0);
    for (int32_t column = 0; column <= COLUMNS; column++)
        draw_stations(k, ys[column], BANDS, piled ? rng_next(&k->random) : 1 << 2 | 1 << 4 | 1 << 6);
    for (int32_t border = 0; border <= BANDS; border++)
        for (int32_t i = 0; i < COLUMNS * CUTS; i++)
            cuts[border][i / CUTS][i % CUTS] = i % CUTS && pick(k, 0, 1) ? rng_between(&k->random, 0, 1) : 0;
    for (int32_t band = 0; band < BANDS; band++) {
        for (int32_t column = 0; column < COLUMNS; column++) {
            scene_begin(k, (uint32_t)(band * COLUMNS + column - (column % 2 && band % 2)), LATTICE_SHELL);
            for (int32_t i = 0; i < 2 * (CUTS + 1); i++) {
                int32_t border = band + (i > CUTS), cut = i > CUTS ? 2 * CUTS + 1 - i : i;
                double part = cut == CUTS ? 1 : cuts[border][column][cut];
                if (cut == 0 || part > 0) {
                    part = cut % CUTS ? (cut - 1 + part) / (CUTS - 1) : part;
                    scene_point(k, (1 - part) * xs[column] + part * xs[column + 1],
                                (1 - part) * ys[column][border] + part * ys[column + 1][border]);
                }
            }
            scene_end(k);
        }
    }
}

/* Thin bands between wide ones. */
void scene_folds(scene *k, uint64_t seed) {
    scene_init(k, seed, seed_pick(seed, 60, 400));
    k->disjoint = k->full = true;
    draw_bands(k, false);
}

/* Thin bands on thin bands, whose folds pile up. */
void scene_pileups(scene *k, uint64_t seed) {
    scene_init(k, seed, seed_pick(seed, 6, seed % 2 ? 40 : 400));
    k->disjoint = k->full = true;
    draw_bands(k, true);
}

/* Runs of pixels, as polygons of their nearest seed with some noise. Neighbours share edges but not vertices. */
void scene_raster(scene *k, uint64_t seed) {
    enum { MOST_SIDE = 36, MOST_FEATURES = 6 };
    int32_t side = seed_pick(seed, 4, MOST_SIDE), owners[MOST_SIDE][MOST_SIDE] = {{0}};
    scene_init(k, seed, side);
    k->disjoint = k->full = true;
    int32_t features = pick(k, 2, MOST_FEATURES), noise = pick(k, 0, 3 * side);
    lattice_point centres[MOST_FEATURES];
    for (int32_t i = 0; i < features; i++) {
        centres[i].x = pick(k, 0, side);
        centres[i].y = pick(k, 0, side);
    }
    for (int32_t cell = 0; cell < side * side; cell++) {
        for (int32_t i = 0, least = INT32_MAX; i < features; i++) {
            int32_t dx = cell % side - centres[i].x, dy = cell / side - centres[i].y;
            int32_t cost = dx * dx + dy * dy + pick(k, 0, noise);
            owners[cell / side][cell % side] = cost < least ? i : owners[cell / side][cell % side];
            least = MIN(cost, least);
        }
    }
    for (int32_t feature = 0; feature < features; feature++) {
        for (int32_t y = 0; y < side; y++) {
            for (int32_t x = 0, end; x < side; x = end + 1) {
                for (end = x; end < side && owners[y][end] == feature;)
                    end++;
                if (end > x)
                    scene_box(k, (uint32_t)feature, LATTICE_SHELL, x, y, end - x, 1);
            }
        }
    }
}

static void draw_blob(scene *k, double x, double y, double radius, double roughness, int32_t count) {
    for (int32_t i = 0; i < count; i++) {
        double reach = radius + rng_between(&k->random, -roughness, roughness);
        scene_point(k, x + reach * cos(TURN * i / count), y + reach * sin(TURN * i / count));
    }
    scene_end(k);
}

/* Lakes in islands in lakes, and specks among them. */
void scene_islands(scene *k, uint64_t seed) {
    scene_init(k, seed, 160);
    uint32_t feature = 0;
    for (int32_t radius = 75, depth = 0; radius > 2; radius -= pick(k, 2, 25), depth++) {
        feature += depth % 2 ? 0 : (uint32_t)pick(k, 0, 1);
        scene_begin(k, feature, depth % 2 ? LATTICE_HOLE : LATTICE_SHELL);
        draw_blob(k, 80, 80, radius, 1.5, pick(k, 5, 5 + 2 * radius));
    }
    lattice_role role = pick(k, 0, 1) ? LATTICE_HOLE : LATTICE_SHELL;
    for (int32_t specks = pick(k, 0, 60); specks--;) {
        int32_t x = pick(k, 0, 160), y = pick(k, 0, 160), radius = pick(k, 1, 6);
        scene_begin(k, feature, role);
        draw_blob(k, x, y, radius, 1, pick(k, 3, 9));
    }
}

void scene_spiral(scene *k, uint64_t seed) {
    scene_init(k, seed, 100);
    double pitch = rng_between(&k->random, 1.5, 12), width = pitch * rng_between(&k->random, 0.1, 0.9);
    int32_t per_turn = pick(k, 4, 90), count = per_turn * pick(k, 1, 5);
    lattice_role role = pick(k, 0, 3) ? LATTICE_SHELL : LATTICE_LINE;
    scene_begin(k, 0, role);
    for (int32_t i = 0; i <= 2 * count + 1; i++) {
        double turns = (double)(i <= count ? i : 2 * count + 1 - i) / per_turn;
        double reach = pitch * turns + (i <= count ? 0 : width);
        scene_point(k, 50 + reach * cos(TURN * turns), 50 + reach * sin(TURN * turns));
    }
    scene_end(k);
}

/* Two features that meet along slanted teeth, with holes strewn over the second. */
void scene_combs(scene *k, uint64_t seed) {
    int32_t teeth = seed_pick(seed, 2, 70), pitch = seed_pick(seed + 1, 1, 6), length = seed_pick(seed + 2, 1, 200);
    int32_t slant = seed_pick(seed + 3, 0, length), side = 2 * teeth * pitch + length + 20;
    scene_init(k, seed, side);
    for (uint32_t feature = 0; feature < 2; feature++) {
        scene_begin(k, feature, LATTICE_SHELL);
        scene_point(k, 0, feature ? side : 0);
        scene_point(k, 0, 10);
        for (int32_t i = 1; i <= 2 * teeth; i++)
            scene_point(k, i * pitch + i % 2 * slant, 10 + i % 2 * length);
        scene_point(k, side, 10);
        scene_point(k, side, feature ? side : 0);
        scene_end(k);
    }
    k->disjoint = k->full = pick(k, 0, 1);
    for (int32_t holes = k->full ? 0 : 30; holes--;) {
        int32_t x = pick(k, 0, side), y = pick(k, 0, length + 20), size = pick(k, 1, 5);
        scene_box(k, 1, LATTICE_HOLE, x, y, size, size);
    }
}

/* A rough shell with its holes, or its neighbours, all but touching it. */
void scene_near_rings(scene *k, uint64_t seed) {
    scene_init(k, seed, 80);
    scene_begin(k, 0, LATTICE_SHELL);
    draw_blob(k, 40, 40, 25, 2, pick(k, 8, 160));
    bool holes = pick(k, 0, 1);
    for (uint32_t i = 1; i < 12; i++) {
        double radius = rng_between(&k->random, 1, 6), angle = rng_between(&k->random, 0, TURN);
        double reach = 25 + (holes ? -radius : radius) + rng_between(&k->random, -1, 1);
        scene_begin(k, holes ? 0 : i, holes ? LATTICE_HOLE : LATTICE_SHELL);
        draw_blob(k, 40 + reach * cos(angle), 40 + reach * sin(angle), radius, 0.5, pick(k, 3, 16));
    }
}

/* Edges between a few tight clusters far apart, which cross at tiny angles. */
void scene_huge(scene *k, uint64_t seed) {
    enum { CLUSTERS = 4 };
    scene_init(k, seed, LATTICE_SPAN);
    lattice_point centres[CLUSTERS];
    for (int32_t i = 0; i < CLUSTERS; i++) {
        centres[i].x = pick(k, 0, 1) ? pick(k, 0, LATTICE_SPAN) : LATTICE_SPAN * pick(k, 0, 1);
        centres[i].y = pick(k, 0, 1) ? pick(k, 0, LATTICE_SPAN) : LATTICE_SPAN * pick(k, 0, 1);
    }
    int32_t spread = 1 << pick(k, 0, 12);
    for (uint32_t feature = 0; feature < 3; feature++) {
        scene_begin(k, feature, pick(k, 0, 5) ? LATTICE_SHELL : LATTICE_LINE);
        for (int32_t count = pick(k, 3, 14); count--;) {
            lattice_point centre = centres[pick(k, 0, CLUSTERS - 1)];
            int32_t x = centre.x + pick(k, -spread, spread);
            scene_point(k, x, centre.y + pick(k, -spread, spread));
        }
        scene_end(k);
    }
}
