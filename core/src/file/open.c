/* Opening and closing a file. */
#include "file/change.h"
#include "file/pending.h"

#define DEFAULT_WRITER_MEMORY ((size_t)256 << 20)
#define DEFAULT_CACHE_MEMORY ((size_t)128 << 20)
#define WRITER_MEMORY_MAX (UINT64_C(16) << 30) /* keeps a batch's rows and runs far below 2^31 */

static void fill_in_defaults(pstx_config *config) {
    uint64_t writer_memory = config->writer_memory ? config->writer_memory : DEFAULT_WRITER_MEMORY;
    config->writer_memory = (size_t)MIN(writer_memory, WRITER_MEMORY_MAX);
    if (!config->cache_memory)
        config->cache_memory = DEFAULT_CACHE_MEMORY;
}

/* Begins a new file. That counts as a change, so the handle keeps the lock until its first commit. */
static bool start_file(pstx_file *file) {
    store *st = &file->store;
    file->catalog.properties = file_copy_properties(file, (pstx_properties){0});
    st->end = HEADER_SIZE;
    if (!file->catalog.properties || !change_begin(file))
        return false;
    file->is_changed = file->mark_is_changed = true;
    return commit_start_file(st);
}

static bool open_file(pstx_file *file) {
    const pstx_io *io = &file->store.io;
    bool has_callbacks = io->read && io->size && (file->mode == PSTX_READ || io->write);
    if ((unsigned)file->mode > PSTX_CREATE || !has_callbacks)
        return fail(&file->store.s, PSTX_INVALID, "the mode is unknown, or needs an I/O callback that is missing");
    if (file->mode == PSTX_CREATE)
        return start_file(file);
    return file_load(file, false);
}

pstx_status pstx_open(const pstx_io *io, pstx_mode mode, const pstx_config *config, pstx_file **file,
                      pstx_error *error) {
    pstx_error unused;
    scope root = scope_root(config, error ? error : &unused);
    /* The handle holds the root scope, so it cannot itself belong to one. */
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
    fill_in_defaults(&f->config);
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
