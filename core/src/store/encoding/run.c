#include "store/encoding/run.h"

uint8_t *run_store(uint8_t *at, const run *r) {
    unsigned flags = r->kind | r->extras << 2;
    flags |= r->more ? RUN_MORE : 0;
    flags |= r->lone ? RUN_LONE : 0;
    flags |= r->is_swarm ? RUN_SWARM : 0;
    flags |= r->path ? RUN_HAS_PATH : 0;
    flags |= r->sequence ? RUN_HAS_SEQUENCE : 0;
    *at++ = (uint8_t)flags;
    at = store_varint(at, r->row);
    if (r->path)
        at = store_varint(at, r->path);
    if (r->kind == PATH_HOLE && !r->is_swarm)
        at = store_varint(at, r->path - r->shell);
    if (r->sequence)
        at = store_varint(at, r->sequence);
    if (r->kind != PATH_POINT || r->is_swarm)
        at = store_varint(at, r->count - 1);
    at = store_varint(at, r->size);
    memcpy(at, r->bytes, r->size);
    return at + r->size;
}

bool run_decode(scope *s, const run *r, size_t ordinates, run_vertices *v) {
    reader in = reader_of(r->bytes, r->size);
    for (size_t i = 0; i < ordinates; i++)
        ordinates_decode(&in, r->count, i < 2 ? r->origin[i] : 0, v->ordinates[i]);
    return !in.bad || fail_damaged(s, "a run's coordinates do not decode");
}

bool run_decode_steps(scope *s, const run *r, run_steps *v) {
    reader in = reader_of(r->bytes, r->size);
    steps_decode(&in, r->count, v->x, v->y);
    return !in.bad || fail_damaged(s, "a tier's steps do not decode");
}
