// The dataset's metadata and field domains.
#include "ogr/dataset.h"

#include "schema/domains.h"
#include "schema/metadata.h"

namespace pstx {

// Has the domains built anew when they are next asked for. The old objects live on, since clients may point to them.
void Dataset::domains_retire() {
    for (auto &[name, domain] : domains_)
        former_domains_.push_back(std::move(domain));
    domains_.clear();
}

// Takes the file's properties, on opening and after a rollback.
void Dataset::properties_load() {
    Properties stored(pstx_properties_get(file_.handle()));
    if (stored == properties_)
        return;
    properties_ = std::move(stored);
    metadata_load(properties_, oMDMD);
    domains_retire();
}

// Makes these the file's properties.
void Dataset::properties_store(const Properties &properties) {
    if (properties == properties_)
        return;
    const std::vector<pstx_property> items = properties.items();
    file_.change([&](pstx_file *handle, pstx_error *error) {
        return pstx_properties_set(handle, {items.data(), items.size()}, error);
    });
    properties_ = properties;
    domains_retire();
}

// Applies `edit` to the file's metadata, and to the copy that GDAL shows. On a read-only dataset only the copy changes,
// as in other drivers.
CPLErr Dataset::metadata_change(const MetadataEdit &edit) {
    return guarded(CE_Failure, [&] {
        if (file_.is_writable()) {
            Properties properties = properties_;
            metadata_edit(properties, edit);
            properties_store(properties);
        }
        edit(oMDMD);
        return CE_None;
    });
}

CPLErr Dataset::SetMetadata(ListArgument items, const char *domain) {
    return metadata_change([&](GDALMultiDomainMetadata &metadata) { metadata_set(metadata, items, domain); });
}

CPLErr Dataset::SetMetadataItem(const char *name, const char *value, const char *domain) {
    return metadata_change([&](GDALMultiDomainMetadata &metadata) { metadata.SetMetadataItem(name, value, domain); });
}

// Leaves out the domains that this release cannot build.
std::vector<std::string> Dataset::GetFieldDomainNames(CSLConstList) const {
    return guarded(std::vector<std::string>(), [&] {
        std::vector<std::string> names;
        for (const std::string &name : domain_names(properties_))
            if (GetFieldDomain(name))
                names.push_back(name);
        return names;
    });
}

const OGRFieldDomain *Dataset::GetFieldDomain(const std::string &name) const {
    return guarded<const OGRFieldDomain *>(nullptr, [&] {
        std::unique_ptr<OGRFieldDomain> &domain = domains_[name];
        if (!domain)
            domain = domain_load(properties_, name);
        return domain.get();
    });
}

// Stores `domain` under the name, or with null erases it. OGR takes the failure as a reason and not as an error.
bool Dataset::domain_change(const std::string &name, const OGRFieldDomain *domain, bool must_exist,
                            std::string &reason) {
    return guarded(false, [&] {
        try {
            file_.writable_check();
            if (domain_exists(properties_, name) != must_exist)
                throw Failure("domain " + in_quotes(name) + (must_exist ? " does not exist" : " exists already"));
            Properties properties = properties_;
            if (domain)
                domain_store(*domain, properties);
            else
                domain_erase(name, properties);
            properties_store(properties);
            return true;
        } catch (const Failure &failure) {
            reason = failure.what();
            return false;
        }
    });
}

bool Dataset::AddFieldDomain(std::unique_ptr<OGRFieldDomain> &&domain, std::string &reason) {
    return domain_change(domain->GetName(), domain.get(), false, reason);
}

bool Dataset::UpdateFieldDomain(std::unique_ptr<OGRFieldDomain> &&domain, std::string &reason) {
    return domain_change(domain->GetName(), domain.get(), true, reason);
}

bool Dataset::DeleteFieldDomain(const std::string &name, std::string &reason) {
    for (const Layer *layer : layers_) {
        for (const Field &field : layer->schema().fields) {
            if (!name.empty() && field.properties.get("domain") == name) {
                reason = "field " + in_quotes(field.name) + " of layer " + in_quotes(layer->schema().name) +
                         " uses the domain";
                return false;
            }
        }
    }
    return domain_change(name, nullptr, true, reason);
}

} // namespace pstx
