/* The plane is cut into districts, each an eighth as wide as a grid can be. Each feature votes for the district of its
 * first vertex. Districts are so large that a part nearly always lies in one, and then its votes are counted with no
 * run read. */
#include "query/home.h"

#include "geometry/wkb.h"
#include "lattice/simplify.h"
#include "query/hits.h"

enum {
    DISTRICT_STEPS = LATTICE_SPAN / 8,
    HOME_DISTRICTS = 7, /* across, with the median district in the middle */
    FEW_FEATURES = 256  /* up to here a feature has a vote for each vertex, so that two strays do not outvote a coast */
};

#define NO_DATA 1e30 /* a coordinate this large marks a missing place, and has no vote */

typedef struct votes {
    double district[2]; /* its whole numbers in x and y */
    uint64_t count;
} votes;

typedef struct poll {
    request *rq;
    scope work;
    double district_side;
    pstx_box districts; /* the numbers of those that can be voted for */
    bool by_vertices;
    uint32_t member;
    VEC(votes) cast;
    uint64_t total;
} poll;

/* District 0 is centred on 0, which much data straddles. */
static double district_of(const poll *p, double v) {
    return floor(v / p->district_side + 0.5);
}

static pstx_box districts_of(const poll *p, pstx_box b) {
    return (pstx_box){district_of(p, b.min_x), district_of(p, b.min_y), district_of(p, b.max_x),
                      district_of(p, b.max_y)};
}

/* Votes for the district with these numbers. Votes in a row for one district share an item. */
static bool add_votes(poll *p, double x, double y, uint64_t count) {
    if (!count || !box_has(p->districts, x, y))
        return true;
    p->total += count;
    votes *last = p->cast.count ? &vec_last(&p->cast) : NULL;
    if (!last || last->district[0] != x || last->district[1] != y)
        return vec_push(&p->work, &p->cast, (votes){.district = {x, y}, .count = count});
    last->count += count;
    return true;
}

/* A geometry's number of vertices, from its outline. A verbatim one is judged by its size. */
static uint64_t count_vertices(const shape *sh) {
    if (sh->verbatim || !sh->outline)
        return 1 + sh->outline_size / (2 * sizeof(double));
    uint64_t vertices = 0;
    for (reader in = reader_of(sh->outline, sh->outline_size); read_left(&in) && !in.bad;) {
        uint32_t type = read_varint32(&in) % WKB_EXTRAS_UNIT;
        if (type == WKB_POINT) {
            vertices++;
            continue;
        }
        uint32_t count = read_varint32(&in); /* of vertices, of rings, or of parts, which follow */
        if (type == WKB_LINESTRING)
            vertices += count;
        else if (type == WKB_POLYGON || type == WKB_TRIANGLE)
            for (; count && !in.bad; count--)
                vertices += read_varint32(&in);
    }
    return vertices;
}

static bool vote_for_row(poll *p, uint32_t row, double x, double y) {
    shape sh;
    if (!p->by_vertices)
        return add_votes(p, x, y, 1);
    return part_shape(p->rq->st, p->rq->layer.members.at[p->member].part, row, &sh) &&
           add_votes(p, x, y, count_vertices(&sh));
}

/* Of all runs, only the first of a feature's first path votes. */
static bool vote_for_head(void *user, const run *r, bool inside) {
    (void)inside;
    poll *p = user;
    run_vertices v;
    if (r->path || r->sequence || !request_may_come(p->rq, p->member, r->row))
        return true;
    return run_decode(&p->work, r, 2, &v) &&
           vote_for_row(p, r->row, district_of(p, v.ordinates[0][0]), district_of(p, v.ordinates[1][0]));
}

/* For a member that spans several districts. `area` covers all that can be voted for. */
static bool poll_heads(poll *p, pstx_box area) {
    search q;
    if (!request_search(p->rq, p->member, &q))
        return false;
    q.s = &p->work;
    q.area = area;
    q.heads_only = true;
    q.visit = vote_for_head;
    q.user = p;
    return request_run(p->rq, p->member, &q, true);
}

/* For a member that lies in one district. */
static bool poll_rows(poll *p, double x, double y) {
    sparse_bits rows = {0};
    if (!hits_find_live(p->rq, p->member, BOX_ALL, &rows))
        return false;
    if (p->by_vertices) {
        sparse_for(row, &rows) {
            if (!vote_for_row(p, row, x, y))
                return false;
        }
    } else if (!add_votes(p, x, y, rows.count)) {
        return false;
    }
    sparse_free(p->rq->s, &rows);
    return true;
}

/* Collects the votes for the districts that meet the box. */
static bool poll_members(poll *p, pstx_box box) {
    pstx_box places = box_intersection(box, (pstx_box){-NO_DATA, -NO_DATA, NO_DATA, NO_DATA});
    if (box_is_empty(places))
        return true;
    pstx_box area = box_grown(places, 2 * p->district_side);
    p->districts = districts_of(p, places);
    for (; p->member < p->rq->layer.members.count; p->member++) {
        pstx_box own = districts_of(p, p->rq->layer.members.at[p->member].extent);
        if (!request_needs_member(p->rq, p->member, area) || !box_meets(own, p->districts))
            continue;
        bool ok;
        if (own.min_x == own.max_x && own.min_y == own.max_y)
            ok = poll_rows(p, own.min_x, own.min_y);
        else
            ok = poll_heads(p, area);
        if (!ok)
            return false;
    }
    return true;
}

/* The median of the votes on one axis. There must be some. */
static bool find_median(poll *p, unsigned axis, double *median) {
    keyed *order = scope_alloc(&p->work, p->cast.count, sizeof *order);
    if (!order)
        return false;
    for (size_t i = 0; i < p->cast.count; i++)
        order[i] = (keyed){key_of_double(p->cast.at[i].district[axis]), i};
    if (!sort_keyed(&p->work, order, p->cast.count))
        return false;
    uint64_t passed = 0;
    for (size_t i = 0; i < p->cast.count && passed <= p->total / 2; i++) {
        const votes *v = &p->cast.at[order[i].value];
        passed += v->count;
        *median = v->district[axis];
    }
    scope_free(&p->work, order);
    return true;
}

/* There is a home if more than half of the votes went to the median district and the eight around it. */
static bool count_votes(poll *p, pstx_box *home) {
    double x = 0, y = 0;
    if (!p->total)
        return true;
    if (!find_median(p, 0, &x) || !find_median(p, 1, &y))
        return false;
    uint64_t close_by = 0;
    for (size_t i = 0; i < p->cast.count; i++) {
        const votes *v = &p->cast.at[i];
        if (fabs(v->district[0] - x) <= 1 && fabs(v->district[1] - y) <= 1)
            close_by += v->count;
    }
    double side = p->district_side;
    if (close_by > p->total / 2)
        *home = box_grown((pstx_box){x * side, y * side, x * side, y * side}, side * HOME_DISTRICTS / 2);
    return true;
}

/* The number of features that may come, wherever they lie. */
static uint64_t count_features(const request *rq) {
    uint64_t count = 0;
    for (size_t i = 0; i < rq->layer.members.count; i++)
        count += rq->only ? rq->only[i].count : rq->layer.members.at[i].live;
    return count;
}

bool home_find(request *rq, pstx_box box, double step, pstx_box *home) {
    poll p = {.rq = rq,
              .work = scope_child(rq->s),
              .district_side = DISTRICT_STEPS * step,
              .by_vertices = count_features(rq) <= FEW_FEATURES};
    *home = BOX_EMPTY;
    bool ok = poll_members(&p, box) && count_votes(&p, home);
    scope_release(&p.work);
    return ok;
}
