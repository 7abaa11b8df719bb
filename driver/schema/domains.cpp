#include "schema/domains.h"

#include "base/failure.h"
#include "base/text.h"
#include "schema/schema.h"

#include <cstring>

namespace pstx {
namespace {

// Stored names, by the value of OGR's enum.
constexpr const char *split_policies[] = {"", "duplicate", "geometry_ratio"};
constexpr const char *merge_policies[] = {"", "sum", "geometry_weighted"};

// The key of one aspect of a domain, such as "domain_min:height".
std::string key_make(const std::string &aspect, const std::string &name) {
    return "domain_" + aspect + ":" + name;
}

// All keys that a domain has, also those that only a later release knows.
std::vector<std::string> keys_find(const Properties &properties, const std::string &name) {
    std::vector<std::string> keys;
    for (const std::string &suffix : properties.suffixes("domain_"))
        if (const size_t colon = suffix.find(':'); colon != std::string::npos && suffix.substr(colon + 1) == name)
            keys.push_back("domain_" + suffix);
    return keys;
}

// A name that is missing or unknown gives the default policy.
template <class Policy> Policy policy_load(const std::string &text, const char *const (&names)[3]) {
    for (int i = 1; i < 3; i++)
        if (text == names[i])
            return static_cast<Policy>(i);
    return static_cast<Policy>(0);
}

bool type_has_range(OGRFieldType type) {
    return type == OFTInteger || type == OFTInteger64 || type == OFTReal || type == OFTDateTime;
}

// A range's bound as text, which is empty for no bound.
std::string bound_format(const OGRField &bound, OGRFieldType type) {
    if (OGR_RawField_IsUnset(&bound) || OGR_RawField_IsNull(&bound))
        return "";
    if (type == OFTReal)
        return number_format(bound.Real);
    if (type != OFTDateTime)
        return std::to_string(type == OFTInteger ? bound.Integer : bound.Integer64);
    const auto &date = bound.Date;
    return CPLSPrintf("%d %d %d %d %d %.9g %d", date.Year, date.Month, date.Day, date.Hour, date.Minute,
                      static_cast<double>(date.Second), date.TZFlag);
}

// The reverse of bound_format. Malformed text gives no bound.
OGRField bound_parse(const std::string &text, OGRFieldType type) {
    OGRField bound;
    std::memset(&bound, 0, sizeof bound);
    const CPLStringList words(CSLTokenizeString2(text.c_str(), " ", 0));
    const auto whole = [&](int i) { return CPLAtoGIntBig(words[i]); };
    const auto byte = [&](int i) { return static_cast<GByte>(whole(i)); };
    if (words.size() != (type == OFTDateTime ? 7 : 1)) {
        OGR_RawField_SetUnset(&bound);
    } else if (type == OFTInteger) {
        bound.Integer = static_cast<int>(whole(0));
    } else if (type == OFTInteger64) {
        bound.Integer64 = whole(0);
    } else if (type == OFTReal) {
        bound.Real = CPLAtof(words[0]);
    } else {
        bound.Date.Year = static_cast<GInt16>(whole(0));
        bound.Date.Month = byte(1);
        bound.Date.Day = byte(2);
        bound.Date.Hour = byte(3);
        bound.Date.Minute = byte(4);
        bound.Date.Second = static_cast<float>(CPLAtof(words[5]));
        bound.Date.TZFlag = byte(6);
    }
    return bound;
}

void range_store(const OGRRangeFieldDomain &range, Properties &properties) {
    const std::string &name = range.GetName();
    if (!type_has_range(range.GetFieldType()))
        throw Failure("range domain " + in_quotes(name) + " cannot be stored, as its type is " +
                      OGRFieldDefn::GetFieldTypeName(range.GetFieldType()));
    bool inclusive = false;
    properties.set(key_make("min", name), bound_format(range.GetMin(inclusive), range.GetFieldType()));
    properties.set_integer(key_make("min_excluded", name), !inclusive);
    properties.set(key_make("max", name), bound_format(range.GetMax(inclusive), range.GetFieldType()));
    properties.set_integer(key_make("max_excluded", name), !inclusive);
}

// Two items a code: the code, then "=" and its label, or nothing where it has no label.
std::vector<std::string> codes_format(const OGRCodedFieldDomain &coded) {
    std::vector<std::string> items;
    for (const OGRCodedValue *value = coded.GetEnumeration(); value->pszCode; value++) {
        items.emplace_back(value->pszCode);
        items.push_back(value->pszValue ? std::string("=") + value->pszValue : "");
    }
    return items;
}

// The reverse of codes_format. The domain that takes the values frees their strings, and adds one more to end the list.
std::vector<OGRCodedValue> codes_parse(const std::vector<std::string> &items) {
    std::vector<OGRCodedValue> values;
    values.reserve(items.size() / 2 + 1);
    for (size_t i = 0; i + 1 < items.size(); i += 2)
        values.push_back(
            {CPLStrdup(items[i].c_str()), items[i + 1].empty() ? nullptr : CPLStrdup(items[i + 1].c_str() + 1)});
    return values;
}

// The domain without its policies, or null for an unknown kind.
std::unique_ptr<OGRFieldDomain> domain_make(const Properties &properties, const std::string &name, OGRFieldType type) {
    const auto text = [&](const char *aspect) { return properties.get(key_make(aspect, name)); };
    const std::string kind = text("kind"), description = text("description");
    const OGRFieldSubType subtype = field_subtype_load(text("subtype"), type);
    if (kind == "coded")
        return std::make_unique<OGRCodedFieldDomain>(name, description, type, subtype,
                                                     codes_parse(properties.get_list(key_make("codes", name))));
    if (kind == "glob")
        return std::make_unique<OGRGlobFieldDomain>(name, description, type, subtype, text("glob"));
    if (kind == "range" && type_has_range(type))
        return std::make_unique<OGRRangeFieldDomain>(name, description, type, subtype, bound_parse(text("min"), type),
                                                     text("min_excluded").empty(), bound_parse(text("max"), type),
                                                     text("max_excluded").empty());
    return nullptr;
}

} // namespace

std::vector<std::string> domain_names(const Properties &properties) {
    return properties.suffixes(key_make("kind", ""));
}

bool domain_exists(const Properties &properties, const std::string &name) {
    return !properties.get(key_make("kind", name)).empty();
}

std::unique_ptr<OGRFieldDomain> domain_load(const Properties &properties, const std::string &name) {
    OGRFieldType type = OFTString;
    if (!field_type_load(properties.get(key_make("type", name)), type))
        return nullptr;
    std::unique_ptr<OGRFieldDomain> domain = domain_make(properties, name, type);
    if (domain) {
        domain->SetSplitPolicy(
            policy_load<OGRFieldDomainSplitPolicy>(properties.get(key_make("split", name)), split_policies));
        domain->SetMergePolicy(
            policy_load<OGRFieldDomainMergePolicy>(properties.get(key_make("merge", name)), merge_policies));
    }
    return domain;
}

void domain_store(const OGRFieldDomain &domain, Properties &properties) {
    const std::string &name = domain.GetName();
    const auto set = [&](const char *aspect, const std::string &text) { properties.set(key_make(aspect, name), text); };
    // The domain that this replaces may have been of another kind.
    for (const char *aspect : {"codes", "glob", "min", "min_excluded", "max", "max_excluded"})
        set(aspect, "");
    set("description", domain.GetDescription());
    set("type", OGRFieldDefn::GetFieldTypeName(domain.GetFieldType()));
    set("subtype", field_subtype_name(domain.GetFieldSubType()));
    set("split", split_policies[domain.GetSplitPolicy()]);
    set("merge", merge_policies[domain.GetMergePolicy()]);
    switch (domain.GetDomainType()) {
    case OFDT_CODED:
        set("kind", "coded");
        return properties.set_list(key_make("codes", name),
                                   codes_format(static_cast<const OGRCodedFieldDomain &>(domain)));
    case OFDT_RANGE:
        set("kind", "range");
        return range_store(static_cast<const OGRRangeFieldDomain &>(domain), properties);
    case OFDT_GLOB:
        set("kind", "glob");
        return set("glob", static_cast<const OGRGlobFieldDomain &>(domain).GetGlob());
    }
}

void domain_erase(const std::string &name, Properties &properties) {
    for (const std::string &key : keys_find(properties, name))
        properties.set(key, "");
}

void domain_copy(const std::string &name, const Properties &from, Properties &to) {
    for (const std::string &key : keys_find(from, name))
        to.set(key, from.get(key));
}

} // namespace pstx
