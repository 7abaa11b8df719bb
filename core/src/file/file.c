#include "file/file.h"

const char *pstx_version(void) {
    return PSTX_VERSION;
}

pstx_status file_result(pstx_file *file, bool ok, pstx_error *error) {
    store_trim(&file->store);
    if (!ok && error)
        *error = file->error;
    return ok ? PSTX_OK : file->error.status;
}

bool file_is_sound(pstx_file *file) {
    return !file->failure.status ||
           fail(&file->store.s, file->failure.status,
                "an earlier change failed, and must be rolled back, or the file closed: %s", file->failure.message);
}

layer *file_layer(pstx_file *file, uint32_t id) {
    layer *l = catalog_layer(&file->catalog, id);
    if (!l)
        scope_report(&file->store.s, PSTX_NOT_FOUND, "the layer does not exist");
    return l;
}

bool file_report(pstx_file *file, pstx_progress progress, void *user, double done) {
    return !progress || progress(user, MIN(done, 1)) || fail(&file->store.s, PSTX_CANCELLED, "cancelled");
}

/* The caller of a change may have passed pointers into the old schemas, so those stay in use. */
static void swap_schemas(catalog *a, catalog *b) {
    for (size_t i = 0; i <= a->layers.count; i++) {
        schema **x = i ? &a->layers.at[i - 1].schema : &a->properties;
        schema **y = i ? &b->layers.at[i - 1].schema : &b->properties, *swap = *x;
        *x = *y;
        *y = swap;
    }
}

bool file_load(pstx_file *file, bool same_schemas) {
    store *st = &file->store;
    commit newest;
    if (!commit_read(st, &newest))
        return false;
    if (newest.is_unfinished && !file->config.recover)
        return fail(&st->s, PSTX_TRUNCATED,
                    "the file is incomplete: its first write never finished, or is still under way. The open option "
                    "RECOVER=YES gives the features that were committed");
    catalog loaded = {0};
    uint64_t end = st->end;
    st->end = commit_end(&newest);
    /* A commit that failed late may have been seen, and then been replaced by another with its number. */
    if (newest.sequence != file->commit.sequence || newest.catalog.offset != file->commit.catalog.offset ||
        newest.catalog.key != file->commit.catalog.key) {
        if (!catalog_read(st, &newest, &loaded) ||
            (same_schemas && !catalog_same_schemas(&loaded, &file->catalog) &&
             !fail(&st->s, PSTX_BUSY,
                   "another writer has changed the file's layers since it was opened: open it again"))) {
            catalog_free(st, &loaded);
            st->end = end;
            return false;
        }
        if (same_schemas)
            swap_schemas(&loaded, &file->catalog);
        catalog_free(st, &file->catalog);
        file->catalog = loaded;
        file->edits++;
    }
    file->commit = newest;
    file->has_checkpoints = newest.is_unfinished;
    return true;
}

static bool start_file(pstx_file *file) {
    store *st = &file->store;
    uint32_t no_fields = 0;
    file->catalog.properties = schema_copy(st, &(pstx_schema){0}, true, &no_fields);
    st->end = HEADER_SIZE;
    if (!file->catalog.properties || !change_begin(file))
        return false;
    file->is_changed = file->mark_is_changed = true;
    return commit_start_file(st);
}

static bool open_file(pstx_file *file) {
    const pstx_io *io = &file->store.io;
    if ((unsigned)file->mode > PSTX_CREATE || !io->read || !io->size || (file->mode != PSTX_READ && !io->write))
        return fail(&file->store.s, PSTX_INVALID, "the mode is unknown, or needs an I/O callback that is missing");
    return file->mode == PSTX_CREATE ? start_file(file) : file_load(file, false);
}

pstx_status pstx_open(const pstx_io *io, pstx_mode mode, const pstx_config *config, pstx_file **file,
                      pstx_error *error) {
    pstx_error unused;
    scope root = scope_root(config, error ? error : &unused);
    pstx_file *f = root.allocate(root.user, NULL, sizeof *f);
    *file = NULL;
    if (!f) {
        if (io->close)
            io->close(io->user);
        scope_report(&root, PSTX_NO_MEMORY, "out of memory: could not open the file");
        return PSTX_NO_MEMORY;
    }
    *f = (pstx_file){.store = {.s = scope_root(config, &f->error), .io = *io}, .mode = mode};
    if (config)
        f->config = *config;
    /* The cap keeps a batch's rows and runs far below 2^31. */
    uint64_t memory = f->config.writer_memory ? f->config.writer_memory : (size_t)256 << 20;
    f->config.writer_memory = (size_t)MIN(memory, UINT64_C(16) << 30);
    f->config.cache_memory = f->config.cache_memory ? f->config.cache_memory : (size_t)128 << 20;
    store_configure(&f->store, &f->config);
    f->geometry.outline.s = f->buffer.wkb.s = &f->store.s;
    pstx_status status = file_result(f, open_file(f), error);
    if (status)
        pstx_close(f);
    else
        *file = f;
    return status;
}

void pstx_close(pstx_file *file) {
    if (!file)
        return;
    store *st = &file->store;
    while (file->pending.count)
        pending_drop(file, &vec_last(&file->pending));
    change_unlock(file);
    catalog_free(st, &file->catalog);
    if (st->io.close)
        st->io.close(st->io.user);
    store_free(st);
    st->s.allocate(st->s.user, file, 0);
}
