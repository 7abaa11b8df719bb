/* Checks a whole file, from its bytes on storage rather than from the cache. */
#include "file/pending.h"
#include "query/cursor.h"
#include "store/audit/audit.h"

/* Checks both copies of the commit record, and the seal of the handle's catalog. */
static bool verify_commit(pstx_file *file) {
    commit stored;
    if (!file->commit.sequence)
        return true;
    if (!commit_read(&file->store, &stored) || !store_block(&file->store, file->commit.catalog))
        return false;
    if (stored.spare_is_damaged)
        return fail_damaged(&file->store.s, "one copy of its commit record fails its checksum; the other is whole, so "
                                            "nothing is lost, and the next commit mends it");
    return true;
}

/* Reads a scan to its end. Its FIDs must rise, and stay at or below the layer's highest. */
static bool check_scanned_fids(store *st, const layer *l, cursor *c) {
    pstx_feature feature = {0};
    for (;;) {
        int64_t before = feature.fid;
        bool found;
        if (!cursor_next(c, &feature, &found))
            return false;
        if (!found)
            break;
        bool is_first = c->position == 1;
        if (!is_first && feature.fid <= before)
            return fail_damaged(&st->s, "two features share an FID");
    }
    if (feature.fid > l->last_fid)
        return fail_damaged(&st->s, "a feature's FID is above its layer's highest");
    return true;
}

/* Checks what no single part can show: that the FIDs of the whole layer are distinct. */
static bool verify_fid_order(store *st, const layer *l) {
    cursor c;
    bool *skipped = scope_alloc(&st->s, l->schema->is.field_count, sizeof *skipped);
    if (!skipped)
        return false;
    memset(skipped, true, l->schema->is.field_count * sizeof *skipped);
    bool ok = cursor_open(&c, st, l, &(pstx_query){.skip_fields = skipped, .skip_geometry = true}) && scan_start(&c);
    if (ok)
        ok = check_scanned_fids(st, l, &c);
    cursor_close(&c);
    scope_free(&st->s, skipped);
    return ok;
}

/* Adds the layer's name to the error. */
static bool blame_layer(pstx_file *file, const layer *l) {
    pstx_error cause = file->error;
    return fail(&file->store.s, cause.status, "%s (in layer '%s')", cause.message, l->schema->is.name);
}

static bool verify_file(pstx_file *file, pstx_progress progress, void *user) {
    store *st = &file->store;
    uint64_t done = 0;
    store_forget(st);
    if (!file_is_sound(file) || !verify_commit(file))
        return false;
    for (size_t position = 0; position < file->catalog.layers.count; position++) {
        layer *l = &file->catalog.layers.at[position];
        if (!pending_settle(file, l))
            return false;
        for (size_t i = 0; i < l->members.count; i++) {
            if (!audit_checksums(st, &l->members.at[i]) || !audit_member(st, &l->members.at[i], l->schema))
                return blame_layer(file, l);
            done += l->members.at[i].part->place.size;
            if (!file_report(file, progress, user, (double)done / (double)st->end))
                return false;
        }
        if (!verify_fid_order(st, l))
            return blame_layer(file, l);
    }
    return file_report(file, progress, user, 1);
}

pstx_status pstx_verify(pstx_file *file, pstx_progress progress, void *user, pstx_error *error) {
    return file_result(file, verify_file(file, progress, user), error);
}
