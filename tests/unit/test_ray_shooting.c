/* The first edge to the left of each of many points, against brute force. */
#include "geometry/ray_shooting.h"
#include "support/testing.h"

#include <math.h>

static double x_at(const ray_edge *edge, double y) {
    return edge->low.x + (edge->high.x - edge->low.x) * (y - edge->low.y) / (edge->high.y - edge->low.y);
}

/* Each edge has a column of its own, and can touch the next. Rays start level with the ends of edges. */
static void test_rays_against_brute_force(void **state) {
    (void)state;
    enum { EDGES = 40, RAYS = 50 };
    pstx_error error;
    scope memory = scope_root(NULL, &error);
    for (unsigned seed = 0; seed < test_rounds(200); seed++) {
        rng r = {seed};
        ray_edge edges[EDGES];
        ray rays[RAYS];
        for (size_t i = 0; i < EDGES; i++) {
            double column = (double)(i * 7 % EDGES), y = rng_below(&r, 12), lean = rng_below(&r, 2);
            edges[i] = (ray_edge){{column + lean, y}, {column + 1 - lean, y + 1 + rng_below(&r, 8)}, i};
        }
        for (size_t i = 0; i < RAYS; i++)
            rays[i] = (ray){.start = {rng_between(&r, 0, EDGES), floor((double)i / 3)}};
        assert_true(rays_shoot(&memory, rays, RAYS, edges, EDGES));
        for (const ray *shot = rays; shot < rays + RAYS; shot++) {
            const ray_edge *nearest = NULL;
            double y = shot->start.y + 1e-9;
            for (const ray_edge *edge = edges; edge < edges + EDGES; edge++) {
                if (y < edge->low.y || y > edge->high.y || x_at(edge, y) > shot->start.x)
                    continue;
                if (!nearest || x_at(edge, y) > x_at(nearest, y))
                    nearest = edge;
            }
            assert_ptr_equal(shot->hit, nearest);
        }
    }
    scope_release(&memory);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_rays_against_brute_force)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
