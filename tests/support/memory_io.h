/* A pstx_io in memory. It knows which writes have been synced, fails on demand, and shows what a power cut leaves. */
#ifndef PSTX_MEMORY_IO_H
#define PSTX_MEMORY_IO_H

#include "pstx.h"
#include "support/testing.h"

/* Kinds of calls. DISK_WRITES are all that change something: write, sync, truncate, draft and adopt. */
enum { DISK_READS = 1, DISK_WRITES = 2 };

typedef struct disk_fault {
    unsigned kinds;     /* of the calls that count; 0 for no fault */
    uint64_t countdown; /* so many of them succeed first */
    /* A cut fails all later calls too. Otherwise one fails: a write stops halfway, and a sync forgets its writes, which
     * can still be read but never become durable. */
    bool is_cut;
    bool has_struck;
} disk_fault;

/* One path, and the files that it names or has named. Zero it first; its calls are not thread-safe. */
typedef struct disk {
    disk_fault fault;
    bool remote;
    uint64_t bytes_written;
    struct inode *named, *durably_named;
} disk;

/* Makes the path name a new, durable file with these bytes. */
void disk_load(disk *d, const void *bytes, size_t size);

/* The same with the bytes of a real file, which must have under a megabyte. */
void disk_load_file(disk *d, const char *path);

/* Writes bytes to a real file. */
bool bytes_save(const char *path, const void *bytes, size_t size);

/* What a reader of the path sees. They may be changed in place. */
uint8_t *disk_bytes(const disk *d, size_t *size);

/* Loads `after` with what a power cut leaves: each unsynced change is kept, lost or torn. Without `r`, all are lost. */
void disk_crash(const disk *d, rng *r, disk *after);

/* PSTX_CREATE gives the path a new file. */
pstx_io disk_io(disk *d, pstx_mode mode);
pstx_status disk_open(disk *d, pstx_mode mode, const pstx_config *config, pstx_file **file, pstx_error *error);

void disk_free(disk *d);

#endif
