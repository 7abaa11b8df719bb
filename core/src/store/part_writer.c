/* The exact data and the tiers are two jobs that share nothing they change, so they can run side by side. */
#include "store/part_writer.h"

enum { SHAPE_BLOCK_SIZE = 8 << 10, FIELD_BLOCK_SIZE = 16 << 10, WORTH_A_THREAD = 256 << 10 };
enum { JOB_EXACT, JOB_TIERS, JOB_COUNT };

typedef struct job {
    scope s;
    pstx_error error;
    writer out;
    bool ok;
} job;

typedef struct part_writer {
    scope s;
    const batch *b;
    keyed_vec by_fid; /* the group's rows */
    keyed_vec order;
    hilbert curve;
    tier_source source;
    job jobs[JOB_COUNT];

    /* Of the exact job. */
    level exact;
    writer trees, shape;
    uint64_t *refs;
    uint64_t *positions; /* for each row, the offset of its next value among the batch's records */
    uint64_t *pathless;
    column *columns;
    pstx_type type; /* of the field being written */
    block_list pathless_block;

    level_vec tiers;
} part_writer;

static bool next_fid(void *user, uint32_t row, pstx_value *value) {
    const part_writer *w = user;
    *value = (pstx_value){.state = PSTX_SET, .integer = w->b->rows.at[w->by_fid.at[row].value].fid};
    return true;
}

static bool next_shape(void *user, uint32_t row, pstx_value *value) {
    part_writer *w = user;
    size_t index = (size_t)w->by_fid.at[row].value, first = w->b->rows.at[index].first_run;
    shape sh;
    w->positions[row] = (uint64_t)(batch_record(w->b, index, &sh).at - w->b->records.bytes.at);
    if (!sh.run_count)
        bitset_add(w->pathless, row);
    *value = (pstx_value){.state = PSTX_NULL};
    if (!sh.outline)
        return true;
    for (size_t i = 0; sh.run_count > 1 && i < sh.run_count; i++) {
        float_box box = w->b->pool.runs.at[first + i].box;
        sh.box = i ? float_box_union(sh.box, box) : box;
    }
    write_restart(&w->shape);
    shape_write(&w->shape, &sh);
    for (size_t i = first; i < first + sh.run_count; sh.ref = w->refs[i++])
        write_signed(&w->shape, (int64_t)(w->refs[i] - sh.ref));
    *value = (pstx_value){.state = PSTX_SET, .bytes = w->shape.bytes.at, .size = w->shape.bytes.count};
    return !w->shape.bad;
}

static bool next_value(void *user, uint32_t row, pstx_value *value) {
    part_writer *w = user;
    const byte_vec *records = &w->b->records.bytes;
    reader record = reader_of(records->at + w->positions[row], (size_t)(records->count - w->positions[row]));
    batch_next_value(&record, w->type, value);
    w->positions[row] = (uint64_t)(record.at - records->at);
    return true;
}

static bool write_columns(part_writer *w, packer *pk, writer *out) {
    const pstx_schema *is = &w->b->schema->is;
    uint32_t rows = (uint32_t)w->by_fid.count;
    w->columns = scope_zalloc(out->s, COLUMN_FIELDS + is->field_count, sizeof *w->columns);
    w->positions = scope_alloc(out->s, rows, sizeof *w->positions);
    w->pathless = bitset_new(out->s, rows);
    if (!w->columns || !w->positions || !w->pathless)
        return false;
    w->columns[COLUMN_SHAPES].type = PSTX_BYTES;
    if (!column_write(pk, out, &w->columns[COLUMN_SHAPES], rows, SHAPE_BLOCK_SIZE, next_shape, w) ||
        !column_write(pk, out, &w->columns[COLUMN_FIDS], rows, FIELD_BLOCK_SIZE, next_fid, w))
        return false;
    for (size_t i = 0; i < is->field_count; i++) {
        w->type = w->columns[COLUMN_FIELDS + i].type = is->fields[i].type;
        if (!column_write(pk, out, &w->columns[COLUMN_FIELDS + i], rows, FIELD_BLOCK_SIZE, next_value, w))
            return false;
    }
    write_restart(&w->shape);
    rows_encode(&w->shape, w->pathless, rows);
    return !w->shape.bad &&
           (!w->shape.bytes.count || block_pack(pk, out, w->shape.bytes.at, w->shape.bytes.count, &w->pathless_block));
}

static bool write_exact(part_writer *w, writer *out) {
    w->trees.s = w->shape.s = out->s;
    w->refs = scope_alloc(out->s, w->b->pool.runs.count, sizeof *w->refs);
    packer pk = {0};
    bool ok = w->refs &&
              level_write(&(level_source){&w->b->pool, w->order.at, w->order.count, w->source.rows, w->refs}, out,
                          &w->trees, &w->exact) &&
              write_columns(w, &pk, out);
    packer_free(&pk);
    return ok;
}

static void run_job(void *user, size_t index) {
    part_writer *w = user;
    job *j = &w->jobs[index];
    j->ok = index == JOB_EXACT ? write_exact(w, &j->out)
                               : w->b->schema->is.no_tiers || tiers_write(&w->source, &j->out, &w->tiers);
}

static bool run_jobs(part_writer *w, const pstx_config *config) {
    for (job *j = w->jobs; j < w->jobs + JOB_COUNT; j++) {
        j->s = scope_root(config, &j->error);
        j->out.s = &j->s;
    }
    if (config->parallel && w->source.exact_bytes >= WORTH_A_THREAD)
        config->parallel(config->user, run_job, w, JOB_COUNT);
    else
        for (size_t i = 0; i < JOB_COUNT; i++)
            run_job(w, i);
    for (job *j = w->jobs; j < w->jobs + JOB_COUNT; j++) {
        if (!j->ok) {
            *w->s.error = j->error;
            return false;
        }
    }
    return true;
}

static bool order_rows(part_writer *w, const part_group *group, uint32_t *rows) {
    const batch *b = w->b;
    if (!vec_reserve(&w->s, &w->by_fid, group->row_count))
        return false;
    for (size_t i = 0; i < b->rows.count; i++) {
        rows[i] = ROW_DROPPED;
        if (bitset_has(group->rows, i))
            w->by_fid.at[w->by_fid.count++] = (keyed){key_of_integer(b->rows.at[i].fid), i};
    }
    if (!sort_keyed(&w->s, w->by_fid.at, w->by_fid.count))
        return false;
    for (size_t row = 0; row < w->by_fid.count; row++)
        rows[w->by_fid.at[row].value] = (uint32_t)row;
    return true;
}

static bool rank_rows(part_writer *w) {
    const batch *b = w->b;
    size_t priority = schema_priority_field(b->schema);
    if (priority == b->schema->is.field_count)
        return true;
    uint64_t *ranks = scope_alloc(&w->s, b->rows.count, sizeof *ranks);
    for (size_t row = 0; ranks && row < b->rows.count; row++) {
        shape sh;
        pstx_value value;
        reader record = batch_record(b, row, &sh);
        for (size_t i = 0; i <= priority; i++)
            batch_next_value(&record, b->schema->is.fields[i].type, &value);
        ranks[row] = priority_rank(b->schema->is.fields[priority].type, &value);
    }
    w->source.ranks = ranks;
    return ranks != NULL;
}

static void describe_data(const part_writer *w, writer *out) {
    size_t columns = COLUMN_FIELDS + w->b->schema->is.field_count;
    write_varint(out, DATA_VERSION);
    write_varint(out, w->by_fid.count);
    write_varint(out, columns);
    block_list_write(out, &w->exact.blocks, 0);
    for (size_t i = 0; i < columns; i++)
        column_describe(out, &w->columns[i]);
    block_ref pathless = w->pathless_block.count ? block_list_at(&w->pathless_block, 0, true) : (block_ref){0};
    write_varint(out, pathless.offset);
    write_varint(out, pathless.size);
}

static void describe_index(const part_writer *w, writer *out) {
    uint64_t trees_base = w->jobs[JOB_EXACT].out.bytes.count, tiers_base = trees_base + w->trees.bytes.count;
    write_varint(out, INDEX_VERSION);
    write_varint(out, w->source.ranks ? schema_priority_field(w->b->schema) + 1 : 0);
    level_describe_trees(out, &w->exact, trees_base);
    write_varint(out, w->tiers.count);
    for (size_t i = 0; i < w->tiers.count; i++) {
        write_signed(out, ilogb(w->tiers.at[i].step));
        write_varint(out, w->tiers.at[i].thinned);
        block_list_write(out, &w->tiers.at[i].blocks, tiers_base);
        level_describe_trees(out, &w->tiers.at[i], tiers_base);
    }
}

static part *append_part(store *st, part_writer *w) {
    const batch *b = w->b;
    part_place place = {.offset = st->end,
                        .rows = (uint32_t)w->by_fid.count,
                        .min_fid = b->rows.at[w->by_fid.at[0].value].fid,
                        .max_fid = b->rows.at[vec_last(&w->by_fid).value].fid};
    const byte_vec *sections[] = {&w->jobs[JOB_EXACT].out.bytes, &w->trees.bytes, &w->jobs[JOB_TIERS].out.bytes};
    for (size_t i = 0; i < 3; i++)
        if (!store_append(st, sections[i]->at, sections[i]->count))
            return NULL;
    writer data = {.s = &w->s}, index = {.s = &w->s};
    block_ref data_block, index_block;
    describe_data(w, &data);
    describe_index(w, &index);
    /* Decompressing the directories would be much of the time of a small first read. */
    if (!store_append_packed(st, &data, false, &data_block) || !store_append_packed(st, &index, false, &index_block))
        return NULL;
    place.size = st->end - place.offset;
    place.directory_size = data_block.size;
    place.index_size = index_block.size;
    part *p = part_new(st, &place, b->schema->is.field_count);
    for (size_t i = 0; p && i < p->field_count; i++)
        p->field_ids[i] = b->schema->is.fields[i].id;
    return p;
}

/* Puts the runs of the kept rows, or with NULL all, along a Hilbert curve. */
static bool order_runs(part_writer *w, const uint32_t *rows) {
    const pool *p = &w->b->pool;
    return hilbert_list(&w->s, p, rows, &w->order) && hilbert_fit(&w->s, p, &w->order, &w->curve) &&
           hilbert_sort(&w->s, &w->curve, p, &w->order);
}

part *part_write(store *st, const pstx_config *config, const batch *b, const part_group *group, uint32_t *rows) {
    part_writer w = {.s = scope_child(&st->s), .b = b};
    w.source = (tier_source){.exact = &b->pool,
                             .order = &w.order,
                             .curve = &w.curve,
                             .exact_bytes = group->run_bytes,
                             .extent = group->extent,
                             .bulk = group->bulk,
                             .rows = rows};
    bool ok = order_rows(&w, group, rows) && rank_rows(&w) &&
              order_runs(&w, group->row_count < b->rows.count ? rows : NULL) && run_jobs(&w, config);
    part *p = ok ? append_part(st, &w) : NULL;
    for (size_t i = 0; i < JOB_COUNT; i++)
        scope_release(&w.jobs[i].s);
    scope_release(&w.s);
    return p;
}
