// Field domains, as properties of the file.
#pragma once

#include "base/compat.h"
#include "schema/properties.h"

#include <memory>

namespace pstx {

std::vector<std::string> domain_names(const Properties &properties);
bool domain_exists(const Properties &properties, const std::string &name);

// Gives null for a domain that is missing, or of a kind or type that this release does not know.
std::unique_ptr<OGRFieldDomain> domain_load(const Properties &properties, const std::string &name);
// Adds the domain, or replaces the one of its name.
void domain_store(const OGRFieldDomain &domain, Properties &properties);
void domain_erase(const std::string &name, Properties &properties);
void domain_copy(const std::string &name, const Properties &from, Properties &to);

} // namespace pstx
