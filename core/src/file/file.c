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
    if (file->failure.status)
        return fail(&file->store.s, file->failure.status,
                    "an earlier change failed, and must be rolled back, or the file closed: %s", file->failure.message);
    return true;
}

layer *file_layer(pstx_file *file, uint32_t id) {
    layer *l = catalog_layer(&file->catalog, id);
    if (!l)
        scope_report(&file->store.s, PSTX_NOT_FOUND, "the layer does not exist");
    return l;
}

bool file_report(pstx_file *file, pstx_progress progress, void *user, double done) {
    if (progress && !progress(user, MIN(done, 1)))
        return fail(&file->store.s, PSTX_CANCELLED, "cancelled");
    return true;
}

schema *file_copy_properties(pstx_file *file, pstx_properties properties) {
    uint32_t last_field_id = 0;
    return schema_copy(&file->store, &(pstx_schema){.properties = properties}, true, &last_field_id);
}

static void swap_schemas(schema **a, schema **b) {
    schema *was_a = *a;
    *a = *b;
    *b = was_a;
}

/* Gives a newly read catalog the old one's copies of their equal schemas. The caller of a change may have passed
 * pointers into those, so they must stay in use. */
static void take_over_schemas(catalog *loaded, catalog *old) {
    swap_schemas(&loaded->properties, &old->properties);
    for (size_t i = 0; i < loaded->layers.count; i++)
        swap_schemas(&loaded->layers.at[i].schema, &old->layers.at[i].schema);
}

/* Replaces the handle's catalog with that of a commit. A failure changes nothing. */
static bool load_catalog(pstx_file *file, const commit *newest, bool same_schemas) {
    store *st = &file->store;
    catalog loaded = {0};
    bool ok = catalog_read(st, newest, &loaded);
    if (ok && same_schemas && !catalog_same_schemas(&loaded, &file->catalog))
        ok = fail(&st->s, PSTX_BUSY, "another writer has changed the file's layers since it was opened: open it again");
    if (!ok) {
        catalog_free(st, &loaded);
        return false;
    }
    if (same_schemas)
        take_over_schemas(&loaded, &file->catalog);
    catalog_free(st, &file->catalog);
    file->catalog = loaded;
    file->edits++;
    return true;
}

/* The sequence number is not enough: a commit that failed late may have been seen, and then been replaced by another
 * with its number. */
static bool is_same_commit(const commit *a, const commit *b) {
    return a->sequence == b->sequence && a->catalog.offset == b->catalog.offset && a->catalog.key == b->catalog.key;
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
    uint64_t old_end = st->end;
    st->end = commit_end(&newest);
    if (!is_same_commit(&newest, &file->commit) && !load_catalog(file, &newest, same_schemas)) {
        st->end = old_end;
        return false;
    }
    file->commit = newest;
    file->has_checkpoints = newest.is_unfinished;
    return true;
}
