/* Writes every feature into a draft, which then takes the file's place. That sorts each layer anew, in today's format.
 */
#include "file/file.h"

enum { REPORT_EVERY = 1024 }; /* features */

typedef struct vacuum {
    pstx_file *file, *draft;
    pstx_progress progress;
    void *user;
    uint64_t done, total;
    row_copier copier;
} vacuum;

static bool draft_succeeded(vacuum *v, bool ok) {
    if (!ok)
        v->file->error = v->draft->error;
    return ok;
}

/* Its FID is known to be free, so none is looked up. */
static bool copy_row(vacuum *v, const layer *l, part *p, uint32_t row, layer *copy) {
    pstx_feature f;
    if (!row_copier_read(&v->copier, &v->file->store, p, l->schema, row, &f))
        return false;
    const pending *to = pending_fit(v->draft) ? pending_for(v->draft, copy) : NULL;
    if (to)
        to->batch->is_unindexed = true;
    return draft_succeeded(v, to && batch_add(to->batch, f.fid, f.wkb ? &v->copier.geometry : NULL, f.values));
}

static bool copy_member(vacuum *v, const layer *l, const member *m, layer *copy) {
    const sparse_bits *deleted;
    if (!row_set_bits(&v->file->store, m->deleted, m->part->place.rows, &deleted))
        return false;
    for (uint32_t row = 0; row < m->part->place.rows; row++) {
        if (sparse_has(deleted, row))
            continue;
        if (!copy_row(v, l, m->part, row, copy))
            return false;
        if (v->done++ % REPORT_EVERY == 0 &&
            !file_report(v->file, v->progress, v->user, (double)v->done / (double)(v->total + 1)))
            return false;
    }
    return true;
}

/* Ids stay as they are, since callers hold them. */
static bool copy_layer(vacuum *v, const layer *l) {
    layer *copy = layer_add(v->draft, &l->schema->is, l->last_field_id);
    if (!draft_succeeded(v, copy != NULL))
        return false;
    copy->id = v->draft->catalog.last_layer_id = l->id;
    copy->last_fid = l->last_fid;
    for (size_t i = 0; i < l->members.count; i++)
        if (!copy_member(v, l, &l->members.at[i], copy))
            return false;
    return draft_succeeded(v, pending_finish(v->draft, copy));
}

static bool fill_draft(vacuum *v) {
    const catalog *c = &v->file->catalog;
    for (size_t i = 0; i < c->layers.count; i++)
        for (size_t j = 0; j < c->layers.at[i].members.count; j++)
            v->total += c->layers.at[i].members.at[j].live;
    for (size_t i = 0; i < c->layers.count; i++)
        if (!copy_layer(v, &c->layers.at[i]))
            return false;
    v->draft->catalog.last_layer_id = c->last_layer_id;
    return draft_succeeded(v, properties_replace(v->draft, c->properties->is.properties) && change_commit(v->draft)) &&
           file_report(v->file, v->progress, v->user, 1);
}

/* The new catalog is read before the switch, through the draft's callbacks, so that nothing can fail after it. */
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

static bool vacuum_file(vacuum *v) {
    pstx_file *file = v->file;
    store *st = &file->store;
    pstx_io io;
    if (!st->io.draft || !st->io.adopt)
        return fail(&st->s, PSTX_INVALID, "this storage cannot replace a file");
    if (!change_commit(file) || !store_succeeded(st, st->io.draft(st->io.user, &io), "make a copy of"))
        return false;
    pstx_io borrowed = io;
    borrowed.close = NULL;
    borrowed.lock = NULL;
    catalog fresh = {0};
    bool ok = !pstx_open(&borrowed, PSTX_CREATE, &file->config, &v->draft, &file->error) && fill_draft(v) &&
              read_draft_catalog(v, &fresh);
    commit first = ok ? v->draft->commit : file->commit;
    pstx_close(v->draft);
    int adopted = st->io.adopt(st->io.user, &io, ok);
    if (!ok || !store_succeeded(st, adopted, "replace")) {
        catalog_free(st, &fresh);
        return false;
    }
    catalog_free(st, &file->catalog);
    catalog_free(st, &file->mark);
    file->catalog = fresh;
    file->commit = first;
    file->is_locked = file->mark_is_changed = false;
    file->epoch++;
    st->end = commit_end(&first);
    return store_sync(st);
}

pstx_status pstx_vacuum(pstx_file *file, pstx_progress progress, void *user, pstx_error *error) {
    scope work = scope_child(&file->store.s);
    vacuum v = {.file = file, .progress = progress, .user = user, .copier = row_copier_in(&work)};
    bool ok = change_begin(file) && vacuum_file(&v);
    scope_release(&work);
    return change_end(file, ok, error);
}
