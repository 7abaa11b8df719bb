#include "simplify/piece.h"

static bool pieces_are_sorted(const piece_vec *pieces, bool by_row) {
    for (size_t i = 1; i < pieces->count; i++) {
        const piece *a = &pieces->at[i - 1], *b = a + 1;
        uint64_t of_a = owner_key(a->owner, by_row), of_b = owner_key(b->owner, by_row);
        if (of_a != of_b ? of_a > of_b : key_of_pair(a->path, a->sequence) > key_of_pair(b->path, b->sequence))
            return false;
    }
    return true;
}

bool pieces_sort(scope *s, piece_vec *pieces, bool by_row) {
    size_t count = pieces->count;
    if (pieces_are_sorted(pieces, by_row))
        return true;
    keyed *order = scope_alloc(s, count, sizeof *order);
    piece *sorted = scope_alloc(s, count, sizeof *sorted);
    if (!order || !sorted)
        return false;
    for (size_t i = 0; i < count; i++)
        order[i] = (keyed){key_of_pair(pieces->at[i].path, pieces->at[i].sequence), i};
    if (!sort_keyed(s, order, count))
        return false;
    for (size_t i = 0; i < count; i++)
        order[i].key = owner_key(pieces->at[order[i].value].owner, by_row);
    if (!sort_keyed(s, order, count))
        return false;
    /* A sketch has millions of pieces, so they move to a new array. `reorder` would copy them twice. */
    for (size_t i = 0; i < count; i++)
        sorted[i] = pieces->at[order[i].value];
    scope_free(s, order);
    scope_free(s, pieces->at);
    *pieces = (piece_vec){.at = sorted, .count = count, .capacity = count};
    return true;
}

/* Hands the first so many ordinates of the stretch to the cutter. */
static bool cut_stretch(tracer *t, path_kind kind, size_t ordinates) {
    size_t count = ordinates / ordinate_count(t->cutter.out->extras);
    if (!count)
        return true;
    if (kind == PATH_LINE)
        return cutter_add_line(&t->cutter, t->stretch.at, count);
    return cutter_add_stretch(&t->cutter, kind, t->stretch.at, count);
}

/* Joins one path's pieces into stretches, and cuts those. Runs may be missing between two pieces. Either they lay
 * within one cell, and then the pieces still join, or they lay outside the cut, and then a new stretch starts. */
static bool trace_path(tracer *t, const piece *pieces, size_t count) {
    size_t stride = ordinate_count(t->cutter.out->extras);
    double_vec *stretch = &t->stretch;
    path_kind kind = pieces->kind;
    stretch->count = 0;
    for (const piece *p = pieces; p < pieces + count; p++) {
        if (!p->count)
            continue;
        if (!vec_reserve(t->cutter.s, stretch, p->count * stride))
            return false;
        /* The piece overwrites the vertex that it will most likely share. */
        size_t before = stretch->count, start = before && !p->lacks_joint ? before - stride : before;
        double last[ORDINATES_MAX] = {0}, first[ORDINATES_MAX];
        double *at = stretch->at + start;
        copy_bytes(last, at, (before - start) * sizeof *at);
        t->place(t->user, p, at);
        if (start < before && (at[0] != last[0] || at[1] != last[1])) {
            /* It starts elsewhere. Put that vertex back, cut the stretch so far, and move the piece to the front. */
            memcpy(first, at, stride * sizeof *at);
            memcpy(at, last, stride * sizeof *at);
            if (!cut_stretch(t, kind, before))
                return false;
            memcpy(at, first, stride * sizeof *at);
            memmove(stretch->at, at, p->count * stride * sizeof *at);
            start = 0;
        }
        stretch->count = start + p->count * stride;
    }
    return cut_stretch(t, kind, stretch->count);
}

/* How many of the pieces belong to the path of the first. */
static size_t path_length(const piece *pieces, size_t count) {
    size_t length = 1;
    while (length < count && pieces[length].path == pieces->path)
        length++;
    return length;
}

/* How many of the pieces belong to the polygon of the first. */
static size_t polygon_length(const piece *pieces, size_t count) {
    size_t length = 1;
    while (length < count && pieces[length].shell == pieces->shell && kind_is_ring(pieces[length].kind))
        length++;
    return length;
}

static bool trace_polygon(tracer *t, const piece *pieces, size_t count) {
    cutter_begin_polygon(&t->cutter);
    for (size_t i = 0, length; i < count; i += length) {
        length = path_length(pieces + i, count - i);
        if (!trace_path(t, pieces + i, length))
            return false;
    }
    return cutter_end_polygon(&t->cutter, pieces_are_odd(pieces, count));
}

bool pieces_trace(tracer *t, const piece *pieces, size_t count) {
    for (size_t i = 0, length; i < count; i += length) {
        const piece *first = &pieces[i];
        if (kind_is_ring(first->kind)) {
            length = polygon_length(first, count - i);
            if (!trace_polygon(t, first, length))
                return false;
        } else {
            length = path_length(first, count - i);
            if (first->kind == PATH_LINE && !trace_path(t, first, length))
                return false;
        }
    }
    return true;
}
