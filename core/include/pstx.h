/* libpstx: store a map once, read any window at any resolution.
 *
 * This header is the library's manual. These rules hold for every call:
 *
 * - A call that can fail returns a pstx_status and, if `error` is not NULL, describes the failure there.
 * - Zero a struct before filling it in. Zero means the default in every member, and `reserved` must stay zero.
 * - The library copies what it keeps, unless a call says otherwise. Strings end with a NUL.
 * - There is no global state. A file and its cursors belong to one thread at a time; separate files are
 *   independent, even when they are the same file on disk.
 *
 * To read:  pstx_io_open, pstx_open, pstx_layer_at, pstx_select, pstx_next until PSTX_END, pstx_cursor_close,
 *           pstx_close.
 * To write: pstx_io_open, pstx_open, pstx_layer_create, pstx_put for each feature, pstx_commit, pstx_close.
 */
#ifndef PSTX_H
#define PSTX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(_WIN32) && defined(PSTX_BUILD_SHARED)
#define PSTX_API __declspec(dllexport)
#elif defined(PSTX_BUILD_SHARED)
#define PSTX_API __attribute__((visibility("default")))
#else
#define PSTX_API
#endif

/* The release, as "major.minor.patch". */
PSTX_API const char *pstx_version(void);

/* ---- Errors ---- */

typedef enum pstx_status {
    PSTX_OK = 0,
    PSTX_END = 1,        /* pstx_next has no more features; not a failure */
    PSTX_INVALID = 2,    /* a bad argument, or a write to a file opened for reading */
    PSTX_NO_MEMORY = 3,  /* the allocator returned NULL */
    PSTX_IO = 4,         /* an I/O callback failed */
    PSTX_FOREIGN = 5,    /* not a PSTX file */
    PSTX_DAMAGED = 6,    /* a checksum or an invariant does not hold */
    PSTX_TRUNCATED = 7,  /* the file is cut short, or its first write never finished */
    PSTX_NEWER = 8,      /* the file needs a later release */
    PSTX_BUSY = 9,       /* another writer holds the file, or has replaced it or changed its layers */
    PSTX_LIMIT = 10,     /* the input or the answer is past a documented limit */
    PSTX_NOT_FOUND = 11, /* no such layer or feature */
    PSTX_EXISTS = 12,    /* the name or FID is taken */
    PSTX_CANCELLED = 13  /* a callback asked to stop */
} pstx_status;

typedef struct pstx_error {
    pstx_status status;
    char message[508]; /* one sentence that names the cause */
} pstx_error;

/* ---- Storage ---- */

/* The first bytes of every PSTX file. */
#define PSTX_MAGIC "\x89PSTX\r\n\x1a"
#define PSTX_MAGIC_SIZE 8

/* Some bytes of a file, and the memory that they are to be read into. */
typedef struct pstx_range {
    uint64_t offset;
    size_t size;
    void *bytes;
} pstx_range;

/* Where a file's bytes live. A callback returns 0, or an errno value that names the cause. Reading needs `read` and
 * `size`; writing also needs `write`. The rest may be NULL. */
typedef struct pstx_io {
    void *user;
    /* Fills every range whole. Ranges ascend and do not overlap. */
    int (*read)(void *user, const pstx_range *ranges, size_t count);
    /* The present size, with what other writers have added. */
    int (*size)(void *user, uint64_t *size);
    int (*write)(void *user, uint64_t offset, const void *bytes, size_t size);
    /* Makes all earlier writes durable. Returns ENOENT if the file has been replaced or removed under the lock. */
    int (*sync)(void *user);
    /* Cuts off what an abandoned write left past the last commit. */
    int (*truncate)(void *user, uint64_t size);
    /* Takes or gives up the one writer's lock, without waiting. Returns EBUSY if another writer holds it, and ENOENT
     * if the file has been replaced or removed since it was opened. */
    int (*lock)(void *user, bool take);
    /* For pstx_vacuum, and for finishing a file that has checkpoints. `draft` makes an empty file that can take this
     * one's place. `adopt` disposes of that draft, even when it fails. Without `keep` it discards the draft. With
     * `keep` the draft replaces this file atomically, and `user` then refers to the draft, unlocked. */
    int (*draft)(void *user, struct pstx_io *draft);
    int (*adopt)(void *user, struct pstx_io *draft, bool keep);
    void (*close)(void *user);
    /* Set where a request costs far more than its bytes, as over HTTP: reads are then fewer and larger. */
    bool remote;
    void *reserved[4];
} pstx_io;

typedef enum pstx_mode {
    PSTX_READ = 0,
    PSTX_UPDATE = 1, /* opening locks and writes nothing; the first change takes the lock */
    PSTX_CREATE = 2, /* a new, empty file; no one can open it before its first pstx_commit */
    PSTX_SCRATCH = 3 /* for pstx_io_open alone */
} pstx_mode;

/* Fills `io` for a local file; `path` is UTF-8. Pass it to pstx_open with the same mode, or call its `close`.
 * PSTX_CREATE replaces an existing file, unless a writer holds it; its readers keep what they have.
 * PSTX_SCRATCH makes an empty file in the folder `path`, or with NULL in the system's temporary one. It has no name,
 * except on Windows, and is gone once it is closed or the process ends. A failure also sets errno. */
PSTX_API pstx_status pstx_io_open(const char *path, pstx_mode mode, pstx_io *io, pstx_error *error);

/* ---- Files ---- */

typedef struct pstx_config {
    void *user; /* passed to the callbacks below */
    /* Works as realloc does, and frees when `size` is 0. Default: the C library, which zstd and zlib always use. */
    void *(*allocate)(void *user, void *block, size_t size);
    /* Runs job(jobs, 0) ... job(jobs, count - 1) on any threads and returns when all have ended. `allocate` must then
     * be thread-safe. Large reads use it. Default: no threads. The answers are the same either way. */
    void (*parallel)(void *user, void (*job)(void *jobs, size_t index), void *jobs, size_t count);
    /* Bytes for writing, for all layers together, not counting the feature being written. Default: 256 MiB */
    size_t writer_memory;
    /* Bytes of blocks kept between reads. A cursor may read as much again ahead. Default: 128 MiB */
    size_t cache_memory;
    /* Makes an empty file for sorting what does not fit in memory, with `read`, `write` and `close`. Returns 0 or an
     * errno value. Default: PSTX_SCRATCH in the system's folder; if that fails, a large layer is sorted in pieces. */
    int (*scratch)(void *user, pstx_io *io);
    /* If not 0, a file opens even though its first write got no further than a pstx_checkpoint. If it is opened for
     * update, pstx_commit then finishes it. */
    size_t recover;
    void *reserved[2];
} pstx_config;

typedef struct pstx_file pstx_file;

/* Opens the last commit, and keeps that snapshot while others write. Takes over `io`: its `close` is called by
 * pstx_close, or here on failure. `config` may be NULL. */
PSTX_API pstx_status pstx_open(const pstx_io *io, pstx_mode mode, const pstx_config *config, pstx_file **file,
                               pstx_error *error);

/* Discards what is not committed. Close the file's cursors first. NULL is allowed. */
PSTX_API void pstx_close(pstx_file *file);

/* Changes show at once on their own handle, and to others after pstx_commit, which is atomic and durable. The first
 * change after opening or committing takes the writer's lock and moves the handle to the newest commit; if that has
 * other layers, schemas or properties than the handle knew, the change fails with PSTX_BUSY.
 *
 * A change refused with PSTX_INVALID, PSTX_LIMIT, PSTX_NOT_FOUND, PSTX_EXISTS or PSTX_BUSY has no effect. After any
 * other failure of a change, calls fail until pstx_rollback, so that half a change is never committed. A commit that
 * fails in its very last write or sync may still have taken effect, whole. */
PSTX_API pstx_status pstx_commit(pstx_file *file, pstx_error *error);

/* For the batches of a bulk load. In a new file, makes the changes durable and keeps the lock, but leaves the file
 * unfinished: it opens only with `recover`. The first pstx_commit then sorts and indexes each layer as a whole, in a
 * copy that takes the file's place, or within the file if a cursor is open or no copy can be made. Once the file
 * is finished this is pstx_commit. */
PSTX_API pstx_status pstx_checkpoint(pstx_file *file, pstx_error *error);

/* Marks the state to which pstx_rollback returns, in place of any earlier mark. It takes the writer's lock and
 * writes nothing. A commit removes the mark, even a commit that fails to sync. */
PSTX_API pstx_status pstx_savepoint(pstx_file *file, pstx_error *error);

/* Undoes the changes since the mark or, with no mark, since the last commit. It removes the mark. */
PSTX_API pstx_status pstx_rollback(pstx_file *file, pstx_error *error);

/* Told how far long work has come, from 0 to 1. Returns false to cancel it. May be NULL wherever it is taken. */
typedef bool (*pstx_progress)(void *user, double done);

/* Reads all that the handle's state refers to, and checks every checksum and invariant. */
PSTX_API pstx_status pstx_verify(pstx_file *file, pstx_progress progress, void *user, pstx_error *error);

/* Commits, then atomically replaces the file with a compact copy. Open cursors fail from then on. On Windows, some
 * file systems take two steps for that; docs/safety.md says what a kill between them leaves. */
PSTX_API pstx_status pstx_vacuum(pstx_file *file, pstx_progress progress, void *user, pstx_error *error);

/* Adds the features of `other` to the layers of the same name, by copying their encoded bytes. Such layers must agree
 * in geometry type and in the property "crs", and their fields in name, type and the property "type". A layer that
 * `file` lacks is created. A layer's FIDs are kept if none is taken, and otherwise all move up by one amount, past
 * those in use. */
PSTX_API pstx_status pstx_merge(pstx_file *file, pstx_file *other, pstx_progress progress, void *user,
                                pstx_error *error);

/* ---- Layers ---- */

/* Text that the library stores and does not interpret. docs/format-ogr.md lists the GDAL driver's keys. */
typedef struct pstx_property {
    const char *key;
    const char *value;
} pstx_property;

typedef struct pstx_properties {
    const pstx_property *items;
    size_t count;
} pstx_properties;

typedef enum pstx_type { PSTX_INTEGER = 0, PSTX_REAL = 1, PSTX_BYTES = 2 } pstx_type;

typedef struct pstx_field {
    uint32_t id; /* given by the library, and kept through renaming and reordering; 0 asks for a new field */
    const char *name;
    pstx_type type;
    bool priority; /* the highest value survives thinning; at most one field, and a numeric one */
    pstx_properties properties;
} pstx_field;

/* A geometry type for a table without geometry. */
#define PSTX_NO_GEOMETRY 100

typedef struct pstx_schema {
    const char *name;
    uint32_t geometry_type; /* an ISO WKB code, 0 for any, or PSTX_NO_GEOMETRY; features may have other types */
    bool no_tiers;          /* write no tiers: a smaller file with slower coarse reads, and the same answers */
    const pstx_field *fields;
    size_t field_count;
    pstx_properties properties;
} pstx_schema;

/* Closed on all sides. It may be infinite, and is empty where a minimum exceeds its maximum. */
typedef struct pstx_box {
    double min_x, min_y, max_x, max_y;
} pstx_box;

typedef struct pstx_layer {
    uint32_t id; /* names the layer in other calls, until it is deleted */
    pstx_schema schema;
    uint64_t feature_count;
    pstx_box extent; /* exact, over all finite coordinates */
} pstx_layer;

PSTX_API size_t pstx_layer_count(const pstx_file *file);

/* Describes the layer at a position, in order of creation. Its pointers last until the next call that changes the
 * file, and may be passed to that call. */
PSTX_API pstx_status pstx_layer_at(pstx_file *file, size_t position, pstx_layer *layer, pstx_error *error);

/* Gives bounds that all of a layer's FIDs lie within. They need not be tight: they always include 0, and may include
 * the FIDs of deleted features. It reads nothing. */
PSTX_API pstx_status pstx_fid_bounds(pstx_file *file, uint32_t layer, int64_t *lowest, int64_t *highest,
                                     pstx_error *error);

/* Adds an empty layer, and gives its id if `layer` is not NULL. Layer names are unique in a file, and field names in a
 * layer, byte for byte. Field ids are ignored. */
PSTX_API pstx_status pstx_layer_create(pstx_file *file, const pstx_schema *schema, uint32_t *layer, pstx_error *error);

/* Replaces a schema, without touching a feature. A field whose id is given keeps its values, and must keep its type.
 * A new field is unset in every feature; a field left out is deleted. */
PSTX_API pstx_status pstx_layer_alter(pstx_file *file, uint32_t layer, const pstx_schema *schema, pstx_error *error);

/* Deletes a layer with all its features. */
PSTX_API pstx_status pstx_layer_delete(pstx_file *file, uint32_t layer, pstx_error *error);

/* The file's own properties. Their pointers last as those from pstx_layer_at do. Setting replaces them all. */
PSTX_API pstx_properties pstx_properties_get(const pstx_file *file);
PSTX_API pstx_status pstx_properties_set(pstx_file *file, pstx_properties properties, pstx_error *error);

/* ---- Features ---- */

typedef enum pstx_state { PSTX_UNSET = 0, PSTX_NULL = 1, PSTX_SET = 2 } pstx_state;

/* If `state` is PSTX_SET, the value is in the member that the field's type names. */
typedef struct pstx_value {
    pstx_state state;
    int64_t integer;
    double real;
    const void *bytes; /* with no NUL after them */
    size_t size;
} pstx_value;

/* Asks pstx_put for an FID above all that the layer has held, starting at 1. */
#define PSTX_NO_FID (-1)

typedef struct pstx_feature {
    int64_t fid;
    const void *wkb; /* NULL for no geometry. Read back as little-endian ISO WKB, coordinates bit for bit */
    size_t wkb_size;
    const pstx_value *values; /* one for each field, in the schema's order */
    bool unchecked;           /* set by a read: it was cut from exact coordinates, and may not be valid */
} pstx_feature;

typedef enum pstx_put_mode {
    PSTX_INSERT = 0,  /* PSTX_EXISTS if the FID is taken */
    PSTX_REPLACE = 1, /* PSTX_NOT_FOUND if it is not */
    PSTX_UPSERT = 2
} pstx_put_mode;

/* Stores a feature, and gives its FID if `fid` is not NULL. */
PSTX_API pstx_status pstx_put(pstx_file *file, uint32_t layer, const pstx_feature *feature, pstx_put_mode mode,
                              int64_t *fid, pstx_error *error);

/* PSTX_NOT_FOUND if the layer has no such feature. */
PSTX_API pstx_status pstx_delete(pstx_file *file, uint32_t layer, int64_t fid, pstx_error *error);

/* Reads one whole, exact feature. Its pointers last until the next pstx_get on this file, or pstx_close. */
PSTX_API pstx_status pstx_get(pstx_file *file, uint32_t layer, int64_t fid, pstx_feature *feature, pstx_error *error);

/* ---- Queries ---- */

typedef enum pstx_method {
    PSTX_VALID = 0,   /* valid, gap-free geometry with few vertices */
    PSTX_DRAW = 1,    /* the fastest read that looks the same */
    PSTX_PRESERVE = 2 /* the source's own vertices, with Z and M, and its topology. It only leaves vertices out */
} pstx_method;

/* What becomes of points, and of features too small for the resolution. */
typedef enum pstx_small {
    PSTX_KEEP = 0,
    PSTX_THIN = 1, /* about one a grid cell */
    PSTX_DROP = 2, /* none, except that points are thinned */
    /* As PSTX_THIN, and then those that agree in every field that is not skipped come as a few multi-part features.
     * Each has their values, and the FID of one of them. pstx_arcs takes it for PSTX_THIN, and PSTX_PRESERVE refuses
     * it. */
    PSTX_AGGREGATE = 3
} pstx_small;

/* In place of a field's position. */
#define PSTX_FID_FIELD SIZE_MAX

/* A simple condition on one field. If `low` is PSTX_NULL, it holds for a value that is null or unset. Otherwise it
 * holds for a value that is set and lies from `low` to `high`, each of which counts only if it is PSTX_SET. Bytes have
 * no order: they must equal `low`, up to any zero byte and whatever the case of their letters. */
typedef struct pstx_term {
    size_t field; /* its position in the schema, or PSTX_FID_FIELD */
    pstx_value low, high;
    bool or_next; /* joins it to the next term by OR, which binds tighter than the AND between all others */
} pstx_term;

/* Tells what a query's `accept` does, so that less need be read. `accept` still has the last word. */
typedef struct pstx_hints {
    const bool *fields;     /* one for each field: those that it looks at. NULL for all that are not skipped */
    const pstx_term *terms; /* they hold for every feature that it takes */
    size_t term_count;
    void *reserved[2];
} pstx_hints;

/* docs/promises.md states what an answer holds. Simplified or clipped lines and polygons come as MultiLineString and
 * MultiPolygon, and a feature of several dimensions, or of a layer declared so, as a GeometryCollection. Under
 * PSTX_PRESERVE they keep their type unless they are cut to a window, and curves come linear. */
typedef struct pstx_query {
    const pstx_box *window; /* NULL for the whole layer, features without coordinates included */
    double resolution;      /* in the layer's units; 0 for exact geometry */
    pstx_method method;
    pstx_small small_features;
    double margin; /* around the window, in resolutions */
    bool clip;     /* cut geometry to the window and its margin */

    bool skip_geometry;
    const bool *skip_fields; /* one for each field, or NULL; a skipped field is not read and comes back unset */
    size_t memory_limit;     /* bytes for an answer, beyond which the query fails with PSTX_LIMIT. Default: no limit */

    /* Both tests return 1 for yes, 0 for no and -1 to cancel. They may be NULL, may be asked twice and in any order,
     * must stay callable until the cursor is closed, and may call pstx_get but nothing else on the file. */
    void *user;
    /* Selects by FID and values, before any thinning. The feature has no geometry. */
    int (*accept)(void *user, const pstx_feature *feature);
    /* Narrows the window to a shape within it: does this geometry meet the shape? With a resolution, it should also
     * say yes within about 0.7 resolutions of the shape, and never beyond one. */
    int (*meets)(void *user, const void *wkb, size_t size);

    /* For geographic coordinates: the antimeridian and the poles, as {-180, -90, 180, 90} for longitude and latitude in
     * degrees. A simplified answer then crosses them only where its source does, and takes no shortcut so long that it
     * would stray when reprojected. NULL for other coordinates. */
    const pstx_box *globe;
    const pstx_hints *hints; /* may be NULL */
    void *reserved[2];
} pstx_query;

typedef struct pstx_cursor pstx_cursor;

/* Starts reading a layer's features in FID order. `query` may be NULL, for all of them. Features may be changed while
 * a cursor is open: an exact, unclipped one then skips the deleted and gives the replaced as they are now, and others
 * keep their answer. None sees features added later. All fail after a rollback, or once the layer's fields change. */
PSTX_API pstx_status pstx_select(pstx_file *file, uint32_t layer, const pstx_query *query, pstx_cursor **cursor,
                                 pstx_error *error);

/* Starts reading each border and line of the selected features once, from junction to junction, as LineStrings with
 * four integer values: left FID, right FID (null for the outside and for lines), start node and end node. With a
 * resolution they are the arcs of PSTX_VALID's answer, unless `method` is PSTX_PRESERVE. */
PSTX_API pstx_status pstx_arcs(pstx_file *file, uint32_t layer, const pstx_query *query, pstx_cursor **cursor,
                               pstx_error *error);

/* Starts reading a Point wherever a line or ring of layer `a` meets one of layer `b`, with two integer values: the
 * FIDs in `a` and in `b`. Always exact: of `query`, only `window`, `meets` and `memory_limit` count. */
PSTX_API pstx_status pstx_crossings(pstx_file *file, uint32_t a, uint32_t b, const pstx_query *query,
                                    pstx_cursor **cursor, pstx_error *error);

/* Gives the next feature, or PSTX_END from then on. Its pointers last until the next call on this cursor. */
PSTX_API pstx_status pstx_next(pstx_cursor *cursor, pstx_feature *feature, pstx_error *error);

/* How many features make up the one that pstx_next gave last: over 1 for an aggregate. Those that were thinned out do
 * not count. */
PSTX_API size_t pstx_members(const pstx_cursor *cursor);

/* Counts the whole answer, and leaves the cursor where it was. */
PSTX_API pstx_status pstx_count(pstx_cursor *cursor, uint64_t *count, pstx_error *error);

/* Makes feature number `position` of the answer the next one; 0 rewinds. Past the end, pstx_next gives PSTX_END. */
PSTX_API pstx_status pstx_seek(pstx_cursor *cursor, uint64_t position, pstx_error *error);

/* The work that a cursor has done so far. */
typedef struct pstx_stats {
    double grid;            /* the side of a cell; 0 where exact coordinates are given */
    double tier;            /* the step of the finest tier read; 0 for the exact data */
    uint64_t nodes_visited; /* in y-range trees and priority search trees */
    uint64_t runs_reported; /* with each point, and each dot or small path of a tier, as one */
    uint64_t bytes_read;    /* from storage; what was cached does not count */
    uint64_t reserved[4];
} pstx_stats;

PSTX_API pstx_stats pstx_cursor_stats(const pstx_cursor *cursor);

/* NULL is allowed. */
PSTX_API void pstx_cursor_close(pstx_cursor *cursor);

/* ---- Vector tiles ---- */

/* What a value is in a tile. The first three are those of pstx_type, and a boolean is an integer. */
typedef enum pstx_tile_type {
    PSTX_TILE_INTEGER = 0,
    PSTX_TILE_REAL = 1,
    PSTX_TILE_TEXT = 2,
    PSTX_TILE_BOOLEAN = 3
} pstx_tile_type;

/* One layer of a tile, and how to read it. */
typedef struct pstx_tile_layer {
    uint32_t layer;
    /* May be NULL. Only `skip_fields`, `accept` with its `user` and `hints`, `memory_limit` and `globe` count.
     * Geographic coordinates need `globe`, whose longer side is the axis of longitudes, to be right at 180 degrees and
     * the poles. */
    const pstx_query *query;
    void *user; /* passed to the callbacks below, which must not call the library on this file */
    /* Required. Takes points from the layer's coordinates to Web Mercator's metres, or `back`, in place. A point for
     * which that fails gets an x or a y that is not finite. */
    void (*transform)(void *user, bool back, double *x, double *y, size_t count);
    /* Called for each value that is set, and returns its type in the tile. It may change the value, or leave it out by
     * making it PSTX_NULL. Bytes must last until the next call. Default: values come as they are, and bytes as text.
     * Text that is not UTF-8 is read as Latin-1. */
    pstx_tile_type (*translate)(void *user, size_t field, pstx_value *value);
    void *reserved[4];
} pstx_tile_layer;

typedef struct pstx_tile_query {
    uint32_t zoom, x, y; /* in Web Mercator, with y from the north. The zoom goes up to 30 */
    const pstx_tile_layer *layers;
    size_t layer_count;
    void *reserved[6];
} pstx_tile_query;

typedef struct pstx_tile_data {
    const void *mvt; /* lasts until the next pstx_tile on this file, or pstx_close */
    size_t size;     /* 0 where there is nothing */
    /* The error, in Web Mercator's metres: a 512th of the tile's width, doubled as often as it took to fit. */
    double resolution;
    void *reserved[4];
} pstx_tile_data;

/* Makes an uncompressed Mapbox Vector Tile that takes at most 500 kB after gzip. docs/tiles.md states what it holds. */
PSTX_API pstx_status pstx_tile(pstx_file *file, const pstx_tile_query *query, pstx_tile_data *tile, pstx_error *error);

#ifdef __cplusplus
}
#endif

#endif
