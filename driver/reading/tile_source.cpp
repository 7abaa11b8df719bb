#include "reading/tile_source.h"

#include "file/resources.h"
#include "schema/values.h"

#include <ogr_p.h>

#include <algorithm>
#include <cmath>

namespace pstx {

TileSource::TileSource(uint32_t layer, OGRFeatureDefn &definition, GeometryField &geometry,
                       std::unique_ptr<AttributeTest> test)
    : layer_(layer), definition_(definition), transforms_(geometry.mercator_get(definition.GetName())),
      test_(std::move(test)), skipped_(std::make_unique<bool[]>(static_cast<size_t>(definition.GetFieldCount()))) {
    for (int i = 0; i < definition.GetFieldCount(); i++)
        skipped_[static_cast<size_t>(i)] =
            definition.GetFieldDefn(i)->IsIgnored() || definition.GetFieldDefn(i)->GetType() == OFTBinary;
    const std::optional<pstx_box> &globe = geometry.globe_get();
    query_.skip_fields = skipped_.get();
    query_.globe = globe ? &*globe : nullptr;
    query_.memory_limit = answer_memory_get();
    if (!test_)
        return;
    hints_ = test_->hints();
    query_.hints = &hints_;
    query_.user = this;
    query_.accept = [](void *user, const pstx_feature *feature) {
        TileSource &source = *static_cast<TileSource *>(user);
        try {
            return source.test_->accepts(*feature) ? 1 : 0;
        } catch (...) {
            source.failure_ = std::current_exception();
            return -1;
        }
    };
}

pstx_tile_layer TileSource::for_core() {
    pstx_tile_layer layer{};
    layer.layer = layer_;
    layer.query = &query_;
    layer.user = this;
    layer.transform = [](void *user, bool back, double *x, double *y, size_t count) {
        static_cast<TileSource *>(user)->transform(back, x, y, count);
    };
    layer.translate = [](void *user, size_t field, pstx_value *value) {
        TileSource &source = *static_cast<TileSource *>(user);
        try {
            return source.translate(static_cast<int>(field), *value);
        } catch (...) {
            source.failure_ = std::current_exception();
            value->state = PSTX_NULL;
            return PSTX_TILE_TEXT;
        }
    };
    return layer;
}

void TileSource::failure_check() const {
    if (failure_)
        std::rethrow_exception(failure_);
}

// pstx_tile_layer's `transform`: to Web Mercator, or `back`. A point that fails gets an infinite x.
void TileSource::transform(bool back, double *x, double *y, size_t count) const {
    constexpr size_t batch = 512;
    const Silence silence; // a tile may well reach beyond the area of a CRS
    OGRCoordinateTransformation &way = back ? *transforms_.from : *transforms_.to;
    for (size_t first = 0; first < count; first += batch) {
        const size_t size = std::min(batch, count - first);
        int has_worked[batch];
        std::fill_n(has_worked, size, FALSE);
        way.Transform(static_cast<int>(size), x + first, y + first, nullptr, nullptr, has_worked);
        for (size_t i = 0; i < size; i++)
            if (!has_worked[i])
                x[first + i] = HUGE_VAL;
    }
}

// pstx_tile_layer's `translate`: the type that a value has in a tile. One that MVT has no type for becomes text.
pstx_tile_type TileSource::translate(int index, pstx_value &value) {
    const OGRFieldDefn &field = *definition_.GetFieldDefn(index);
    const OGRFieldType type = field.GetType();
    if (type == OFTInteger || type == OFTInteger64)
        return field.GetSubType() == OFSTBoolean ? PSTX_TILE_BOOLEAN : PSTX_TILE_INTEGER;
    if (type == OFTReal)
        return PSTX_TILE_REAL;
    if (type == OFTString) {
        value.size = string_length(value);
        return PSTX_TILE_TEXT;
    }
    text_ = text_make(index, value);
    value.bytes = text_.data();
    value.size = text_.size();
    return PSTX_TILE_TEXT;
}

// GDAL spells numbers that are not finite as JavaScript does, but JSON has none.
static std::string non_finite_to_null(CPLString list) {
    for (const char *word : {"-Infinity", "Infinity", "NaN"})
        list.replaceAll(word, "null");
    return list;
}

// Dates and times are spelled as in ISO 8601, and lists as in JSON.
std::string TileSource::text_make(int index, const pstx_value &value) const {
    const OGRFieldDefn &field = *definition_.GetFieldDefn(index);
    OGRFeature feature(&definition_);
    value_decode(value, field, feature, index);
    if (field.GetType() == OFTDateTime)
        return TextPointer(OGRGetXMLDateTime(feature.GetRawFieldRef(index))).get();
    if (const TextPointer list(feature.GetFieldAsSerializedJSon(index)); list)
        return field.GetType() == OFTRealList ? non_finite_to_null(list.get()) : list.get();
    std::string text = feature.GetFieldAsString(index);
    std::replace(text.begin(), text.end(), '/', '-');
    return text;
}

} // namespace pstx
