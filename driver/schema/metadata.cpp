#include "schema/metadata.h"

namespace pstx {

constexpr const char *key_prefix = "metadata:";

void metadata_load(const Properties &properties, GDALMultiDomainMetadata &metadata) {
    metadata.Clear();
    for (const std::string &domain : properties.suffixes(key_prefix)) {
        CPLStringList items;
        for (const std::string &item : properties.get_list(key_prefix + domain))
            items.AddString(item.c_str());
        metadata.SetMetadata(items.List(), domain.c_str());
    }
}

void metadata_set(GDALMultiDomainMetadata &metadata, CSLConstList items, const char *domain) {
    CPLStringList copy(CSLDuplicate(items));
    metadata.SetMetadata(copy.List(), domain);
}

void metadata_edit(Properties &properties, const MetadataEdit &edit) {
    GDALMultiDomainMetadata metadata;
    metadata_load(properties, metadata);
    edit(metadata);
    for (const std::string &domain : properties.suffixes(key_prefix))
        properties.set(key_prefix + domain, "");
    for (CSLConstList domain = metadata.GetDomainList(); domain && *domain; domain++) {
        const CSLConstList items = metadata.GetMetadata(*domain);
        properties.set_list(key_prefix + std::string(*domain), {items, items + CSLCount(items)});
    }
}

} // namespace pstx
