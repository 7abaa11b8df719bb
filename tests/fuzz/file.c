/* Reads, verifies and edits any bytes as a file. The first 8, which take the magic's place, pick
 * three queries and what else is done. */
#include "fuzz/exercise.h"
#include "store/io/commit.h"

#include <stdlib.h>

enum { LAYERS_MAX = 3 };

static void input_load(disk *d, const uint8_t *data, size_t size) {
    uint8_t *bytes = calloc(1, HEADER_SIZE + size - INPUT_HEADER);
    require(bytes, "there is memory");
    memcpy(bytes, data, INPUT_PREAMBLE);
    store_u64(bytes, load_u64((const uint8_t *)PSTX_MAGIC));
    memcpy(bytes + RECORD_OFFSET, data + INPUT_PREAMBLE, INPUT_RECORD);
    memcpy(bytes + HEADER_SIZE, data + INPUT_HEADER, size - INPUT_HEADER);
    disk_load(d, bytes, HEADER_SIZE + size - INPUT_HEADER);
    free(bytes);
}

static void file_edit(pstx_file *file, const pstx_layer *layer) {
    pstx_feature feature;
    if (!pstx_get(file, layer->id, 1, &feature, NULL))
        (void)pstx_put(file, layer->id, &feature, PSTX_REPLACE, NULL, NULL);
    (void)pstx_delete(file, layer->id, 2, NULL);
    if (pstx_commit(file, NULL))
        (void)pstx_rollback(file, NULL);
}

static void file_merge(disk *d, pstx_file *file) {
    pstx_file *other;
    if (disk_open(d, PSTX_READ, NULL, &other, NULL))
        return;
    if (pstx_merge(file, other, NULL, NULL, NULL) || pstx_commit(file, NULL))
        (void)pstx_rollback(file, NULL);
    pstx_close(other);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < INPUT_HEADER)
        return 0;
    enum { REMOTE = 1, TINY_CACHE = 2, VERIFY = 4, EDIT = 8, MERGE = 16, VACUUM = 32 };
    unsigned plan = data[6];
    disk d = {.remote = plan & REMOTE};
    heap h = {.cap = HEAP_CAP};
    pstx_config config = heap_config(&h);
    config.cache_memory = plan & TINY_CACHE ? 1 : 0;
    pstx_file *file;
    input_load(&d, data, size);
    bool is_open = !disk_open(&d, PSTX_UPDATE, &config, &file, NULL);
    for (size_t i = 0; is_open && i < MIN(pstx_layer_count(file), LAYERS_MAX); i++) {
        pstx_layer layer;
        if (pstx_layer_at(file, i, &layer, NULL))
            continue;
        for (size_t j = 0; j < 6; j += 2)
            exercise_query(file, &layer, data[j] | (unsigned)data[j + 1] << 8, false);
        if (plan & EDIT)
            file_edit(file, &layer);
    }
    if (is_open && plan & VERIFY)
        (void)pstx_verify(file, NULL, NULL, NULL);
    if (is_open && plan & MERGE)
        file_merge(&d, file);
    if (is_open && plan & VACUUM)
        (void)pstx_vacuum(file, NULL, NULL, NULL);
    pstx_close(file);
    require(!h.used, "nothing leaks");
    disk_free(&d);
    return 0;
}
