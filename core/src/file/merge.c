/* pstx_merge copies another file's parts as they are. Only the catalog's entries for them are new. */
#include "file/change.h"
#include "file/layers.h"
#include "file/pending.h"
#include "store/audit/audit.h"
#include "store/part/rows.h"
#include "write/part_copy.h"

typedef struct merge {
    pstx_file *file, *other;
    scope work;
    pstx_progress progress;
    void *user;
    uint64_t done, total; /* bytes */
} merge;

/* Takes the result of a call on the other file. If it failed, that file's error becomes this one's. */
static bool other_succeeded(merge *m, bool ok) {
    if (!ok)
        scope_report(&m->work, m->other->error.status, "in the other file: %s", m->other->error.message);
    return ok;
}

/* NULL if there is no such key. */
static const char *property_of(pstx_properties properties, const char *key) {
    for (size_t i = 0; i < properties.count; i++)
        if (!strcmp(properties.items[i].key, key))
            return properties.items[i].value;
    return NULL;
}

/* The search starts at position `guess`, and wraps round. NULL if there is no such field. */
static const pstx_field *field_named(const pstx_schema *is, const char *name, size_t guess) {
    for (size_t i = 0; i < is->field_count; i++)
        if (!strcmp(is->fields[(guess + i) % is->field_count].name, name))
            return &is->fields[(guess + i) % is->field_count];
    return NULL;
}

/* Whether both have the same value for a key. A missing one counts as empty. */
static bool properties_agree(pstx_properties a, pstx_properties b, const char *key) {
    const char *first = property_of(a, key), *second = property_of(b, key);
    return !strcmp(first ? first : "", second ? second : "");
}

/* Names what keeps two layers from being merged, their single fields aside. NULL if nothing does. */
static const char *layer_difference(const pstx_schema *ours, const pstx_schema *theirs) {
    if (ours->geometry_type != theirs->geometry_type)
        return "geometry type";
    if (ours->field_count != theirs->field_count)
        return "number of fields";
    if (!properties_agree(ours->properties, theirs->properties, "crs"))
        return "CRS";
    return NULL;
}

static bool check_schemas(merge *m, const pstx_schema *ours, const pstx_schema *theirs) {
    const char *difference = layer_difference(ours, theirs);
    if (difference)
        return fail(&m->work, PSTX_INVALID, "cannot merge: layer '%s' has another %s in the other file", ours->name,
                    difference);
    for (size_t i = 0; i < ours->field_count; i++) {
        const pstx_field *field = &ours->fields[i], *twin = field_named(theirs, field->name, i);
        if (!twin || twin->type != field->type || !properties_agree(field->properties, twin->properties, "type"))
            return fail(&m->work, PSTX_INVALID, "cannot merge: field '%s' of layer '%s' %s in the other file",
                        field->name, ours->name, twin ? "has another type" : "is missing");
    }
    return true;
}

/* Sets `*collides` if a live row of their member has an FID that is live in our layer. It goes by rising FID, and so
 * can stop once it is past ours. */
static bool member_collides(merge *m, const layer *ours, const member *theirs, bool *collides) {
    const sparse_bits *deleted;
    store *from = &m->other->store;
    if (!other_succeeded(m, row_set_bits(from, theirs->deleted, theirs->part->place.rows, &deleted)))
        return false;
    for (uint32_t rank = 0; !*collides && rank < theirs->part->place.rows; rank++) {
        int64_t fid = 0;
        size_t index;
        uint32_t row = 0;
        store_trim(from);
        store_trim(&m->file->store);
        if (!other_succeeded(m, part_ranked_row(from, theirs->part, rank, &row) &&
                                    part_ranked_fid(from, theirs->part, rank, &fid)))
            return false;
        if (sparse_has(deleted, row))
            continue;
        if (!layer_find(&m->file->store, ours, fid, &index, &row))
            return false;
        *collides = index < ours->members.count;
        if (fid > ours->last_fid)
            break;
    }
    return true;
}

/* Gives what is added to all their FIDs: 0 if none collides, or else what moves the lowest just past all of ours. */
static bool find_fid_shift(merge *m, const layer *ours, const layer *theirs, uint64_t *shift) {
    bool collides = false;
    int64_t lowest = INT64_MAX, highest = INT64_MIN;
    for (size_t i = 0; i < theirs->members.count; i++) {
        lowest = MIN(lowest, theirs->members.at[i].part->place.min_fid);
        highest = MAX(highest, theirs->members.at[i].part->place.max_fid);
        if (!member_collides(m, ours, &theirs->members.at[i], &collides))
            return false;
    }
    *shift = 0;
    if (!collides)
        return true;
    if ((uint64_t)highest - (uint64_t)lowest >= (uint64_t)(INT64_MAX - ours->last_fid))
        return fail(&m->work, PSTX_LIMIT, "cannot merge: the FIDs of layer '%s' collide, and are too high to be moved",
                    ours->schema->is.name);
    *shift = (uint64_t)ours->last_fid + 1 - (uint64_t)lowest;
    return true;
}

/* Checks one of their layers, and finds its FID shift. All that can be refused is found here, before anything
 * changes. */
static bool plan_layer(merge *m, layer *theirs, uint64_t *shift) {
    layer *ours = catalog_layer_named(&m->file->catalog, theirs->schema->is.name);
    if (!other_succeeded(m, pending_finish(m->other, theirs)))
        return false;
    for (size_t i = 0; i < theirs->members.count; i++) {
        m->total += theirs->members.at[i].part->place.size;
        if (!other_succeeded(m, audit_checksums(&m->other->store, &theirs->members.at[i])))
            return false;
    }
    if (!ours)
        return true;
    if (!check_schemas(m, &ours->schema->is, &theirs->schema->is))
        return false;
    return pending_flush(m->file, ours) && find_fid_shift(m, ours, theirs, shift);
}

static bool report_bytes(void *user, uint64_t bytes) {
    merge *m = user;
    m->done += bytes;
    return file_report(m->file, m->progress, m->user, (double)m->done / (double)m->total);
}

/* Meanwhile the other store reports its errors to this file, as part_copy needs. NULL on failure. */
static part *copy_part(merge *m, const part *p) {
    scope *theirs = &m->other->store.s;
    pstx_error *own = theirs->error;
    theirs->error = &m->file->error;
    part *copy = part_copy(&m->other->store, &m->file->store, p, (reporter){report_bytes, m});
    theirs->error = own;
    return copy;
}

static int64_t shifted(int64_t fid, uint64_t shift) {
    return (int64_t)((uint64_t)fid + shift);
}

/* Gives each column of a copied part the id of our field with the same name, or 0 if their layer has deleted it. */
static void translate_field_ids(const layer *ours, const layer *theirs, part *copy) {
    const pstx_schema *is = &theirs->schema->is;
    for (size_t i = 0; i < copy->field_count; i++) {
        size_t field = schema_field_with_id(theirs->schema, copy->field_ids[i], i);
        const pstx_field *twin = NULL;
        if (field < is->field_count)
            twin = field_named(&ours->schema->is, is->fields[field].name, field);
        copy->field_ids[i] = twin ? twin->id : 0;
    }
}

/* Appends one of their members to our layer, with its FIDs shifted and the same rows deleted. */
static bool copy_member(merge *m, layer *ours, const layer *theirs, const member *source, uint64_t shift) {
    store *st = &m->file->store;
    uint32_t rows = source->part->place.rows;
    const sparse_bits *deleted;
    if (!vec_reserve(&st->s, &ours->members, 1) ||
        !other_succeeded(m, row_set_bits(&m->other->store, source->deleted, rows, &deleted)))
        return false;
    part *p = copy_part(m, source->part);
    if (!p)
        return false;
    p->place.min_fid = shifted(p->place.min_fid, shift);
    p->place.max_fid = shifted(p->place.max_fid, shift);
    p->place.fid_shift += shift;
    p->is_final = true;
    ours->members.at[ours->members.count++] = (member){.part = p, .live = source->live, .extent = source->extent};
    /* Rows that were rolled back can have FIDs above their layer's last, and do not count. */
    int64_t last_fid = shifted(MIN(source->part->place.max_fid, theirs->last_fid), shift);
    ours->last_fid = MAX(ours->last_fid, last_fid);
    translate_field_ids(ours, theirs, p);
    sparse_for(row, deleted) {
        if (!row_set_add(st, &vec_last(&ours->members).deleted, rows, row))
            return false;
    }
    return true;
}

static bool copy_layer(merge *m, const layer *theirs, uint64_t shift) {
    layer *ours = catalog_layer_named(&m->file->catalog, theirs->schema->is.name);
    if (!ours)
        ours = layer_add(m->file, &theirs->schema->is, 0);
    if (!ours)
        return false;
    for (size_t i = 0; i < theirs->members.count; i++)
        if (!copy_member(m, ours, theirs, &theirs->members.at[i], shift))
            return false;
    return true;
}

/* Adds those of the other file's properties that this one lacks. The layers may depend on them, as fields do on their
 * domains. */
static bool add_missing_properties(merge *m) {
    pstx_properties ours = pstx_properties_get(m->file), theirs = pstx_properties_get(m->other);
    VEC(pstx_property) all = {0};
    if (!vec_append(&m->work, &all, ours.items, ours.count))
        return false;
    for (size_t i = 0; i < theirs.count; i++)
        if (!property_of(ours, theirs.items[i].key) && !vec_push(&m->work, &all, theirs.items[i]))
            return false;
    return properties_replace(m->file, (pstx_properties){all.at, all.count});
}

static bool copy_contents(merge *m, const uint64_t *shifts) {
    const catalog *theirs = &m->other->catalog;
    for (size_t i = 0; i < theirs->layers.count; i++)
        if (!copy_layer(m, &theirs->layers.at[i], shifts[i]))
            return false;
    return add_missing_properties(m);
}

static bool merge_files(merge *m) {
    const catalog *theirs = &m->other->catalog;
    if (m->other == m->file)
        return fail(&m->work, PSTX_INVALID, "cannot merge a file into itself through the same handle");
    if (m->other->commit.write_flags)
        return fail(&m->work, PSTX_NEWER,
                    "the other file is newer than this release, which can read it but not merge it");
    uint64_t *shifts = scope_zalloc(&m->work, theirs->layers.count, sizeof *shifts);
    if (!shifts || !other_succeeded(m, file_is_sound(m->other)))
        return false;
    for (size_t i = 0; i < theirs->layers.count; i++)
        if (!plan_layer(m, &theirs->layers.at[i], &shifts[i]))
            return false;
    change_note(m->file);
    if (copy_contents(m, shifts))
        return true;
    /* The merge is half done, so it needs a rollback even if its status is that of a refusal. */
    m->file->failure = m->file->error;
    return false;
}

pstx_status pstx_merge(pstx_file *file, pstx_file *other, pstx_progress progress, void *user, pstx_error *error) {
    merge m = {.file = file, .other = other, .work = scope_child(&file->store.s), .progress = progress, .user = user};
    bool ok = change_begin(file) && merge_files(&m);
    scope_release(&m.work);
    return change_end(file, ok, error);
}
