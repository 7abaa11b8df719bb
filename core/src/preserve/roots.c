#include "preserve/roots.h"

#include "preserve/measures.h"

uint32_t span_root(const patch *p, uint32_t first, uint32_t last) {
    uint32_t root = first + 1;
    for (uint32_t i = root + 1; i < last; i++)
        root = p->removals[p->nodes[i]] > p->removals[p->nodes[root]] ? i : root;
    return root;
}

bool roots_restore_largest(patch *p, uint32_t first, uint32_t last, bool must_be_corner) {
    const point *v = p->work.vertices.at;
    uint32_t best = 0; /* vertex 0 starts a strand, and so is no root */
    double most = -1;
    for (uint32_t a = first, b; a < last; a = b) {
        b = patch_next_kept(p, a);
        if (b == a + 1)
            continue;
        uint32_t root = span_root(p, a, b);
        double area = doubled_area(v[a], v[root], v[b]);
        if (area > most && (!must_be_corner || is_corner(v[a], v[root], v[b]))) {
            most = area;
            best = root;
        }
    }
    if (best)
        patch_flag(p, best, NODE_KEPT);
    return best != 0;
}

void roots_restore_segments(patch *p, uint32_t first, uint32_t last, unsigned wanted) {
    unsigned count = 0;
    for (uint32_t i = first; i < last && count < wanted; i = patch_next_kept(p, i))
        count++;
    while (count < wanted && roots_restore_largest(p, first, last, false))
        count++;
}
