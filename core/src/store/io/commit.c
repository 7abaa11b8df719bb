#include "store/io/commit.h"

#include <inttypes.h>

/* Sizes without the checksums. The preamble is the magic and the version. A record starts with a whole record of
 * version 1, so that a release that knows only that version finds an unknown flag, and says that the file is newer. */
enum { PREAMBLE_SIZE = 12, OLD_RECORD_SIZE = 40, RECORD_SIZE = 64 };
enum { READ_VERSION2 = 1, READ_UNFINISHED = 2 }; /* the read flags */

/* The offsets of a record's members. */
enum {
    AT_SEQUENCE = 0,
    AT_READ_FLAGS = 8,
    AT_WRITE_FLAGS = 16,
    AT_CATALOG_OFFSET = 24,
    AT_CATALOG_SIZE = 32,
    AT_CATALOG_KEY = 48,
    AT_TAIL = 56
};

/* In separate sectors, even on disks with sectors of 4 KiB. */
static const uint64_t record_offsets[2] = {512, 4096};

/* Writes the file's first `padded_size` bytes: the preamble, its checksum, and then zeros. */
static bool write_preamble(store *st, size_t padded_size) {
    uint8_t header[HEADER_SIZE] = PSTX_MAGIC;
    store_u32(header + PSTX_MAGIC_SIZE, FORMAT_VERSION);
    store_u64(header + PREAMBLE_SIZE, checksum_of(header, PREAMBLE_SIZE));
    return store_succeeded(st, st->io.write(st->io.user, 0, header, padded_size), "write");
}

bool commit_start_file(store *st) {
    return write_preamble(st, HEADER_SIZE);
}

bool commit_prepare(store *st, const commit *c) {
    /* A first commit writes the preamble again: a failed sync may have dropped it, and later syncs do not say so. */
    if (!c->sequence && !write_preamble(st, PREAMBLE_SIZE + CHECKSUM_SIZE))
        return false;
    return store_sync(st);
}

/* Checks that this is a PSTX file of a known version. `size` is the file's. */
static bool check_preamble(store *st, const uint8_t *header, uint64_t size) {
    if (memcmp(header, PSTX_MAGIC, (size_t)MIN(size, PSTX_MAGIC_SIZE)) != 0)
        return fail(&st->s, PSTX_FOREIGN, "not a PSTX file");
    if (size < HEADER_SIZE)
        return fail(&st->s, PSTX_TRUNCATED, "the file is truncated: it has only %" PRIu64 " bytes", size);
    uint32_t version = load_u32(header + PSTX_MAGIC_SIZE);
    bool sound = seal_holds(header, PREAMBLE_SIZE, 0);
    if (version > FORMAT_VERSION)
        return fail(&st->s, sound ? PSTX_NEWER : PSTX_DAMAGED,
                    "the file is %snewer than this release: it has format version %" PRIu32 ", and this reads up to %d",
                    sound ? "" : "damaged, or ", version, FORMAT_VERSION);
    if (!sound || !version)
        return fail_damaged(&st->s, "its header fails its checksum");
    return true;
}

/* Whether a record is all zeros: its first byte is, and each byte equals the next. */
static bool is_blank(const uint8_t *record) {
    return !record[0] && !memcmp(record, record + 1, RECORD_SIZE + CHECKSUM_SIZE - 1);
}

static bool record_is_whole(const uint8_t *record) {
    bool is_long = load_u64(record + AT_READ_FLAGS) & READ_VERSION2;
    return seal_holds(record, OLD_RECORD_SIZE, 0) && (!is_long || seal_holds(record, RECORD_SIZE, 0));
}

/* Adds to `c` what a whole record says. */
static bool decode_record(store *st, const uint8_t *record, commit *c) {
    uint64_t read_flags = load_u64(record + AT_READ_FLAGS);
    c->sequence = load_u64(record + AT_SEQUENCE);
    c->write_flags = load_u64(record + AT_WRITE_FLAGS);
    c->catalog.offset = load_u64(record + AT_CATALOG_OFFSET);
    c->catalog.size = load_u64(record + AT_CATALOG_SIZE);
    c->catalog.packed = true;
    c->is_version1 = !(read_flags & READ_VERSION2);
    c->is_unfinished = read_flags & READ_UNFINISHED;
    if (!c->is_version1) {
        c->catalog.key = load_u64(record + AT_CATALOG_KEY);
        c->tail = load_u64(record + AT_TAIL);
    }
    if (read_flags & ~(uint64_t)(READ_VERSION2 | READ_UNFINISHED))
        return fail(&st->s, PSTX_NEWER, "the file is newer than this release: it needs features 0x%" PRIx64,
                    read_flags);
    if (c->catalog.offset < HEADER_SIZE || c->catalog.size > UINT64_MAX - c->catalog.offset ||
        c->tail > c->catalog.offset - HEADER_SIZE)
        return fail_damaged(&st->s, "its commit record points outside it");
    return true;
}

/* Reads the newer of the copies that are whole. */
static bool choose_record(store *st, const uint8_t *header, commit *c) {
    const uint8_t *records[2] = {header + record_offsets[0], header + record_offsets[1]};
    uint64_t sequences[2]; /* 0 for a broken copy */
    for (int i = 0; i < 2; i++)
        sequences[i] = record_is_whole(records[i]) ? load_u64(records[i] + AT_SEQUENCE) : 0;
    if (!sequences[0] && !sequences[1]) {
        if (is_blank(records[1]))
            return fail(&st->s, PSTX_TRUNCATED, "the file is incomplete: its first write never finished");
        return fail_damaged(&st->s, "both copies of its commit record fail their checksums");
    }
    /* Commits take turns with the copies, so of two equal ones it is known which was synced. */
    unsigned spare = sequences[0] == sequences[1] ? sequences[0] % 2 : sequences[0] > sequences[1];
    *c = (commit){.spare = spare, .spare_is_damaged = !sequences[spare] && !is_blank(records[spare])};
    return decode_record(st, records[!spare], c);
}

static bool read_file_size(store *st, uint64_t *size) {
    return store_succeeded(st, st->io.size(st->io.user, size), "read");
}

bool commit_read(store *st, commit *c) {
    uint8_t header[HEADER_SIZE] = {0};
    uint64_t size = 0;
    if (!read_file_size(st, &size) || !store_read(st, 0, header, (size_t)MIN(size, HEADER_SIZE)))
        return false;
    if (!check_preamble(st, header, size) || !choose_record(st, header, c))
        return false;
    /* A writer may have committed since the size was taken. */
    if (size < commit_end(c) && !read_file_size(st, &size))
        return false;
    if (size < commit_end(c))
        return fail(&st->s, PSTX_TRUNCATED, "the file is truncated: it has %" PRIu64 " of its %" PRIu64 " bytes", size,
                    commit_end(c));
    return true;
}

bool commit_write(store *st, commit *c, block_ref catalog, uint64_t tail, bool is_unfinished) {
    uint8_t record[RECORD_SIZE + CHECKSUM_SIZE] = {0};
    store_u64(record + AT_SEQUENCE, c->sequence + 1);
    store_u64(record + AT_READ_FLAGS, READ_VERSION2 | (is_unfinished ? READ_UNFINISHED : 0));
    store_u64(record + AT_CATALOG_OFFSET, catalog.offset);
    store_u64(record + AT_CATALOG_SIZE, catalog.size);
    store_u64(record + OLD_RECORD_SIZE, checksum_of(record, OLD_RECORD_SIZE));
    store_u64(record + AT_CATALOG_KEY, catalog.key);
    store_u64(record + AT_TAIL, tail);
    store_u64(record + RECORD_SIZE, checksum_of(record, RECORD_SIZE));

    int result = st->io.write(st->io.user, record_offsets[c->spare], record, sizeof record);
    if (!store_succeeded(st, result, "write") || !store_sync(st))
        return false;
    /* The commit stands now, whatever becomes of its second copy. */
    *c = (commit){.sequence = c->sequence + 1,
                  .catalog = catalog,
                  .tail = tail,
                  .is_unfinished = is_unfinished,
                  .spare = !c->spare};
    st->io.write(st->io.user, record_offsets[c->spare], record, sizeof record);
    return true;
}
