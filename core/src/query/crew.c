#include "query/crew.h"

enum { JOBS = 8, FEW_ROWS = 1 << 12 /* take about as long as starting threads does */ };

/* One thread's share of the rows. It has its own copy of all that reading changes. */
typedef struct job {
    scope s;
    pstx_error error;
    store st;
    part part;
    row_table excerpt;
    page *pages; /* for the two tables */
    packing packing;

    const keyed *rows;
    size_t count;
    writer records;
    VEC(size_t) ends; /* of each record that is done */
} job;

struct crew {
    const row_source *from;
    size_t room; /* for each job */
    job jobs[JOBS];
};

bool crew_pays(const store *st, const packing *pk, size_t count) {
    return st->config->parallel && !st->io.remote && !pk->opener.needs_caller && count >= FEW_ROWS;
}

crew *crew_new(scope *s, const store *st, const packing *model) {
    crew *c = scope_zalloc(s, 1, sizeof *c);
    if (!c)
        return NULL;
    for (size_t i = 0; i < JOBS; i++) {
        job *j = &c->jobs[i];
        j->s = scope_root(st->config, &j->error);
        j->records.s = &j->s;
        if (!packing_fork(&j->packing, &j->s, model)) {
            *s->error = j->error;
            crew_free(s, c);
            return NULL;
        }
    }
    return c;
}

void crew_free(scope *s, crew *c) {
    for (size_t i = 0; c && i < JOBS; i++)
        scope_release(&c->jobs[i].s);
    scope_free(s, c);
}

/* A copy of a table that has nothing open. */
static row_table fork_table(const row_table *t, page *pages) {
    row_table own = *t;
    own.group = (group_view){0};
    own.chunk = (chunk_view){0};
    own.pages = memset(pages, 0, t->column_count * sizeof *pages);
    return own;
}

/* Makes a source that reads the same rows through the job's own store, part and tables. */
static bool fork_source(job *j, const row_source *from, row_source *own) {
    size_t columns = from->p->main.column_count;
    page *pages = scope_realloc(&j->s, j->pages, 2 * columns, sizeof *pages);
    if (!pages)
        return false;
    j->pages = pages;
    j->st = store_frozen(from->st, &j->s);
    j->part = *from->p;
    j->part.main = fork_table(&from->p->main, pages);
    j->excerpt = fork_table(from->t, pages + columns);
    j->packing.table = NULL;
    row_table *t = from->t == &from->p->main ? &j->part.main : &j->excerpt;
    *own = (row_source){.st = &j->st, .p = &j->part, .t = t, .member = from->member};
    return true;
}

/* Packs a job's rows until one fails or its room is full. It runs on any thread. */
static void run_job(void *user, size_t index) {
    crew *c = user;
    job *j = &c->jobs[index];
    row_source own;
    j->ends.count = 0;
    write_restart(&j->records);
    if (!fork_source(j, c->from, &own) || !vec_reserve(&j->s, &j->ends, j->count))
        return;
    while (j->ends.count < j->count && j->records.bytes.count <= c->room) {
        if (!pack_record(&j->packing, &own, owner_key_row(j->rows[j->ends.count].key), &j->records))
            return;
        j->ends.at[j->ends.count++] = j->records.bytes.count;
    }
}

bool crew_pack(crew *c, const row_source *from, const keyed *rows, size_t count, size_t room, bins *out, size_t *done) {
    const pstx_config *config = from->st->config;
    c->from = from;
    c->room = room / JOBS;
    for (size_t i = 0; i < JOBS; i++) {
        c->jobs[i].rows = rows + count * i / JOBS;
        c->jobs[i].count = count * (i + 1) / JOBS - count * i / JOBS;
    }
    config->parallel(config->user, run_job, c, JOBS);

    /* The rows that are done must be the list's first, so the jobs after one that stopped early do not count. */
    *done = 0;
    for (const job *j = c->jobs; j < c->jobs + JOBS && j->rows == rows + *done; j++) {
        size_t start = 0;
        for (size_t i = 0; i < j->ends.count; i++) {
            if (!bins_put(out, (size_t)j->rows[i].value, j->records.bytes.at + start, j->ends.at[i] - start))
                return false;
            start = j->ends.at[i];
            ++*done;
        }
    }
    return true;
}
