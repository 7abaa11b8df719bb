/* A bulk load wants each of its batches durable, and in the end one sorted part for each layer, with no waste.
 *
 * So a checkpoint is a commit that marks the file as unfinished. It writes a layer's first part in full, in case that
 * stays the only one, and later ones without tiers. The first real commit then merges them into a copy of the file,
 * which takes its place. */
#ifndef PSTX_FILE_FIRST_WRITE_H
#define PSTX_FILE_FIRST_WRITE_H

#include "file/file.h"

/* Writes a checkpoint of a file that is new or unfinished. The caller calls change_end. */
bool first_write_checkpoint(pstx_file *file);

/* Commits a file that has checkpoints. The caller calls change_end. */
bool first_write_finish(pstx_file *file);

#endif
