// GDAL's metadata domains, as properties of a file or a layer.
#pragma once

#include "base/compat.h"
#include "schema/properties.h"

#include <functional>

namespace pstx {

void metadata_load(const Properties &properties, GDALMultiDomainMetadata &metadata);
void metadata_edit(Properties &properties, const std::function<void(GDALMultiDomainMetadata &)> &edit);

// Replaces a domain. `items` may be the very list that it holds.
void metadata_set(GDALMultiDomainMetadata &metadata, CSLConstList items, const char *domain);

} // namespace pstx
