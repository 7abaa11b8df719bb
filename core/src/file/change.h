/* What every change of a file goes through: the writer's lock, the mark to which a rollback returns, and the commit.
 *
 * A public call that changes the file lies between change_begin and change_end, and calls change_note before it alters
 * anything. */
#ifndef PSTX_FILE_CHANGE_H
#define PSTX_FILE_CHANGE_H

#include "file/file.h"

/* Unless the handle has the lock already: takes it, moves to the newest commit, and sets the mark there. */
bool change_begin(pstx_file *file);

/* The same for a change of one layer, which it gives. NULL on failure. */
layer *change_begin_in_layer(pstx_file *file, uint32_t id);

/* Records that there is something to commit, and that open cursors must look again. */
void change_note(pstx_file *file);

/* Ends the public call, also after change_begin has failed. It gives up the lock if there is no change and no
 * savepoint. Otherwise a failure that is more than a refusal leaves the file unsound until a rollback. */
pstx_status change_end(pstx_file *file, bool ok, pstx_error *error);

/* Moves the mark to the present state. */
bool change_set_mark(pstx_file *file);

/* Writes what is pending, a catalog and a commit record. It keeps the lock. */
bool change_write_commit(pstx_file *file, bool is_unfinished);

/* Gives up the lock, with the mark and whatever bytes no commit refers to. */
void change_unlock(pstx_file *file);

#endif
