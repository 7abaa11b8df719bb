#include "store/part/feature_buffer.h"

bool feature_buffer_start(feature_buffer *h, size_t fields, int64_t fid, pstx_feature *feature) {
    write_restart(&h->wkb);
    h->values.count = h->bytes.count = 0;
    if (!vec_reserve(h->wkb.s, &h->values, fields))
        return false;
    for (; h->values.count < fields; h->values.count++)
        h->values.at[h->values.count] = (pstx_value){0};
    *feature = (pstx_feature){.fid = fid, .values = h->values.at};
    return true;
}

bool feature_buffer_finish(feature_buffer *h, pstx_feature *feature) {
    size_t total = 0;
    for (size_t i = 0; i < h->values.count; i++)
        total += h->values.at[i].size;
    if (!vec_reserve(h->wkb.s, &h->bytes, total))
        return false;
    for (size_t i = 0; i < h->values.count; i++) {
        pstx_value *value = &h->values.at[i];
        if (value->bytes) {
            value->bytes = memcpy(h->bytes.at + h->bytes.count, value->bytes, value->size);
            h->bytes.count += value->size;
        }
    }
    feature->wkb = h->wkb.bytes.count ? h->wkb.bytes.at : NULL;
    feature->wkb_size = h->wkb.bytes.count;
    return true;
}
