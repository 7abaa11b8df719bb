#include "preserve/omissions.h"

#include "preserve/pockets.h"
#include "preserve/touches.h"
#include "preserve/visvalingam.h"

typedef struct hole_search {
    const patch *p;
    uint32_t strand;
    pstx_box box;
} hole_search;

/* It ends the search at a vertex of another path in the box. */
static bool leaf_keeps_out(void *user, const box_node *leaf) {
    const hole_search *h = user;
    const point *v = h->p->work.vertices.at;
    for (uint32_t i = leaf->first; h->p->arcs.at[leaf->tag].strand != h->strand && i <= leaf->first + leaf->count; i++)
        if (box_has(h->box, v[i].x, v[i].y))
            return false;
    return true;
}

/* A hole must be empty too, or closing it would bury an island. A point is a speck wherever it lies. */
static bool is_alone(const patch *p, uint32_t number) {
    const strand *own = &p->work.strands.at[number];
    const point *v = strand_vertices(&p->work, own);
    unsigned kind = p->runs.at[own->tag].kind;
    for (uint32_t i = own->first; kind != PATH_POINT && i < own->first + own->count; i++)
        if (p->flags[p->nodes[i]] & NODE_MET)
            return false;
    hole_search h = {p, number, box_of_points(&v->x, &v->y, own->count, 2)};
    return kind != PATH_HOLE || box_tree_search(&p->all, h.box, leaf_keeps_out, &h);
}

static void keep_lone_specks(patch *p) {
    size_t kept = 0;
    for (uint32_t i = 0, number = 0; i < p->specks.count; i++) {
        while (p->work.strands.at[number].tag != p->specks.at[i].run)
            number++;
        if (is_alone(p, number))
            p->specks.at[kept++] = p->specks.at[i];
    }
    p->specks.count = kept;
}

bool patch_solve(patch *p) {
    if (!patch_build(p) || !touches_pin(p) || !visvalingam_thin(p) || !pockets_clear(p))
        return false;
    keep_lone_specks(p);
    return true;
}

bool patch_omission(const patch *p, const patch_run *r, omission *found) {
    const point *source = p->source.at + r->first;
    bool any = false;
    *found = (omission){.path = r->path, .sequence = r->sequence};
    for (uint32_t i = 0, vertex = r->vertex; i < r->count; i++) {
        vertex += i && !point_equals(source[i], source[i - 1]);
        bool goes = !patch_keeps(p, vertex);
        found->vertices[i / 8] |= (uint8_t)(goes << i % 8);
        any |= goes;
    }
    return any;
}

size_t omission_encode(const omission *o, uint8_t record[OMISSION_RECORD_MAX]) {
    size_t size = OMISSION_BYTES;
    while (size && !o->vertices[size - 1])
        size--;
    uint8_t *at = store_varint(store_varint(record, o->path), o->sequence);
    *at++ = o->is_whole_path;
    memcpy(at, o->vertices, size);
    return (size_t)(at - record) + size;
}

void omissions_clear(scope *s, omissions *set) {
    table_free(s, &set->by_run);
    set->list.count = 0;
    set->has_links = false;
}

bool omissions_add(scope *s, omissions *set, reader record) {
    omission fresh = {.path = read_varint32(&record)};
    fresh.sequence = read_varint32(&record);
    const uint32_t *number =
        table_put(s, &set->by_run, key_of_pair(fresh.path, fresh.sequence), (uint32_t)set->list.count);
    if (!number || (*number == set->list.count && !vec_push(s, &set->list, fresh)))
        return false;
    omission *own = &set->list.at[*number];
    own->is_whole_path |= read_u8(&record) != 0;
    for (size_t i = 0; i < OMISSION_BYTES && read_left(&record); i++)
        own->vertices[i] |= (uint8_t)read_u8(&record);
    set->has_links |= fresh.sequence > 0;
    return true;
}
