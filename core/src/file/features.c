#include "file/features.h"

#include "file/change.h"
#include "file/pending.h"
#include "store/part/rows.h"

#include <inttypes.h>

/* Where a live feature is. */
typedef struct location {
    bool is_found;
    pending *pending; /* NULL if it is in a member */
    size_t member, row;
} location;

/* Looks for an FID among the pending features, and then in the parts. */
static bool locate(pstx_file *file, const layer *l, int64_t fid, location *at) {
    uint32_t row = 0;
    *at = (location){0};
    if (fid > l->last_fid)
        return true;
    at->pending = pending_of(file, l->id);
    at->is_found = at->pending && batch_find(at->pending->batch, fid, &at->row);
    if (at->is_found)
        return true;
    at->pending = NULL;
    if (!layer_find(&file->store, l, fid, &at->member, &row))
        return false;
    at->is_found = at->member < l->members.count;
    at->row = row;
    return true;
}

static bool fail_missing(pstx_file *file, const layer *l, int64_t fid) {
    return fail(&file->store.s, PSTX_NOT_FOUND, "layer '%s' has no feature with FID %" PRId64, l->schema->is.name, fid);
}

/* Deletes a row of the layer's member number `index`. A member goes with its last live row. */
static bool remove_row(pstx_file *file, layer *l, size_t index, uint32_t row) {
    store *st = &file->store;
    member *m = &l->members.at[index];
    pstx_box box;
    if (m->live == 1) {
        member_release(st, m);
        l->members.count--;
        memmove(m, m + 1, (l->members.count - index) * sizeof *m);
        return true;
    }
    if (!part_row_box(st, m->part, row, &box) || !row_set_add(st, &m->deleted, m->part->place.rows, row))
        return false;
    m->live--;
    m->extent_is_stale |= !box_is_empty(box) && box_reaches_edge(box, m->extent);
    return true;
}

static bool remove_feature(pstx_file *file, layer *l, int64_t fid, location at) {
    change_note(file);
    if (at.pending && at.row < at.pending->marked_rows) {
        /* A rollback must get this row back. Once it is in a part, the mark has its own set of deleted rows. */
        if (!pending_flush(file, l) || !locate(file, l, fid, &at))
            return false;
    }
    if (!at.pending)
        return remove_row(file, l, at.member, (uint32_t)at.row);
    batch_delete(at.pending->batch, at.row);
    return true;
}

/* Refuses values and geometry that cannot be stored. It leaves the geometry parsed in the file's `geometry`. */
static bool check_feature(pstx_file *file, const layer *l, const pstx_feature *feature) {
    const scope *s = &file->store.s;
    const pstx_schema *is = &l->schema->is;
    if (is->field_count && !feature->values)
        return fail(s, PSTX_INVALID, "the feature has no values");
    for (size_t i = 0; i < is->field_count; i++) {
        const pstx_value *value = &feature->values[i];
        bool has_bytes = value->state == PSTX_SET && is->fields[i].type == PSTX_BYTES && value->size;
        if ((unsigned)value->state > PSTX_SET || (has_bytes && !value->bytes))
            return fail(s, PSTX_INVALID, "the value of field '%s' has an unknown state, or no bytes",
                        is->fields[i].name);
        if (has_bytes && value->size > INT32_MAX)
            return fail(s, PSTX_LIMIT, "the value of field '%s' takes %zu bytes; the limit is 2 GiB",
                        is->fields[i].name, value->size);
    }
    return !feature->wkb || wkb_parse(feature->wkb, feature->wkb_size, &file->geometry);
}

/* Gives the FID under which the feature is stored. All refusals come before the first change. */
static bool feature_put(pstx_file *file, layer *l, const pstx_feature *feature, pstx_put_mode mode, int64_t *fid) {
    const scope *s = &file->store.s;
    location at;
    if (feature->wkb && l->schema->is.geometry_type == PSTX_NO_GEOMETRY)
        return fail(s, PSTX_INVALID, "layer '%s' cannot hold geometry", l->schema->is.name);
    if ((unsigned)mode > PSTX_UPSERT)
        return fail(s, PSTX_INVALID, "unknown mode for putting a feature");
    if (feature->fid == PSTX_NO_FID && l->last_fid == INT64_MAX)
        return fail(s, PSTX_LIMIT, "layer '%s' has held the highest FID there is, so new features need their own",
                    l->schema->is.name);
    *fid = feature->fid == PSTX_NO_FID ? l->last_fid + 1 : feature->fid;
    if (!check_feature(file, l, feature))
        return false;
    /* Making room can move features, so it comes before looking for one. */
    if (!pending_fit(file) || !locate(file, l, *fid, &at))
        return false;
    if (at.is_found && mode == PSTX_INSERT)
        return fail(s, PSTX_EXISTS, "layer '%s' already has a feature with FID %" PRId64, l->schema->is.name, *fid);
    if (!at.is_found && mode == PSTX_REPLACE)
        return fail_missing(file, l, feature->fid);
    change_note(file);
    if (at.is_found && !remove_feature(file, l, *fid, at))
        return false;
    const pending *p = pending_for(file, l);
    if (!p || !batch_add(p->batch, *fid, feature->wkb ? &file->geometry : NULL, feature->values))
        return false;
    l->last_fid = MAX(l->last_fid, *fid);
    return true;
}

pstx_status pstx_put(pstx_file *file, uint32_t id, const pstx_feature *feature, pstx_put_mode mode, int64_t *fid,
                     pstx_error *error) {
    int64_t given = PSTX_NO_FID;
    layer *l = change_begin_in_layer(file, id);
    bool ok = l && feature_put(file, l, feature, mode, &given);
    if (ok && fid)
        *fid = given;
    return change_end(file, ok, error);
}

static bool feature_delete(pstx_file *file, layer *l, int64_t fid) {
    location at;
    if (!locate(file, l, fid, &at))
        return false;
    if (!at.is_found)
        return fail_missing(file, l, fid);
    return remove_feature(file, l, fid, at);
}

pstx_status pstx_delete(pstx_file *file, uint32_t id, int64_t fid, pstx_error *error) {
    layer *l = change_begin_in_layer(file, id);
    bool ok = l && feature_delete(file, l, fid);
    return change_end(file, ok, error);
}

bool feature_get(pstx_file *file, const layer *l, int64_t fid, skips skip, feature_buffer *buffer,
                 pstx_feature *feature, bool *found) {
    location at;
    if (!locate(file, l, fid, &at))
        return false;
    *found = at.is_found;
    if (at.pending)
        return batch_read(at.pending->batch, at.row, skip, buffer, feature);
    if (!*found)
        return true;
    part *p = l->members.at[at.member].part;
    return part_read(&file->store, p, &p->main, l->schema, (uint32_t)at.row, skip, buffer, feature);
}

/* Reads a whole feature into the file's buffer. Here it is a failure if there is none. */
static bool get_existing(pstx_file *file, uint32_t id, int64_t fid, pstx_feature *feature) {
    bool found;
    if (!file_is_sound(file))
        return false;
    const layer *l = file_layer(file, id);
    if (!l || !feature_get(file, l, fid, (skips){0}, &file->buffer, feature, &found))
        return false;
    if (!found)
        return fail_missing(file, l, fid);
    return true;
}

pstx_status pstx_get(pstx_file *file, uint32_t id, int64_t fid, pstx_feature *feature, pstx_error *error) {
    return file_result(file, get_existing(file, id, fid, feature), error);
}
