#include "store/part/feature_buffer.h"

bool feature_buffer_start(feature_buffer *buffer, size_t fields, int64_t fid, pstx_feature *feature) {
    write_restart(&buffer->wkb);
    buffer->values.count = buffer->bytes.count = 0;
    if (!vec_reserve(buffer->wkb.s, &buffer->values, fields))
        return false;
    for (; buffer->values.count < fields; buffer->values.count++)
        buffer->values.at[buffer->values.count] = (pstx_value){0};
    *feature = (pstx_feature){.fid = fid, .values = buffer->values.at};
    return true;
}

bool feature_buffer_finish(feature_buffer *buffer, pstx_feature *feature) {
    size_t total = 0;
    for (size_t i = 0; i < buffer->values.count; i++)
        total += buffer->values.at[i].size;
    if (!vec_reserve(buffer->wkb.s, &buffer->bytes, total))
        return false;
    for (size_t i = 0; i < buffer->values.count; i++) {
        pstx_value *value = &buffer->values.at[i];
        if (value->bytes) {
            value->bytes = memcpy(buffer->bytes.at + buffer->bytes.count, value->bytes, value->size);
            buffer->bytes.count += value->size;
        }
    }
    feature->wkb = buffer->wkb.bytes.count ? buffer->wkb.bytes.at : NULL;
    feature->wkb_size = buffer->wkb.bytes.count;
    return true;
}
