/* Describing, creating, altering and deleting layers, and the file's properties. */
#ifndef PSTX_FILE_LAYERS_H
#define PSTX_FILE_LAYERS_H

#include "file/file.h"

/* Adds an empty layer to a locked file. With `last_field_id` 0 the fields are numbered afresh; otherwise they keep
 * their ids. NULL on failure. */
layer *layer_add(pstx_file *file, const pstx_schema *is, uint32_t last_field_id);

/* Gives a locked file these properties, in place of all that it had. */
bool properties_replace(pstx_file *file, pstx_properties properties);

#endif
