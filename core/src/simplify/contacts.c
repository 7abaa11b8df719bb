/* Most exact vertices are one of a kind. So a first reading notes which hashes come twice, and the second keeps a
 * record of those alone. Two things with one 64-bit hash count as the same, which at worst keeps a vertex too many. */
#include "simplify/contacts.h"

#include "base/bitset.h"
#include "base/groups.h"
#include "exact/segments.h"
#include "simplify/lattice_map.h"

enum { BITS_A_HASH = 16 }; /* the size of the bitset of repeats: at least so many bits for each hash */

/* An edge of rings. */
typedef struct shared_edge {
    uint32_t feature; /* the first that runs along it */
    uint32_t uses;
    bool first_rises, runs_both_ways;
} shared_edge;

/* A vertex of lines. */
typedef struct shared_vertex {
    uint64_t neighbours[2]; /* the hashes of the first two vertices that it leads to */
    uint32_t feature;       /* one that passes it, once the groups are made */
    lattice_point at;
    uint8_t neighbour_count, visits; /* both up to 3 */
    bool ends_a_line, turns_a_line;
} shared_vertex;

typedef struct finder {
    scope work;
    const sketch *sk;
    const int64_t *fids;
    size_t feature_count;
    bool of_lines;
    lattice_contacts *contacts;

    u64_vec hashes;    /* of the first reading */
    uint64_t *repeats; /* a bitset, by the top bits of a hash; NULL during the first reading */
    unsigned shift;    /* leaves those bits of a hash */

    table index;  /* from a hash to its record */
    table joints; /* see finder_add_joint */
    VEC(shared_edge) edges;
    VEC(shared_vertex) vertices;
    u64_vec uses; /* of the records: each a key_of_pair of the record and the feature */
} finder;

/* The lattice engine's number for an FID, by bisection. LATTICE_NONE for a feature that has collapsed. */
static uint32_t finder_feature(const finder *f, int64_t fid) {
    size_t low = 0;
    for (size_t count = f->feature_count; count > 1; count -= count / 2)
        low += f->fids[low + count / 2] <= fid ? count / 2 : 0;
    return f->fids[low] == fid ? (uint32_t)low : LATTICE_NONE;
}

/* Gives the number of the hash's record, which is `fresh` if it is new, or LATTICE_NONE if it needs none. The first
 * reading only notes the hash. */
static bool finder_look_up(finder *f, uint64_t hash, size_t fresh, uint32_t *record) {
    *record = LATTICE_NONE;
    if (!f->repeats)
        return vec_push(&f->work, &f->hashes, hash);
    if (!bitset_has(f->repeats, (size_t)(hash >> f->shift)))
        return true;
    if (fresh >= INT32_MAX)
        return fail(&f->work, PSTX_LIMIT, "the query takes in too many shared vertices: use a smaller window");
    const uint32_t *found = table_put(&f->work, &f->index, hash, (uint32_t)fresh);
    if (found)
        *record = *found;
    return found != NULL;
}

/* Notes that a feature's ring runs from a to b. */
static bool finder_add_edge(finder *f, point a, point b, uint32_t feature) {
    bool rises = point_precedes(a, b);
    uint32_t record;
    if (!finder_look_up(f, segment_hash(a, b), f->edges.count, &record))
        return false;
    if (record == LATTICE_NONE)
        return true;
    if (record == f->edges.count &&
        !vec_push(&f->work, &f->edges, (shared_edge){.feature = feature, .first_rises = rises}))
        return false;
    shared_edge *edge = &f->edges.at[record];
    edge->uses++;
    edge->runs_both_ways |= rises != edge->first_rises;
    return vec_push(&f->work, &f->uses, key_of_pair(record, feature));
}

/* Notes those edges of a ring's run that may meet the cut. */
static bool finder_add_ring(finder *f, const point *points, size_t count, uint32_t feature) {
    if (feature == LATTICE_NONE)
        return true;
    for (size_t i = 1; i < count; i++) {
        if (!box_meets(f->sk->grid.cut, box_of_segment(points[i - 1], points[i])))
            continue;
        if (!finder_add_edge(f, points[i - 1], points[i], feature))
            return false;
    }
    return true;
}

/* Counts the distinct neighbours of a vertex. A third makes it a junction, so only two need be kept. */
static void vertex_add_neighbour(shared_vertex *v, point neighbour) {
    uint64_t hash = point_hash(neighbour);
    unsigned i = 0;
    while (i < MIN(v->neighbour_count, 2) && v->neighbours[i] != hash)
        i++;
    if (i == 2)
        v->neighbour_count = 3;
    else if (i == v->neighbour_count)
        v->neighbours[v->neighbour_count++] = hash;
}

/* Two runs of a line share the vertex between them, and each sees one of its neighbours. If that is the same, the line
 * turns there. `place` is the later run's path and sequence. */
static bool finder_add_joint(finder *f, uint32_t record, uint32_t feature, uint64_t place, point neighbour) {
    uint64_t key = hash_mix(hash_mix(key_of_pair(record, feature), place), point_hash(neighbour));
    f->vertices.at[record].turns_a_line |= table_get(&f->joints, key) != TABLE_NONE;
    return table_put(&f->work, &f->joints, key, 0) != NULL;
}

/* Notes in its record how a line's run passes vertex `i`: whether it ends or turns back there, and its neighbours. */
static bool finder_add_visit(finder *f, uint32_t record, const point *points, size_t count, size_t i, const run *r,
                             uint32_t feature) {
    shared_vertex *v = &f->vertices.at[record];
    bool is_first = i == 0, is_last = i + 1 == count;
    v->visits += v->visits < 3;
    v->ends_a_line |= (is_first && !r->sequence) || (is_last && !r->more);
    v->turns_a_line |= !is_first && !is_last && point_equals(points[i - 1], points[i + 1]);

    bool follows_run = is_first && !is_last && r->sequence > 0;
    bool precedes_run = is_last && !is_first && r->more;
    if (follows_run && !finder_add_joint(f, record, feature, key_of_pair(r->path, r->sequence), points[1]))
        return false;
    if (precedes_run && !finder_add_joint(f, record, feature, key_of_pair(r->path, r->sequence + 1), points[i - 1]))
        return false;

    if (!is_first)
        vertex_add_neighbour(v, points[i - 1]);
    if (!is_last)
        vertex_add_neighbour(v, points[i + 1]);
    return feature == LATTICE_NONE || vec_push(&f->work, &f->uses, key_of_pair(record, feature));
}

/* Notes those vertices of a line's run that lie in the cut's steps. */
static bool finder_add_line(finder *f, const point *points, size_t count, const run *r, uint32_t feature) {
    const grid *g = &f->sk->grid;
    for (size_t i = 0; i < count; i++) {
        point p = points[i];
        if (!box_has(box_grown(g->cut, g->step / 2), p.x, p.y))
            continue;
        uint32_t record;
        if (!finder_look_up(f, point_hash(p), f->vertices.count, &record))
            return false;
        if (record == LATTICE_NONE)
            continue;
        bool is_new = record == f->vertices.count;
        shared_vertex fresh = {.feature = LATTICE_NONE, .at = lattice_map_snap(g, p)};
        if (is_new && !vec_push(&f->work, &f->vertices, fresh))
            return false;
        if (!finder_add_visit(f, record, points, count, i, r, feature))
            return false;
    }
    return true;
}

/* Takes an exact run, in either reading. */
static bool finder_add_run(void *user, int64_t fid, const run *r) {
    finder *f = user;
    run_vertices v;
    point points[RUN_ROOM];
    size_t count = 0;
    if (f->of_lines ? r->kind != PATH_LINE : !kind_is_ring(r->kind))
        return true;
    if (!run_decode(&f->work, r, 2, &v))
        return false;
    /* A vertex that repeats the one before is not counted, and so is overwritten by the next. */
    for (size_t i = 0; i < r->count; i++) {
        points[count] = (point){v.ordinates[0][i], v.ordinates[1][i]};
        count += !count || !point_equals(points[count], points[count - 1]);
    }
    uint32_t feature = finder_feature(f, fid);
    if (f->of_lines)
        return finder_add_line(f, points, count, r, feature);
    return finder_add_ring(f, points, count, feature);
}

/* Between the readings: turns the list of hashes into the bitset of those that may have come twice. */
static bool finder_note_repeats(finder *f) {
    unsigned bits = bit_length(BITS_A_HASH * f->hashes.count + 1);
    uint64_t *seen = bitset_new(&f->work, (size_t)1 << bits);
    if (!seen)
        return false;
    f->repeats = bitset_new(&f->work, (size_t)1 << bits);
    if (!f->repeats)
        return false;
    f->shift = 64 - bits;
    for (size_t i = 0; i < f->hashes.count; i++) {
        size_t bit = (size_t)(f->hashes.at[i] >> f->shift);
        bitset_add(bitset_has(seen, bit) ? f->repeats : seen, bit);
    }
    scope_free(&f->work, seen);
    vec_free(&f->work, &f->hashes);
    return true;
}

/* Groups the features that share an edge. Rings that run the same way along it lie, as a rule, on the same side. More
 * than two of those are a pile that was clipped there, and do not count as neighbours. */
static void finder_group_rings(finder *f) {
    for (size_t i = 0; i < f->uses.count; i++) {
        const shared_edge *edge = &f->edges.at[f->uses.at[i] >> 32];
        groups_join(f->contacts->joined, edge->feature, (uint32_t)f->uses.at[i]);
        if (edge->uses == 2 || edge->runs_both_ways)
            groups_join(f->contacts->neighbours, edge->feature, (uint32_t)f->uses.at[i]);
    }
    groups_flatten(f->contacts->joined, f->feature_count);
    groups_flatten(f->contacts->neighbours, f->feature_count);
}

static bool vertex_is_junction(const shared_vertex *v) {
    return v->visits > 1 && (v->neighbour_count > 2 || v->ends_a_line || v->turns_a_line);
}

/* Groups the lines that share a stretch, and lists the junctions of each group and of all. Lines that pass a vertex
 * which is no junction come and go the same ways, and so share a stretch. */
static bool finder_group_lines(finder *f, scope *s) {
    lattice_contacts *contacts = f->contacts;
    for (size_t i = 0; i < f->uses.count; i++) {
        shared_vertex *v = &f->vertices.at[f->uses.at[i] >> 32];
        if (vertex_is_junction(v))
            continue;
        if (v->feature == LATTICE_NONE)
            v->feature = (uint32_t)f->uses.at[i];
        groups_join(contacts->joined, v->feature, (uint32_t)f->uses.at[i]);
    }
    groups_flatten(contacts->joined, f->feature_count);
    for (size_t i = 0; i < f->uses.count; i++) {
        const shared_vertex *v = &f->vertices.at[f->uses.at[i] >> 32];
        uint32_t group = contacts->joined[(uint32_t)f->uses.at[i]];
        if (!vertex_is_junction(v))
            continue;
        if (!table_put(s, &contacts->junctions, lattice_junction_key(group, v->at), 0) ||
            !table_put(s, &contacts->junctions, lattice_junction_key(LATTICE_NONE, v->at), 0))
            return false;
    }
    return true;
}

/* Reads the exact runs twice, and groups the features. */
static bool finder_run(finder *f, scope *s) {
    const sketch *sk = f->sk;
    f->contacts->joined = groups_new(s, f->feature_count);
    if (!f->contacts->joined)
        return false;
    if (!sk->read_exact(sk, finder_add_run, f))
        return false;
    if (!finder_note_repeats(f))
        return false;
    if (!sk->read_exact(sk, finder_add_run, f))
        return false;
    if (f->of_lines)
        return finder_group_lines(f, s);
    f->contacts->neighbours = groups_new(s, f->feature_count);
    if (!f->contacts->neighbours)
        return false;
    finder_group_rings(f);
    return true;
}

bool contacts_find(scope *s, const sketch *sk, const int64_t *fids, size_t count, bool of_lines,
                   lattice_contacts *contacts) {
    finder f = {.work = scope_child(s),
                .sk = sk,
                .fids = fids,
                .feature_count = count,
                .of_lines = of_lines,
                .contacts = contacts};
    bool ok = finder_run(&f, s);
    scope_release(&f.work);
    return ok;
}
