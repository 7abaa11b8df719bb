#include "write/part_output.h"

/* How many bytes of appended and of held blocks may wait. Neither kind takes over 1 / BUFFER_SHARE of the writer's
 * memory. */
enum { BUFFER_MAX = 256 << 10, HELD_MAX = 4 << 20, BUFFER_SHARE = 32 };

static size_t buffer_limit(const part_output *out, size_t most) {
    return MIN(most, out->st->config->writer_memory / BUFFER_SHARE);
}

/* Appends the content to `to` as a block sealed with `key`, and empties `content`. */
static bool make_block(part_output *out, writer *to, writer *content, block_form form, uint64_t key) {
    size_t start = to->bytes.count, size = content->bytes.count;
    if (content->bad)
        return false;
    content->bytes.count = 0;
    if (form != BLOCK_PLAIN)
        return block_pack(form == BLOCK_COMPRESSED ? &out->st->packer : NULL, to, content->bytes.at, size, key);
    write_bytes(to, content->bytes.at, size);
    return block_seal(to, start, key);
}

/* Moves a buffer's bytes to the end of the part, in the scratch file or in the real one. */
static bool write_out(part_output *out, writer *from) {
    store *st = out->st;
    const byte_vec *bytes = &from->bytes;
    bool ok;
    if (out->region.offset >= SCRATCH_OFFSET)
        ok = scratch_append(&st->s, &st->scratch, bytes->at, bytes->count);
    else
        ok = store_append(st, bytes->at, bytes->count);
    if (!ok)
        return false;
    out->written += bytes->count;
    from->bytes.count = 0;
    return true;
}

bool output_flush(part_output *out) {
    return write_out(out, &out->data);
}

bool output_append(part_output *out, writer *content, block_form form) {
    if (!make_block(out, &out->data, content, form, out->region.salt + output_offset(out)))
        return false;
    return out->data.bytes.count < buffer_limit(out, BUFFER_MAX) || output_flush(out);
}

/* A block's key follows from its offset. So a held one is sealed with key 0, and output_release adds the true key. */
bool output_hold(part_output *out, writer *content, block_form form) {
    return make_block(out, &out->held, content, form, 0) &&
           vec_push(out->held.s, &out->held_ends, out->held.bytes.count);
}

bool output_release_if_many(part_output *out) {
    return out->held.bytes.count < buffer_limit(out, HELD_MAX) || output_release(out);
}

bool output_release(part_output *out) {
    if (!out->held.bytes.count)
        return true;
    if (!output_flush(out) || !vec_push(out->held.s, &out->releases, (keyed){out->released, out->written}))
        return false;
    for (size_t i = 0; i < out->held_ends.count; i++) {
        uint64_t start = i ? out->held_ends.at[i - 1] : 0;
        block_add_key(out->held.bytes.at + out->held_ends.at[i], out->region.salt + out->written + start);
    }
    out->held_ends.count = 0;
    out->released += out->held.bytes.count;
    return write_out(out, &out->held);
}

uint64_t output_place(const part_output *out, uint64_t held_offset) {
    /* Bisects for the last release that starts at or before it. */
    const keyed *found = out->releases.at;
    for (size_t count = out->releases.count; count > 1; count -= count / 2)
        found += found[count / 2].key <= held_offset ? count / 2 : 0;
    return found->value + (held_offset - found->key);
}
