#include "support/memory_io.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct image {
    uint8_t *bytes;
    size_t size, capacity;
} image;

/* A write, or without bytes a truncation, that awaits its sync. */
typedef struct change {
    struct change *next;
    size_t offset, size;
    uint8_t bytes[];
} change;

/* A file: what readers see, what a power cut would leave, and the changes between the two. */
typedef struct inode {
    unsigned references;
    image seen, durable;
    change *changes, **last;
    const void *locker;
} inode;

typedef struct handle {
    disk *d;
    inode *node;
} handle;

static void *or_abort(void *block) {
    if (!block)
        abort();
    return block;
}

static void image_resize(image *m, size_t size) {
    if (size >= m->capacity) {
        m->capacity = size + size / 2 + 1;
        m->bytes = or_abort(realloc(m->bytes, m->capacity));
    }
    if (size > m->size)
        memset(m->bytes + m->size, 0, size - m->size);
    m->size = size;
}

static void image_write(image *m, size_t offset, const void *bytes, size_t size) {
    image_resize(m, offset + size > m->size ? offset + size : m->size);
    if (size)
        memcpy(m->bytes + offset, bytes, size);
}

static void image_apply(image *m, const change *c) {
    if (c->size)
        image_write(m, c->offset, c->bytes, c->size);
    else
        image_resize(m, c->offset);
}

/* Empties the list of unsynced changes. With `keep` they become durable. */
static void changes_end(inode *n, bool keep) {
    while (n->changes) {
        change *c = n->changes;
        n->changes = c->next;
        if (keep)
            image_apply(&n->durable, c);
        free(c);
    }
    n->last = &n->changes;
}

static void change_add(inode *n, size_t offset, const void *bytes, size_t size) {
    change *c = or_abort(calloc(1, sizeof *c + size));
    c->offset = offset;
    c->size = size;
    if (size)
        memcpy(c->bytes, bytes, size);
    image_apply(&n->seen, c);
    *n->last = c;
    n->last = &c->next;
}

static inode *inode_new(void) {
    inode *n = or_abort(calloc(1, sizeof *n));
    n->last = &n->changes;
    return n;
}

/* Sets a counted reference, and frees the file that loses its last one. */
static void inode_assign(inode **to, inode *n) {
    inode *old = *to;
    *to = n;
    if (n)
        n->references++;
    if (old && !--old->references) {
        changes_end(old, false);
        free(old->seen.bytes);
        free(old->durable.bytes);
        free(old);
    }
}

/* Counts a call of this kind, and tells whether it must fail. */
static bool fault_strikes(disk *d, unsigned kind) {
    disk_fault *f = &d->fault;
    if (!(f->kinds & kind))
        return false;
    if (f->has_struck)
        return f->is_cut;
    f->has_struck = !f->countdown--;
    return f->has_struck;
}

static int memory_read(void *user, const pstx_range *ranges, size_t count) {
    const handle *h = user;
    const image *m = &h->node->seen;
    if (fault_strikes(h->d, DISK_READS))
        return EIO;
    for (size_t i = 0; i < count; i++) {
        if (i && ranges[i].offset < ranges[i - 1].offset + ranges[i - 1].size)
            abort(); /* the header promises that ranges ascend */
        if (ranges[i].offset > m->size || ranges[i].size > m->size - ranges[i].offset)
            return EIO;
        memcpy(ranges[i].bytes, m->bytes + ranges[i].offset, ranges[i].size);
    }
    return 0;
}

static int memory_size(void *user, uint64_t *size) {
    const handle *h = user;
    if (fault_strikes(h->d, DISK_READS))
        return EIO;
    *size = h->node->seen.size;
    return 0;
}

static int memory_write(void *user, uint64_t offset, const void *bytes, size_t size) {
    const handle *h = user;
    bool is_first = !h->d->fault.has_struck, fails = fault_strikes(h->d, DISK_WRITES);
    size_t done = size;
    if (fails)
        done = is_first ? size / 2 : 0;
    if (done)
        change_add(h->node, (size_t)offset, bytes, done);
    h->d->bytes_written += done;
    return fails ? ENOSPC : 0;
}

static int memory_sync(void *user) {
    const handle *h = user;
    bool fails = fault_strikes(h->d, DISK_WRITES);
    if (!fails || !h->d->fault.is_cut)
        changes_end(h->node, !fails);
    if (!fails && h->node == h->d->named)
        inode_assign(&h->d->durably_named, h->node);
    return fails ? EIO : 0;
}

static int memory_truncate(void *user, uint64_t size) {
    const handle *h = user;
    if (fault_strikes(h->d, DISK_WRITES))
        return EIO;
    change_add(h->node, (size_t)size, NULL, 0);
    return 0;
}

static int memory_lock(void *user, bool take) {
    const handle *h = user;
    if (h->node->locker && h->node->locker != h)
        return EBUSY;
    if (take && h->node != h->d->named)
        return ENOENT;
    h->node->locker = take ? h : NULL;
    return 0;
}

static void memory_close(void *user) {
    handle *h = user;
    memory_lock(h, false);
    inode_assign(&h->node, NULL);
    free(h);
}

static pstx_io io_of(disk *d, inode *n);

static int memory_draft(void *user, pstx_io *draft) {
    const handle *h = user;
    if (fault_strikes(h->d, DISK_WRITES))
        return ENOSPC;
    *draft = io_of(h->d, inode_new());
    return 0;
}

static int memory_adopt(void *user, pstx_io *draft, bool keep) {
    handle *h = user, *fresh = draft->user;
    bool fails = keep && fault_strikes(h->d, DISK_WRITES);
    if (keep && !fails) {
        memory_lock(h, false);
        inode_assign(&h->d->named, fresh->node);
        inode_assign(&h->node, fresh->node);
    }
    memory_close(fresh);
    return fails ? EIO : 0;
}

static pstx_io io_of(disk *d, inode *n) {
    handle *h = or_abort(calloc(1, sizeof *h));
    h->d = d;
    inode_assign(&h->node, n);
    return (pstx_io){.user = h,
                     .read = memory_read,
                     .size = memory_size,
                     .write = memory_write,
                     .sync = memory_sync,
                     .truncate = memory_truncate,
                     .lock = memory_lock,
                     .draft = memory_draft,
                     .adopt = memory_adopt,
                     .close = memory_close,
                     .remote = d->remote};
}

void disk_load(disk *d, const void *bytes, size_t size) {
    inode *n = inode_new();
    image_write(&n->seen, 0, bytes, size);
    image_write(&n->durable, 0, bytes, size);
    inode_assign(&d->named, n);
    inode_assign(&d->durably_named, n);
}

void disk_load_file(disk *d, const char *path) {
    static uint8_t bytes[1 << 20];
    FILE *in = fopen(path, "rb");
    size_t size = in ? fread(bytes, 1, sizeof bytes, in) : 0;
    if (!in || fclose(in) || size == sizeof bytes)
        fail_msg("cannot load %s", path);
    disk_load(d, bytes, size);
}

bool bytes_save(const char *path, const void *bytes, size_t size) {
    FILE *out = fopen(path, "wb");
    bool ok = out && fwrite(bytes, 1, size, out) == size;
    return out && !fclose(out) && ok;
}

uint8_t *disk_bytes(const disk *d, size_t *size) {
    *size = d->named->seen.size;
    return d->named->seen.bytes;
}

void disk_crash(const disk *d, rng *r, disk *after) {
    enum { KEPT, LOST, TORN };
    const inode *n = r && rng_below(r, 2) ? d->named : d->durably_named;
    image m = {0};
    image_write(&m, 0, n->durable.bytes, n->durable.size);
    for (const change *c = n->changes; r && c; c = c->next) {
        uint32_t fate = rng_below(r, 3);
        if (fate == KEPT)
            image_apply(&m, c);
        if (fate == TORN && c->size) {
            size_t edge = rng_below(r, (uint32_t)c->size), first = rng_below(r, 2) ? edge : 0;
            image_write(&m, c->offset + first, c->bytes + first, first ? c->size - edge : edge);
        }
    }
    disk_load(after, m.bytes, m.size);
    free(m.bytes);
}

pstx_io disk_io(disk *d, pstx_mode mode) {
    if (mode == PSTX_CREATE)
        disk_load(d, NULL, 0);
    return io_of(d, d->named);
}

pstx_status disk_open(disk *d, pstx_mode mode, const pstx_config *config, pstx_file **file, pstx_error *error) {
    pstx_io io = disk_io(d, mode);
    return pstx_open(&io, mode, config, file, error);
}

void disk_free(disk *d) {
    inode_assign(&d->named, NULL);
    inode_assign(&d->durably_named, NULL);
}
