// GDAL's metadata domains, as properties of a file or a layer.
#pragma once

#include "base/compat.h"
#include "schema/properties.h"

#include <functional>

namespace pstx {

using MetadataEdit = std::function<void(GDALMultiDomainMetadata &)>;

// Replaces all of `metadata` with what the properties hold.
void metadata_load(const Properties &properties, GDALMultiDomainMetadata &metadata);
// Lets `edit` change the metadata that the properties hold.
void metadata_edit(Properties &properties, const MetadataEdit &edit);

// Replaces a domain. `items` may be the very list that it holds.
void metadata_set(GDALMultiDomainMetadata &metadata, CSLConstList items, const char *domain);

} // namespace pstx
