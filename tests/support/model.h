/* What a file should hold, kept as plainly as can be. A model is copied by assignment. */
#ifndef PSTX_MODEL_H
#define PSTX_MODEL_H

#include "support/digest.h"
#include "support/memory_io.h"
#include "support/samples.h"

enum { MODEL_LAYERS = 3, MODEL_FEATURES = 2500 };

/* Its geometry and values follow from its seed. Fields with a later key are unset. */
typedef struct model_feature {
    int64_t fid;
    uint64_t seed;
    unsigned last_key;
} model_feature;

typedef struct model_field {
    unsigned key;
    uint32_t id;
    char name[16];
    pstx_type type;
    bool priority;
} model_field;

typedef struct model_layer {
    uint32_t id;
    char name[16];
    bool no_tiers;
    int64_t last_fid;
    unsigned last_key;
    size_t field_count, count;
    model_field fields[SAMPLE_FIELDS_MAX];
    model_feature features[MODEL_FEATURES]; /* in FID order */
} model_layer;

typedef struct model {
    size_t count;
    model_layer layers[MODEL_LAYERS];
} model;

/* NULL if there is none. */
const model_feature *model_find(const model_layer *l, int64_t fid);
void model_set(model_layer *l, model_feature feature);
void model_remove(model_layer *l, int64_t fid);

/* The results last until the next call of the same function. */
pstx_schema model_schema(const model_layer *l);
pstx_feature model_expand(const model_layer *l, model_feature feature);

/* Writes the layer afresh, as the only one of a new file, and leaves that open. */
pstx_file *model_write(const model_layer *l, disk *d);

void model_assert_feature(const model_layer *l, model_feature expected, const pstx_feature *found);

/* The schemas, counts and extents, and with `features` all of those. */
void model_assert(const model *m, pstx_file *file, bool features);

#endif
