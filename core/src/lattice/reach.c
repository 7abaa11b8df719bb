#include "lattice/reach.h"

#include "base/bitset.h"
#include "geometry/predicates.h"

enum { WORK_A_POINT = 64, WORK_ALWAYS = 1 << 16 }; /* make up `most_work`, in edges and blocks looked at */
enum { BLOCK = 64 /* points */ };

/* The box of the edges that start in one block of the source's points. */
static lattice_box meter_block_box(reach_meter *m, size_t block) {
    const lattice_paths *source = &m->input->source;
    if (!bitset_has(m->is_boxed, block)) {
        bitset_add(m->is_boxed, block);
        m->boxes[block] =
            lattice_box_around(source->points.at + block * BLOCK, MIN(BLOCK + 1, source->points.count - block * BLOCK));
    }
    return m->boxes[block];
}

static bool meter_start(reach_meter *m) {
    const lattice_paths *source = &m->input->source;
    size_t blocks = source->points.count / BLOCK + 1;
    m->most_work = WORK_ALWAYS + WORK_A_POINT * (uint64_t)paths_point_count(source);
    m->boxes = scope_alloc(m->s, blocks, sizeof *m->boxes);
    m->is_boxed = bitset_new(m->s, blocks);
    return m->boxes && m->is_boxed;
}

/* Adds a ring's edges that meet the box to `near`, and passes over whole blocks that do not. */
static bool meter_take_ring(reach_meter *m, const lattice_path *ring, lattice_box box) {
    const lattice_point *points = m->input->source.points.at;
    for (size_t first = ring->first, last = first + ring->count - 1, end; first < last; first = end) {
        end = MIN((first / BLOCK + 1) * BLOCK, last);
        m->work++;
        if (!lattice_boxes_meet(box, meter_block_box(m, first / BLOCK)))
            continue;
        m->work += end - first;
        for (size_t i = first; i < end; i++)
            if (lattice_boxes_meet(box, lattice_box_of(points[i], points[i + 1])) &&
                !vec_push(m->s, &m->near, (lattice_segment){points[i], points[i + 1]}))
                return false;
    }
    return true;
}

bool reach_meter_aim(reach_meter *m, uint32_t feature, lattice_box box) {
    const lattice_paths *source = &m->input->source;
    const lattice_path *ring = source->paths.at, *end = ring + source->paths.count;
    if (!m->most_work && !meter_start(m))
        return false;
    /* Bisect for the feature's first ring. */
    for (size_t count = source->paths.count; count > 1; count -= count / 2)
        ring += ring[count / 2 - 1].feature < feature ? count / 2 : 0;
    m->near.count = 0;
    for (; ring < end && ring->feature == feature && m->work < m->most_work; ring++)
        if (!meter_take_ring(m, ring, box))
            return false;
    return true;
}

static double distance_to_edge(point p, lattice_segment edge) {
    return distance_to_segment(p.x - edge.a.x, p.y - edge.a.y, edge.b.x - edge.a.x, edge.b.y - edge.a.y);
}

/* A stretch is as near to one source edge as the farther of its ends. If no one edge is near enough, it is halved. */
/* NOLINTNEXTLINE(misc-no-recursion): each call halves a length below 2^31. */
static double stretch_reach(reach_meter *m, point a, point b, double limit) {
    lattice_box cut = lattice_input_cut(m->input);
    double of_a = INFINITY, of_both = INFINITY;
    m->work += m->near.count;
    for (size_t i = 0; i < m->near.count; i++) {
        const lattice_segment *edge = &m->near.at[i];
        double slip = lattice_on_border(cut, edge->a) || lattice_on_border(cut, edge->b) ? 0.5 : 0;
        double to_a = distance_to_edge(a, *edge) + slip, to_b = distance_to_edge(b, *edge) + slip;
        of_a = MIN(of_a, to_a);
        of_both = MIN(of_both, MAX(to_a, to_b));
    }
    if (of_both <= limit)
        return of_both;
    if (of_a > limit || box_side(box_of_segment(a, b)) < 0.5 || m->work >= m->most_work)
        return INFINITY;
    point middle = {(a.x + b.x) / 2, (a.y + b.y) / 2};
    double first = stretch_reach(m, a, middle, limit);
    if (first > limit)
        return first;
    return fmax(first, stretch_reach(m, middle, b, limit));
}

double reach_meter_measure(reach_meter *m, lattice_segment edge, double limit) {
    return stretch_reach(m, (point){edge.a.x, edge.a.y}, (point){edge.b.x, edge.b.y}, limit);
}
