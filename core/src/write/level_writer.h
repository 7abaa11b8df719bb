/* Writes a level: runs go into blocks, and their boxes into the trees of the open section. */
#ifndef PSTX_LEVEL_WRITER_H
#define PSTX_LEVEL_WRITER_H

#include "store/part/level.h"
#include "write/hilbert.h"
#include "write/part_output.h"
#include "write/pool.h"

enum { FEW_INTERVALS = 256 }; /* fewer than this are not worth a section of their own */

typedef struct level_writer {
    scope s;
    part_output *out;
    level *lv;
    /* Links get their own two trees, and do not go with the heads. That pays only where a query's cells can be larger
     * than a run, which is in a layer without tiers. */
    bool separates_links;
    uint32_t lowest_row; /* of the runs to come, for the origin of their blocks */

    /* The open block. */
    writer block;
    run_origin origin;
    bool block_compresses;  /* it has a swarm of other things than points, which makes Zstandard worth trying */
    size_t bundle_vertices; /* of the last bundle of heads; 0 if it takes no more runs */

    /* The open section. */
    section open;
    run_block_vec blocks;
    size_t reaching; /* the first of those blocks whose `reach` is not known yet */
    interval_vec items[TREE_COUNT];

    writer content; /* for whatever is being put together */
} level_writer;

/* The level must have its scope, region and step. The writer must not move. */
void level_writer_start(level_writer *w, part_output *out, level *lv);
void level_writer_free(level_writer *w);

/* Gives back the memory of its buffers, between sections. */
void level_writer_shrink(level_writer *w);

/* Adds a run of a path to the open block, and gives its ref. */
bool level_writer_add_run(level_writer *w, run r, float_box box, uint64_t *ref);

/* Adds a swarm, with an interval of its own in one of the trees. It ends a full block. */
bool level_writer_add_swarm(level_writer *w, const run *r, float_box box, size_t tree);

/* These append the open block to the part: if it has any run, and only if it is full. */
bool level_writer_end_block(level_writer *w);
bool level_writer_end_full_block(level_writer *w);

/* Call it after a chunk. It sets the `reach` of the blocks since the chunk before, so that it takes in this one's
 * pages. */
void level_writer_note_pages(level_writer *w);

/* Adds a pool's runs in the order of the list, whose values are their indexes, in as many sections as they fill. `rows`
 * leads from the pool's rows to the part's, and `refs` gets the ref of each item. Both may be NULL. */
bool level_writer_add_runs(level_writer *w, const pool *p, const keyed_vec *order, const uint32_t *rows,
                           uint64_t *refs);

/* Adds fill boxes, in sections of their own if they are many. */
bool level_writer_add_fills(level_writer *w, const hilbert *curve, const interval_vec *fills);

bool level_writer_section_is_full(const level_writer *w);

/* These write the open section's trees and directory, and do nothing if it is empty. Its lead starts at the held offset
 * `lead`, or else with its trees. */
bool level_writer_end_section_from(level_writer *w, uint64_t lead);
bool level_writer_end_section(level_writer *w);

/* Ends the section unless it is so small that it had better share with what comes next. */
bool level_writer_end_large_section(level_writer *w);

/* Ends and releases all, and makes the level fit for reading. */
bool level_writer_finish(level_writer *w);

#endif
