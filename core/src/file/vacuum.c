#include "file/vacuum.h"

#include "file/change.h"
#include "file/layers.h"
#include "file/pending.h"
#include "write/part_merge.h"

enum { REPORT_EVERY = 1024 }; /* features */

/* The draft reports its errors as the file's. */
typedef struct vacuum {
    pstx_file *file, *draft;
    bool keeps_final;
    pstx_progress progress;
    void *user;
    uint64_t done, total; /* features */
    row_copier copier;
} vacuum;

bool layer_is_final(const layer *l) {
    for (size_t i = 0; i < l->members.count; i++)
        if (!l->members.at[i].part->is_final || l->members.at[i].deleted)
            return false;
    return true;
}

static bool report_rows(void *user, uint64_t rows) {
    vacuum *v = user;
    v->done += rows;
    return file_report(v->file, v->progress, v->user, (double)v->done / (double)(v->total + 1));
}

/* Adds one row to the draft's pending features. Its FID is known to be free, so the batch needs no index of FIDs. */
static bool add_row(vacuum *v, const layer *l, part *p, uint32_t row, layer *copy) {
    pstx_feature f;
    if (!row_copier_read(&v->copier, &v->file->store, p, l->schema, row, &f) || !pending_fit(v->draft))
        return false;
    const pending *to = pending_for(v->draft, copy);
    if (!to)
        return false;
    to->batch->is_unindexed = true;
    return batch_add_copy(to->batch, &v->copier, &f);
}

static bool add_rows(vacuum *v, const layer *l, const member *m, layer *copy) {
    const sparse_bits *deleted;
    if (!row_set_bits(&v->file->store, m->deleted, m->part->place.rows, &deleted))
        return false;
    for (uint32_t row = 0, added = 0; row < m->part->place.rows; row++) {
        if (sparse_has(deleted, row))
            continue;
        if (!add_row(v, l, m->part, row, copy))
            return false;
        added++;
        if (added % REPORT_EVERY == 0 && !report_rows(v, REPORT_EVERY))
            return false;
    }
    return true;
}

/* Sends the features through the writer, as if they were new. */
static bool sort_anew(vacuum *v, const layer *l, layer *copy) {
    for (size_t i = 0; i < l->members.count; i++)
        if (!add_rows(v, l, &l->members.at[i], copy))
            return false;
    return pending_finish(v->draft, copy);
}

/* Copies a final layer's parts byte for byte. */
static bool copy_parts(vacuum *v, const layer *l, layer *copy) {
    store *to = &v->draft->store;
    for (size_t i = 0; i < l->members.count; i++) {
        const member *m = &l->members.at[i];
        if (!vec_reserve(&to->s, &copy->members, 1))
            return false;
        part *p = part_copy(&v->file->store, to, m->part, (reporter){0});
        if (!p)
            return false;
        copy->members.at[copy->members.count++] = (member){.part = p, .live = m->live, .extent = m->extent};
    }
    return true;
}

/* Parts that are sorted need only be merged, which spares a layer that would not fit in memory its scratch file. */
static bool merging_pays(const vacuum *v, const layer *l) {
    enum { MEMORY_SHARE = 8 }; /* a batch takes several times its stored bytes */
    uint64_t size = 0;
    for (size_t i = 0; i < l->members.count; i++) {
        bool is_version1 = !l->members.at[i].part->place.salt; /* and so not sorted by place */
        if (is_version1)
            return false;
        size += l->members.at[i].part->place.size;
    }
    return size > v->file->config.writer_memory / MEMORY_SHARE;
}

/* Gives the draft a layer with the same features. Ids stay as they are, since callers hold them. */
static bool copy_layer(vacuum *v, const layer *l) {
    layer *copy = layer_add(v->draft, &l->schema->is, l->last_field_id);
    if (!copy)
        return false;
    copy->id = v->draft->catalog.last_layer_id = l->id;
    copy->last_fid = l->last_fid;
    if (v->keeps_final && layer_is_final(l))
        return copy_parts(v, l, copy);
    if (!merging_pays(v, l))
        return sort_anew(v, l, copy);
    const merge_plan plan = {.from = &v->file->store,
                             .to = &v->draft->store,
                             .read = l->schema,
                             .written = copy->schema,
                             .kind = PART_FINAL,
                             .progress = {report_rows, v}};
    return parts_merge(&plan, &l->members, &copy->members);
}

/* Copies the layers and properties into the draft, and commits it. */
static bool fill_draft(vacuum *v) {
    const catalog *c = &v->file->catalog;
    v->draft->store.s.error = &v->file->error;
    for (size_t i = 0; i < c->layers.count; i++)
        for (size_t j = 0; j < c->layers.at[i].members.count; j++)
            v->total += c->layers.at[i].members.at[j].live;
    if (!report_rows(v, 0))
        return false;
    for (size_t i = 0; i < c->layers.count; i++)
        if (!copy_layer(v, &c->layers.at[i]))
            return false;
    v->draft->catalog.last_layer_id = c->last_layer_id;
    if (!properties_replace(v->draft, c->properties->is.properties) || !change_write_commit(v->draft, false))
        return false;
    return file_report(v->file, v->progress, v->user, 1);
}

/* Reads the draft's catalog into the file's own memory, by lending the file's store the draft's callbacks. That is done
 * before the draft takes the file's place, so that no read can fail afterwards. */
static bool read_draft_catalog(vacuum *v, catalog *fresh) {
    store *st = &v->file->store;
    pstx_io own = st->io;
    uint64_t end = st->end;
    store_forget(st);
    st->io = v->draft->store.io;
    st->end = commit_end(&v->draft->commit);
    bool ok = catalog_read(st, &v->draft->commit, fresh);
    store_forget(st);
    st->io = own;
    st->end = end;
    return ok;
}

/* Writes the whole draft through a handle of its own. Gives its commit and its catalog. */
static bool write_draft(vacuum *v, pstx_io io, commit *first, catalog *fresh) {
    /* `adopt` disposes of the draft, so the handle must not close it. No one else can see it, so it needs no lock. */
    io.close = NULL;
    io.lock = NULL;
    if (pstx_open(&io, PSTX_CREATE, &v->file->config, &v->draft, &v->file->error) != PSTX_OK)
        return false;
    bool ok = fill_draft(v) && read_draft_catalog(v, fresh);
    *first = v->draft->commit;
    pstx_close(v->draft);
    return ok;
}

/* Moves the handle to the draft that has taken the file's place. It is unlocked then, and its cursors have ended. */
static void move_to_draft(pstx_file *file, const commit *first, const catalog *fresh) {
    store *st = &file->store;
    catalog_free(st, &file->catalog);
    catalog_free(st, &file->mark);
    file->catalog = *fresh;
    file->commit = *first;
    file->is_locked = file->is_changed = file->has_savepoint = file->mark_is_changed = false;
    file->has_checkpoints = file->may_have_committed = false;
    file->epoch++;
    st->end = commit_end(first);
}

static bool replace_by_draft(vacuum *v) {
    store *st = &v->file->store;
    pstx_io io;
    if (!store_succeeded(st, st->io.draft(st->io.user, &io), "make a copy of"))
        return false;
    commit first = {0};
    catalog fresh = {0};
    bool is_written = write_draft(v, io, &first, &fresh);
    int result = st->io.adopt(st->io.user, &io, is_written);
    if (!is_written || !store_succeeded(st, result, "replace")) {
        catalog_free(st, &fresh);
        return false;
    }
    move_to_draft(v->file, &first, &fresh);
    return store_sync(st);
}

bool file_rewrite(pstx_file *file, bool keeps_final, pstx_progress progress, void *user) {
    scope work = scope_child(&file->store.s);
    vacuum v = {
        .file = file, .keeps_final = keeps_final, .progress = progress, .user = user, .copier = row_copier_in(&work)};
    bool ok = replace_by_draft(&v);
    scope_release(&work);
    return ok;
}

/* Commits what has changed, and then rewrites the file. */
static bool vacuum_file(pstx_file *file, pstx_progress progress, void *user) {
    store *st = &file->store;
    if (!st->io.draft || !st->io.adopt)
        return fail(&st->s, PSTX_INVALID, "this storage cannot replace a file in one step, which a vacuum needs");
    /* The copy is finished in any case, so an unfinished file needs only another checkpoint. */
    bool is_unfinished = file->has_checkpoints;
    if (file->is_changed && !change_write_commit(file, is_unfinished))
        return false;
    file->is_changed = file->mark_is_changed = is_unfinished;
    file->has_savepoint = false;
    return file_rewrite(file, false, progress, user);
}

pstx_status pstx_vacuum(pstx_file *file, pstx_progress progress, void *user, pstx_error *error) {
    bool ok = change_begin(file) && vacuum_file(file, progress, user);
    return change_end(file, ok, error);
}
