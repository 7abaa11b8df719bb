#include "schema/properties.h"

#include <algorithm>
#include <climits>
#include <cstdlib>

namespace pstx {

Properties::Properties(pstx_properties stored) {
    for (size_t i = 0; i < stored.count; i++)
        values_[stored.items[i].key] = stored.items[i].value;
}

const std::string &Properties::get(const std::string &key) const {
    static const std::string none;
    const auto found = values_.find(key);
    return found == values_.end() ? none : found->second;
}

void Properties::set(const std::string &key, const std::string &value) {
    if (value.empty())
        values_.erase(key);
    else
        values_[key] = value;
}

int Properties::get_integer(const std::string &key) const {
    return static_cast<int>(std::clamp<long long>(std::strtoll(get(key).c_str(), nullptr, 10), INT_MIN, INT_MAX));
}

void Properties::set_integer(const std::string &key, int value) {
    set(key, value ? std::to_string(value) : "");
}

std::vector<std::string> Properties::get_list(const std::string &key) const {
    std::vector<std::string> list;
    std::string item;
    bool escaped = false;
    for (const char character : get(key)) {
        if (escaped) {
            item += character == 'n' ? '\n' : character;
        } else if (character == '\n') {
            list.push_back(item);
            item.clear();
        } else if (character != '\\') {
            item += character;
        }
        escaped = !escaped && character == '\\';
    }
    return list;
}

void Properties::set_list(const std::string &key, const std::vector<std::string> &list) {
    std::string value;
    for (const std::string &item : list) {
        for (const char character : item) {
            if (character == '\\' || character == '\n')
                value += '\\';
            value += character == '\n' ? 'n' : character;
        }
        value += '\n';
    }
    set(key, value);
}

std::vector<std::string> Properties::suffixes(const std::string &prefix) const {
    std::vector<std::string> found;
    for (auto at = values_.lower_bound(prefix); at != values_.end() && at->first.rfind(prefix, 0) == 0; ++at)
        found.push_back(at->first.substr(prefix.size()));
    return found;
}

std::vector<pstx_property> Properties::items() const {
    std::vector<pstx_property> list;
    list.reserve(values_.size());
    items_append(list);
    return list;
}

void Properties::items_append(std::vector<pstx_property> &list) const {
    for (const auto &[key, value] : values_)
        list.push_back({key.c_str(), value.c_str()});
}

} // namespace pstx
