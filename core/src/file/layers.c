#include "file/layers.h"

#include "file/change.h"
#include "file/pending.h"
#include "query/extent.h"

/* A batch is widened for new fields only if its records then take at most MOST_WIDENED bytes, and at most
 * 1 / WIDENED_SHARE of the writer's memory. */
enum { MOST_WIDENED = 8 << 20, WIDENED_SHARE = 8 };

size_t pstx_layer_count(const pstx_file *file) {
    return file->catalog.layers.count;
}

/* The count and the extent take in the pending features, without writing them. */
static bool describe_layer(pstx_file *file, size_t position, pstx_layer *out) {
    if (position >= file->catalog.layers.count)
        return fail(&file->store.s, PSTX_NOT_FOUND, "there is no layer number %zu", position);
    layer *l = &file->catalog.layers.at[position];
    const pending *p = pending_of(file, l->id);
    pstx_box extent = BOX_EMPTY;
    if (!extents_refresh(&file->store, l))
        return false;
    if (p && !batch_extent(p->batch, &extent))
        return false;
    *out = (pstx_layer){.id = l->id,
                        .schema = l->schema->is,
                        .feature_count = p ? p->batch->live : 0,
                        .extent = box_union(extent, layer_extent(l))};
    for (size_t i = 0; i < l->members.count; i++)
        out->feature_count += l->members.at[i].live;
    return true;
}

pstx_status pstx_layer_at(pstx_file *file, size_t position, pstx_layer *out, pstx_error *error) {
    return file_result(file, describe_layer(file, position, out), error);
}

pstx_status pstx_fid_bounds(pstx_file *file, uint32_t id, int64_t *lowest, int64_t *highest, pstx_error *error) {
    const layer *l = file_layer(file, id);
    const pending *p = pending_of(file, id);
    *lowest = p ? p->batch->lowest_fid : 0;
    *highest = l ? l->last_fid : 0;
    for (size_t i = 0; l && i < l->members.count; i++)
        *lowest = MIN(*lowest, l->members.at[i].part->place.min_fid);
    return file_result(file, l != NULL, error);
}

/* Refuses a missing name, and one that a layer other than `self` has. `self` may be NULL. */
static bool check_layer_name(pstx_file *file, const char *name, const layer *self) {
    if (!name)
        return fail(&file->store.s, PSTX_INVALID, "a layer needs a name");
    const layer *namesake = catalog_layer_named(&file->catalog, name);
    if (namesake && namesake != self)
        return fail(&file->store.s, PSTX_EXISTS, "there is already a layer named '%s'", name);
    return true;
}

layer *layer_add(pstx_file *file, const pstx_schema *is, uint32_t last_field_id) {
    store *st = &file->store;
    catalog *c = &file->catalog;
    if (!check_layer_name(file, is->name, NULL) || !vec_reserve(&st->s, &c->layers, 1))
        return NULL;
    layer l = {.id = c->last_layer_id + 1, .last_field_id = last_field_id};
    l.schema = schema_copy(st, is, !last_field_id, &l.last_field_id);
    if (!l.schema)
        return NULL;
    change_note(file);
    c->last_layer_id++;
    c->layers.at[c->layers.count++] = l;
    return &vec_last(&c->layers);
}

pstx_status pstx_layer_create(pstx_file *file, const pstx_schema *is, uint32_t *id, pstx_error *error) {
    if (!change_begin(file))
        return change_end(file, false, error);
    const layer *l = layer_add(file, is, 0);
    if (l && id)
        *id = l->id;
    return change_end(file, l != NULL, error);
}

/* Each field that comes with an id must be one of the old schema's, with its old type, and must come only once. */
static bool check_kept_fields(scope *s, const schema *old, const pstx_schema *is) {
    uint64_t *kept = bitset_new(s, old->is.field_count);
    bool ok = kept != NULL;
    for (size_t i = 0, at = 0; ok && i < is->field_count; i++) {
        const pstx_field *field = &is->fields[i];
        if (!field->id)
            continue;
        at = schema_field_with_id(old, field->id, at);
        if (at == old->is.field_count || bitset_has(kept, at) || old->is.fields[at].type != field->type)
            ok = fail(s, PSTX_INVALID, "field '%s' must have the id and type of one of the layer's fields, or id 0",
                      field->name);
        else
            bitset_add(kept, at);
    }
    scope_free(s, kept);
    return ok;
}

/* Whether a batch begun under one schema would be written the same under the other. */
static bool batches_agree(const schema *a, const schema *b) {
    return schema_same_fields(a, b) && a->is.no_tiers == b->is.no_tiers &&
           schema_priority_field(a) == schema_priority_field(b);
}

/* Whether `wider` has the fields of `old` in their places, and more after them. */
static bool only_adds_fields(const schema *old, const schema *wider) {
    if (wider->is.field_count <= old->is.field_count || wider->is.no_tiers != old->is.no_tiers)
        return false;
    for (size_t i = 0; i < old->is.field_count; i++)
        if (wider->is.fields[i].id != old->is.fields[i].id)
            return false;
    return true;
}

/* Makes the layer's pending features fit its next schema. Writing them as a part always does, but a part for each new
 * field would take in the parts before it again and again. So a small batch is widened in place, unless a rollback
 * could return some of its rows to the old schema. */
static bool adapt_pending(pstx_file *file, layer *l, schema *altered) {
    const pending *p = pending_of(file, l->id);
    if (!p || batches_agree(l->schema, altered))
        return true;
    if (p->marked_rows || !only_adds_fields(l->schema, altered))
        return pending_flush(file, l);
    uint64_t added = altered->is.field_count - l->schema->is.field_count;
    uint64_t size = p->batch->records.bytes.count + added * p->batch->rows.count;
    if (size > MIN(MOST_WIDENED, file->config.writer_memory / WIDENED_SHARE))
        return pending_flush(file, l);
    return batch_widen(&file->store, p->batch, altered);
}

/* Replaces the layer's schema. Parts stay as they are, since they name their columns by field id. */
static bool alter_layer(pstx_file *file, layer *l, const pstx_schema *is) {
    store *st = &file->store;
    uint32_t last_field_id = l->last_field_id;
    if (!check_layer_name(file, is->name, l))
        return false;
    schema *altered = schema_copy(st, is, false, &last_field_id);
    if (!altered)
        return false;
    if (!check_kept_fields(&st->s, l->schema, is) || !adapt_pending(file, l, altered)) {
        schema_release(st, altered);
        return false;
    }
    change_note(file);
    schema_release(st, l->schema);
    l->schema = altered;
    l->last_field_id = last_field_id;
    return true;
}

pstx_status pstx_layer_alter(pstx_file *file, uint32_t id, const pstx_schema *is, pstx_error *error) {
    layer *l = change_begin_in_layer(file, id);
    bool ok = l && alter_layer(file, l, is);
    return change_end(file, ok, error);
}

static bool delete_layer(pstx_file *file, layer *l) {
    catalog *c = &file->catalog;
    pending *p = pending_of(file, l->id);
    /* Rows that a rollback must get back go into a part, which the mark shares. */
    if (p && p->marked_rows && !pending_flush(file, l))
        return false;
    p = pending_of(file, l->id);
    if (p)
        pending_drop(file, p);
    change_note(file);
    layer_free(&file->store, l);
    size_t position = (size_t)(l - c->layers.at);
    c->layers.count--;
    memmove(l, l + 1, (c->layers.count - position) * sizeof *l);
    return true;
}

pstx_status pstx_layer_delete(pstx_file *file, uint32_t id, pstx_error *error) {
    layer *l = change_begin_in_layer(file, id);
    bool ok = l && delete_layer(file, l);
    return change_end(file, ok, error);
}

pstx_properties pstx_properties_get(const pstx_file *file) {
    return file->catalog.properties->is.properties;
}

bool properties_replace(pstx_file *file, pstx_properties properties) {
    schema *replacement = file_copy_properties(file, properties);
    if (!replacement)
        return false;
    change_note(file);
    schema_release(&file->store, file->catalog.properties);
    file->catalog.properties = replacement;
    return true;
}

pstx_status pstx_properties_set(pstx_file *file, pstx_properties properties, pstx_error *error) {
    bool ok = change_begin(file) && properties_replace(file, properties);
    return change_end(file, ok, error);
}
