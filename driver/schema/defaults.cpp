#include "schema/defaults.h"

#include <cpl_string.h>

namespace pstx {

// Sets a default that is a quoted date or time, or bytes as in X'00FF'. OGR's own function takes a date or time only
// with all six numbers and with slashes, and bytes not at all.
static void literal_fill(OGRFeature &feature, int index, const OGRFieldDefn &field) {
    const std::string text = field.GetDefault();
    const OGRFieldType type = field.GetType();
    if (text.size() < 3 || text.back() != '\'')
        return;
    if (text[0] == '\'' && (type == OFTDate || type == OFTTime || type == OFTDateTime)) {
        feature.SetField(index, text.substr(1, text.size() - 2).c_str());
    } else if (type == OFTBinary && STARTS_WITH_CI(text.c_str(), "X'")) {
        int size = 0;
        const std::unique_ptr<GByte, Freer> bytes(CPLHexToBinary(text.substr(2, text.size() - 3).c_str(), &size));
        feature.SetField(index, size, static_cast<const void *>(bytes.get()));
    }
}

void defaults_fill(OGRFeature &feature) {
    for (int i = 0; i < feature.GetFieldCount(); i++) {
        const OGRFieldDefn &field = *feature.GetFieldDefnRef(i);
        if (field.GetDefault() && !feature.IsFieldSet(i))
            literal_fill(feature, i, field);
    }
    feature.FillUnsetWithDefault(FALSE, nullptr);
}

} // namespace pstx
