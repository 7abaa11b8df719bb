/* Putting, deleting and getting one feature. */
#ifndef PSTX_FILE_FEATURES_H
#define PSTX_FILE_FEATURES_H

#include "file/file.h"

/* Reads the live feature with this FID into the buffer, from a part or from the layer's pending features. It is no
 * failure if there is none. */
bool feature_get(pstx_file *file, const layer *l, int64_t fid, skips skip, feature_buffer *buffer,
                 pstx_feature *feature, bool *found);

#endif
