/* A crossing is rounded, so the halves of a split segment can meet what the whole did not. The new segments are
 * therefore joined with the rest again, until nothing is left to split. Segments that are all but parallel would cross
 * anew after every split, so where an end of one is within a rounding of the other, they meet at that end instead.
 *
 * A stack of k segments along one stretch makes k^2 pairs. So a join that meets too many overlaps is given up.
 * Collinear segments are then split by sorting their ends, and one of each set of equal segments is joined for them
 * all. */
#include "exact/splitting.h"

#include "exact/collinear.h"
#include "exact/dissolve.h"
#include "exact/duplicates.h"

#include <stdlib.h>

/* Later rounds only mend what rounding did in the first. Where they outgrow it, they are not going to settle. */
enum { ROUNDS_MAX = 100, MENDS_PER_CUT = 32, MENDS_ALWAYS = 1024 };

/* A coverage has half an overlap for each vertex, and a stack of ten has more than this. */
enum { OVERLAPS_PER_VERTEX = 4 };

/* A vertex that is to be added inside a segment. */
typedef struct cut {
    uint32_t segment;
    point at;
    point rank; /* orders a segment's cuts: `at`, mirrored so that the segment rises on both axes, most on the first */
} cut;

typedef struct splitting {
    scope *s;
    linework *w;
    bool of_rings;
    byte_vec *touched;
    VEC(cut) cuts;
    box_tree fresh;         /* the segments made by the last round */
    uint64_t cut_count;     /* in all rounds so far */
    uint64_t overlaps_left; /* before the join at hand is given up */
    bool has_stacks;        /* a join has been given up */
} splitting;

/* Notes that something meets a segment at a point. That touches one of its ends, or else makes a cut. */
static bool note_point(splitting *sp, uint32_t segment, point p) {
    const point *ends = sp->w->vertices.at + segment;
    for (unsigned end = 0; end < 2; end++) {
        if (point_equals(p, ends[end])) {
            sp->touched->at[segment + end] = 1;
            return true;
        }
    }
    point rank = {ends[0].x < ends[1].x ? p.x : -p.x, ends[0].y < ends[1].y ? p.y : -p.y};
    bool is_steep = fabs(ends[1].y - ends[0].y) > fabs(ends[1].x - ends[0].x);
    if (is_steep)
        rank = (point){rank.y, rank.x};
    return vec_push(sp->s, &sp->cuts, (cut){.segment = segment, .at = p, .rank = rank});
}

/* Notes that two segments meet at a point. */
static bool note_meeting(splitting *sp, uint32_t a, uint32_t b, point p) {
    return note_point(sp, a, p) && note_point(sp, b, p);
}

/* Whether a point is within a rounding of a segment. The answer is the same for both directions of the segment, so that
 * the owners of a border agree. */
static bool is_all_but_on(const point *ends, point p) {
    bool rises = point_precedes(ends[0], ends[1]);
    point a = ends[!rises], b = ends[rises];
    double dx = b.x - a.x, dy = b.y - a.y;
    double slack = 0x1p-51 * (dx * MAX(fabs(a.y), fabs(b.y)) + fabs(dy) * MAX(fabs(a.x), fabs(b.x)));
    return box_has(box_of_segment(a, b), p.x, p.y) && isnormal(slack) &&
           fabs(dx * (p.y - a.y) - dy * (p.x - a.x)) < slack;
}

/* Makes two crossing segments meet: at each end of one that is all but on the other, or else where they cross. */
static bool note_crossing(splitting *sp, uint32_t a, uint32_t b, point at) {
    const point *v = sp->w->vertices.at;
    const uint32_t ends[4] = {a, a + 1, b, b + 1};
    bool meets_at_end = false;
    for (unsigned i = 0; i < 4; i++) {
        uint32_t other = i < 2 ? b : a;
        if (!is_all_but_on(v + other, v[ends[i]]))
            continue;
        if (!note_meeting(sp, a, b, v[ends[i]]))
            return false;
        meets_at_end = true;
    }
    return meets_at_end || note_meeting(sp, a, b, at);
}

/* The join's visitor. It also ends the join, with no error, once that has met too many overlaps. */
static bool note_contact(void *user, const segment_ref pair[2], const contact *c) {
    splitting *sp = user;
    uint32_t a = pair[0].vertex, b = pair[1].vertex;
    if (a == b)
        return true;
    if (c->kind == CONTACT_TOUCH) {
        bool are_in_a_row = a + 1 == b || b + 1 == a;
        return are_in_a_row || note_meeting(sp, a, b, c->from);
    }
    if (c->kind == CONTACT_CROSS)
        return !sp->of_rings || note_crossing(sp, a, b, c->from);
    if (!sp->has_stacks) {
        sp->overlaps_left--;
        sp->has_stacks = sp->overlaps_left == 0;
        if (sp->has_stacks)
            return false;
    }
    return note_meeting(sp, a, b, c->from) && note_meeting(sp, a, b, c->to);
}

/* By segment, and then along it. */
static int compare_cuts(const void *first, const void *second) {
    const cut *a = first, *b = second;
    if (a->segment != b->segment)
        return a->segment < b->segment ? -1 : 1;
    return point_precedes(b->rank, a->rank) - point_precedes(a->rank, b->rank);
}

/* Whether two cuts of one segment are the other two corners of its box, as rounding can make them on a tiny segment. */
static bool span_their_box(const splitting *sp, const cut *a, const cut *b) {
    const point *ends = sp->w->vertices.at + a->segment;
    return a->segment == b->segment && box_covers(box_of_segment(a->at, b->at), box_of_segment(ends[0], ends[1]));
}

/* Sorts the cuts and drops repeats. Of two that span their segment's box it keeps one, so that each new segment has a
 * smaller box than the old and the rounds must end. */
static void order_cuts(splitting *sp) {
    cut *cuts = sp->cuts.at;
    size_t kept = 1;
    if (!sp->cuts.count)
        return;
    qsort(cuts, sp->cuts.count, sizeof *cuts, compare_cuts);
    for (size_t i = 1; i < sp->cuts.count; i++) {
        cut *last = &cuts[kept - 1];
        if (span_their_box(sp, last, &cuts[i]))
            *last = point_precedes(last->at, cuts[i].at) ? *last : cuts[i];
        else if (compare_cuts(last, &cuts[i]))
            cuts[kept++] = cuts[i];
    }
    sp->cuts.count = kept;
}

/* Makes vertices of the cuts. It works from the back, so that each vertex moves once. Cut i becomes the vertex at its
 * segment + i + 1. */
static void insert_cuts(splitting *sp) {
    point *v = sp->w->vertices.at;
    uint8_t *touched = sp->touched->at;
    for (size_t i = sp->cuts.count, end = sp->w->vertices.count; i--;) {
        size_t first = (size_t)sp->cuts.at[i].segment + 1;
        memmove(v + first + i + 1, v + first, (end - first) * sizeof *v);
        memmove(touched + first + i + 1, touched + first, end - first);
        v[first + i] = sp->cuts.at[i].at;
        touched[first + i] = 1;
        end = first;
    }
    sp->w->vertices.count += sp->cuts.count;
    sp->touched->count = sp->w->vertices.count;
}

/* Adds a segment to `fresh`, unless it is the last one there, as it is between two cuts. */
static bool add_fresh(splitting *sp, uint32_t strand_index, uint32_t segment) {
    if (sp->fresh.count && vec_last(&sp->fresh).first == segment)
        return true;
    return vec_push(sp->s, &sp->fresh, segment_leaf(sp->w, segment, strand_index));
}

/* Splits the segments at the ordered cuts, and brings the strands and both trees up to date. */
static bool apply_cuts(splitting *sp) {
    linework *w = sp->w;
    if (!linework_reserve(sp->s, w, sp->cuts.count) || !vec_reserve(sp->s, sp->touched, sp->cuts.count))
        return false;
    insert_cuts(sp);
    sp->cut_count += sp->cuts.count;
    sp->fresh.count = 0;
    for (uint32_t index = 0, i = 0; index < w->strands.count; index++) {
        strand *st = &w->strands.at[index];
        uint32_t end = st->first + st->count;
        st->first += i; /* so many cuts have gone in before it */
        for (; i < sp->cuts.count && sp->cuts.at[i].segment < end; i++) {
            uint32_t before_cut = sp->cuts.at[i].segment + i;
            if (!add_fresh(sp, index, before_cut) || !add_fresh(sp, index, before_cut + 1))
                return false;
            st->count++;
        }
    }
    return box_tree_build(sp->s, &sp->fresh) && linework_index(sp->s, w, BOX_ALL);
}

/* Starts afresh: only the ends of strands are touched, and the linework is indexed. */
static bool start_splitting(splitting *sp) {
    linework *w = sp->w;
    byte_vec *touched = sp->touched;
    touched->count = 0;
    if (!vec_reserve(sp->s, touched, w->vertices.count))
        return false;
    touched->count = w->vertices.count;
    memset(touched->at, 0, touched->count);
    for (size_t i = 0; i < w->strands.count; i++) {
        const strand *st = &w->strands.at[i];
        touched->at[st->first] = 1;
        touched->at[st->first + st->count - 1] = 1;
    }
    return linework_index(sp->s, w, BOX_ALL);
}

/* Notes a cut wherever a segment has the end of a collinear one inside it. */
static bool note_collinear_ends(splitting *sp, scope *work) {
    const linework *w = sp->w;
    collinear_points on;
    if (!collinear_points_find(work, w, &on))
        return false;
    for (size_t k = 0; k < w->strands.count; k++) {
        const strand *st = &w->strands.at[k];
        for (uint32_t segment = st->first; segment + 1 < st->first + st->count; segment++) {
            const uint32_t *ends = on.ends + 2 * (size_t)segment;
            for (uint32_t i = MIN(ends[0], ends[1]) + 1; i < MAX(ends[0], ends[1]); i++)
                if (!note_point(sp, segment, on.points.at[i]))
                    return false;
        }
    }
    return true;
}

/* Leaves collinear segments equal or apart. Each ring keeps its own copy of a stretch, since the arc there will name
 * its feature. An arc of lines names none, so one copy is enough. */
static bool split_collinear(splitting *sp, scope *work) {
    if (!sp->of_rings)
        return linework_dissolve(sp->s, sp->w) && start_splitting(sp);
    sp->cuts.count = 0;
    if (!note_collinear_ends(sp, work))
        return false;
    order_cuts(sp);
    return apply_cuts(sp);
}

/* Notes and orders the cuts that two trees' segments make in one another. */
static bool join_trees(splitting *sp, const box_tree *a, const box_tree *b) {
    segment_join join = {.vertices = {sp->w->vertices.at, sp->w->vertices.at}, .visit = note_contact, .user = sp};
    sp->cuts.count = 0;
    if (!segments_join(a, b, &join))
        return false;
    order_cuts(sp);
    return true;
}

/* Gives each duplicate its original's cuts. The two touch at both ends. */
static bool share_with_duplicates(splitting *sp, const duplicates *d) {
    for (size_t i = 0; i < sp->w->vertices.count; i++)
        if (d->is_duplicate[i] || d->next[i])
            sp->touched->at[i] = sp->touched->at[i + 1] = 1;
    for (size_t i = 0, count = sp->cuts.count; i < count; i++) {
        cut original = sp->cuts.at[i];
        for (uint32_t segment = d->next[original.segment]; segment; segment = d->next[segment])
            if (!note_point(sp, segment, original.at))
                return false;
    }
    order_cuts(sp);
    return true;
}

/* Finds a round's cuts where there are stacks. */
static bool join_originals(splitting *sp, scope *work, bool is_first) {
    const linework *w = sp->w;
    duplicates d;
    box_tree all = {0}, fresh = {0};
    if (!duplicates_find(work, w, &d) || !duplicates_leave_out(work, w, &d, &w->tree, &all))
        return false;
    if (!is_first && !duplicates_leave_out(work, w, &d, &sp->fresh, &fresh))
        return false;
    return join_trees(sp, is_first ? &all : &fresh, &all) && share_with_duplicates(sp, &d);
}

/* The first round joins all segments with one another, and a later one the fresh segments with all. */
static bool find_cuts(splitting *sp, bool is_first) {
    if (!sp->has_stacks) {
        sp->overlaps_left = OVERLAPS_PER_VERTEX * (uint64_t)sp->w->vertices.count;
        bool is_done = join_trees(sp, is_first ? &sp->w->tree : &sp->fresh, &sp->w->tree);
        if (!sp->has_stacks)
            return is_done;
    }
    scope work = scope_child(sp->s);
    bool ok = !is_first || split_collinear(sp, &work);
    ok = ok && join_originals(sp, &work, is_first);
    scope_release(&work);
    return ok;
}

/* Finds and applies cuts until there are none. It fails if they do not settle. */
static bool split_in_rounds(splitting *sp) {
    uint64_t allowed = UINT64_MAX;
    for (unsigned round = 0; round < ROUNDS_MAX && sp->cut_count <= allowed; round++) {
        if (!find_cuts(sp, round == 0))
            return false;
        if (!sp->cuts.count)
            return true;
        if (!apply_cuts(sp))
            return false;
        if (round == 0)
            allowed = MENDS_ALWAYS + MENDS_PER_CUT * sp->cut_count;
    }
    return fail(sp->s, PSTX_LIMIT, "too many borders cross within a rounding error of one another: set a RESOLUTION");
}

bool linework_split(scope *s, linework *w, bool of_rings, byte_vec *touched) {
    splitting sp = {.s = s, .w = w, .of_rings = of_rings, .touched = touched};
    bool ok = start_splitting(&sp) && split_in_rounds(&sp);
    vec_free(s, &sp.cuts);
    vec_free(s, &sp.fresh);
    return ok;
}
