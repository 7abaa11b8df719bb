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
    for (size_t i = 0; i < count; i++)
        sorted[i] = pieces->at[order[i].value];
    scope_free(s, order);
    scope_free(s, pieces->at);
    *pieces = (piece_vec){sorted, count, count};
    return true;
}

static bool cut_stretch(tracer *t, path_kind kind, size_t ordinates) {
    size_t count = ordinates / ordinate_count(t->cutter.out->extras);
    if (!count)
        return true;
    return kind == PATH_LINE ? cutter_add_line(&t->cutter, t->stretch.at, count)
                             : cutter_add_stretch(&t->cutter, kind, t->stretch.at, count);
}

/* The runs between two pieces lie within one cell, and then the pieces join, or else they lie outside the cut. */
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

static size_t path_length(const piece *pieces, size_t count) {
    size_t length = 1;
    while (length < count && pieces[length].path == pieces->path)
        length++;
    return length;
}

static bool trace_polygon(tracer *t, const piece *pieces, size_t count, size_t *used) {
    bool odd = false;
    for (*used = 0; *used < count && pieces[*used].shell == pieces->shell && kind_is_ring(pieces[*used].kind); ++*used)
        odd ^= pieces[*used].odd;
    cutter_begin_polygon(&t->cutter);
    for (size_t i = 0, length; i < *used; i += length) {
        length = path_length(pieces + i, *used - i);
        if (!trace_path(t, pieces + i, length))
            return false;
    }
    return cutter_end_polygon(&t->cutter, odd);
}

bool pieces_trace(tracer *t, const piece *pieces, size_t count) {
    for (size_t i = 0, used; i < count; i += used) {
        used = path_length(pieces + i, count - i);
        if (kind_is_ring(pieces[i].kind) ? !trace_polygon(t, pieces + i, count - i, &used)
                                         : pieces[i].kind == PATH_LINE && !trace_path(t, pieces + i, used))
            return false;
    }
    return true;
}
