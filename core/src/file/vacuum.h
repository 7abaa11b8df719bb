/* Writes every feature into a draft, a new file which then takes the old one's place. That sorts each layer anew, in
 * the newest format. */
#ifndef PSTX_FILE_VACUUM_H
#define PSTX_FILE_VACUUM_H

#include "file/file.h"

/* Whether a layer needs no more work when its file is finished: its parts have their tiers, and no row is deleted. */
bool layer_is_final(const layer *l);

/* Replaces a locked file that has nothing pending with a sorted copy, and gives up the lock. With `keeps_final`, final
 * layers are copied as they are. */
bool file_rewrite(pstx_file *file, bool keeps_final, pstx_progress progress, void *user);

#endif
