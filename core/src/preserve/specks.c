#include "preserve/specks.h"

typedef struct hole_search {
    const patch *p;
    uint32_t strand;
    pstx_box box;
} hole_search;

/* Returns false, which ends the search, at a vertex of another path in the hole's box. */
static bool leaf_keeps_out(void *user, const box_node *leaf) {
    const hole_search *h = user;
    const point *v = h->p->work.vertices.at;
    if (h->p->arcs.at[leaf->tag].strand == h->strand)
        return true;
    for (uint32_t i = leaf->first; i <= leaf->first + leaf->count; i++)
        if (box_has(h->box, v[i].x, v[i].y))
            return false;
    return true;
}

/* Whether no other path meets a strand. A hole must be empty too, or closing it would bury an island. A point is a
 * speck wherever it lies. */
static bool is_alone(const patch *p, uint32_t number) {
    const strand *own = &p->work.strands.at[number];
    unsigned kind = patch_strand_kind(p, own);
    if (kind == PATH_POINT)
        return true;
    for (uint32_t i = own->first; i < own->first + own->count; i++)
        if (patch_has_flag(p, i, NODE_MET))
            return false;
    if (kind != PATH_HOLE)
        return true;
    const point *v = strand_vertices(&p->work, own);
    hole_search h = {.p = p, .strand = number, .box = box_of_points(&v->x, &v->y, own->count, 2)};
    return box_tree_search(&p->all, h.box, leaf_keeps_out, &h);
}

void patch_keep_lone_specks(patch *p) {
    size_t kept = 0;
    uint32_t number = 0; /* of the speck's strand. Both lists are in the same order */
    for (uint32_t i = 0; i < p->specks.count; i++) {
        while (p->work.strands.at[number].tag != p->specks.at[i].run)
            number++;
        if (is_alone(p, number))
            p->specks.at[kept++] = p->specks.at[i];
    }
    p->specks.count = kept;
}
