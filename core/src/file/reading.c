/* The public cursors: they start queries, and notice when the file changes under them. */
#include "file/features.h"
#include "file/pending.h"
#include "query/cursor.h"

struct pstx_cursor {
    pstx_file *file;
    cursor cursor;
    uint64_t epoch, edits; /* the file's, at the start */
    uint64_t bytes_read;
};

typedef enum query_kind { SELECT, ARCS, CROSSINGS } query_kind;

/* Picks the pipeline of query/ that gives the answer. `second` counts only for crossings. */
static bool start_query(pstx_cursor *pc, query_kind kind, const layer *l, const layer *second,
                        const pstx_query *query) {
    cursor *c = &pc->cursor;
    const pstx_query *q = &c->request.query;
    if (!cursor_open(c, &pc->file->store, l, query))
        return false;
    if (kind == CROSSINGS)
        return request_open(&c->second, &pc->file->store, &c->s, second, NULL) && crossings_start(c);
    if (kind == SELECT)
        return features_start(c);
    bool is_on_lattice = q->resolution > 0 && q->method != PSTX_PRESERVE;
    if (is_on_lattice)
        return simplified_arcs_start(c);
    return arcs_start(c);
}

/* A query of one layer gives its id twice. NULL on failure. */
static pstx_cursor *new_cursor(pstx_file *file, query_kind kind, uint32_t id, uint32_t second_id,
                               const pstx_query *query) {
    const layer *l = pending_settled_layer(file, id);
    if (!l)
        return NULL;
    const layer *second = pending_settled_layer(file, second_id);
    if (!second)
        return NULL;
    pstx_cursor *pc = scope_alloc(&file->store.s, 1, sizeof *pc);
    if (!pc)
        return NULL;
    *pc = (pstx_cursor){.file = file, .epoch = file->epoch, .edits = file->edits};
    file->cursor_count++;
    uint64_t read_before = file->store.bytes_read;
    if (!start_query(pc, kind, l, second, query)) {
        pstx_cursor_close(pc);
        return NULL;
    }
    pc->bytes_read = file->store.bytes_read - read_before;
    return pc;
}

static pstx_status open_cursor(pstx_file *file, query_kind kind, uint32_t id, uint32_t second_id,
                               const pstx_query *query, pstx_cursor **out, pstx_error *error) {
    *out = new_cursor(file, kind, id, second_id, query);
    return file_result(file, *out != NULL, error);
}

pstx_status pstx_select(pstx_file *file, uint32_t id, const pstx_query *query, pstx_cursor **out, pstx_error *error) {
    return open_cursor(file, SELECT, id, id, query, out, error);
}

pstx_status pstx_arcs(pstx_file *file, uint32_t id, const pstx_query *query, pstx_cursor **out, pstx_error *error) {
    return open_cursor(file, ARCS, id, id, query, out, error);
}

pstx_status pstx_crossings(pstx_file *file, uint32_t a, uint32_t b, const pstx_query *query, pstx_cursor **out,
                           pstx_error *error) {
    return open_cursor(file, CROSSINGS, a, b, query, out, error);
}

/* Starts a call on a cursor, and fails if a change of the file has ended its read. The store's count of bytes is taken
 * off the cursor's here and added again in end_call, which leaves what the call has read. */
static bool begin_call(pstx_cursor *pc) {
    pstx_file *file = pc->file;
    const layer *known = &pc->cursor.request.layer;
    pc->bytes_read -= file->store.bytes_read;
    if (!file_is_sound(file))
        return false;
    if (pc->epoch != file->epoch)
        return fail(&file->store.s, PSTX_INVALID, "the read has ended, because the file was rolled back or vacuumed");
    if (pc->edits == file->edits)
        return true;
    const layer *l = file_layer(file, known->id);
    if (!l)
        return false;
    if (!schema_same_fields(l->schema, known->schema))
        return fail(&file->store.s, PSTX_INVALID, "the read has ended, because the layer's fields have changed");
    return true;
}

static pstx_status end_call(pstx_cursor *pc, bool ok, pstx_error *error) {
    pc->bytes_read += pc->file->store.bytes_read;
    return file_result(pc->file, ok, error);
}

/* Whether the row that the cursor last gave is still live in the layer as it is now. */
static bool row_is_current(pstx_cursor *pc, const layer *now, bool *is_current) {
    const cursor *c = &pc->cursor;
    const part *p = request_part(&c->request, c->last.member);
    *is_current = false;
    for (size_t i = 0; i < now->members.count; i++) {
        const sparse_bits *deleted;
        if (now->members.at[i].part != p)
            continue;
        if (!row_set_bits(&pc->file->store, now->members.at[i].deleted, p->place.rows, &deleted))
            return false;
        *is_current = !sparse_has(deleted, c->last.row);
    }
    return true;
}

/* After a change, gives the feature as it is now, if it still exists. */
static bool refresh_feature(pstx_cursor *pc, pstx_feature *feature, bool *exists) {
    cursor *c = &pc->cursor;
    const layer *now = catalog_layer(&pc->file->catalog, c->request.layer.id);
    if (!row_is_current(pc, now, exists))
        return false;
    if (*exists)
        return true;
    /* The row was deleted, replaced, or moved to another part. */
    return feature_get(pc->file, now, feature->fid, request_skips(&c->request), &c->buffer, feature, exists);
}

/* The cursor reads the layer as it was at the start. If that has changed and the cursor gives features as they are
 * stored, each is brought up to date, and the deleted are passed over. */
static bool next_feature(pstx_cursor *pc, pstx_feature *feature, bool *found) {
    cursor *c = &pc->cursor;
    for (;;) {
        bool exists;
        if (!cursor_next(c, feature, found))
            return false;
        if (!*found || pc->edits == pc->file->edits || !c->kind->gives_stored_features)
            return true;
        if (!refresh_feature(pc, feature, &exists))
            return false;
        if (exists)
            return true;
    }
}

pstx_status pstx_next(pstx_cursor *pc, pstx_feature *feature, pstx_error *error) {
    bool found = false;
    bool ok = begin_call(pc) && next_feature(pc, feature, &found);
    pstx_status status = end_call(pc, ok, error);
    return status == PSTX_OK && !found ? PSTX_END : status;
}

size_t pstx_members(const pstx_cursor *pc) {
    return 1 + pc->cursor.absorbed;
}

pstx_status pstx_count(pstx_cursor *pc, uint64_t *count, pstx_error *error) {
    bool ok = begin_call(pc) && cursor_count(&pc->cursor, count);
    return end_call(pc, ok, error);
}

pstx_status pstx_seek(pstx_cursor *pc, uint64_t position, pstx_error *error) {
    bool ok = begin_call(pc) && cursor_seek(&pc->cursor, position);
    return end_call(pc, ok, error);
}

pstx_stats pstx_cursor_stats(const pstx_cursor *pc) {
    pstx_stats stats = pc->cursor.request.stats;
    stats.nodes_visited += pc->cursor.second.stats.nodes_visited;
    stats.runs_reported += pc->cursor.second.stats.runs_reported;
    stats.bytes_read = pc->bytes_read;
    return stats;
}

void pstx_cursor_close(pstx_cursor *pc) {
    if (!pc)
        return;
    cursor_close(&pc->cursor);
    pc->file->cursor_count--;
    scope_free(&pc->file->store.s, pc);
}
