// The text that the core keeps for the driver. docs/format-ogr.md lists the keys. A change touches only the keys that
// it is about, so those of later releases survive.
#pragma once

#include <pstx.h>

#include <map>
#include <string>
#include <vector>

namespace pstx {

class Properties {
  public:
    Properties() = default;
    explicit Properties(pstx_properties stored);

    // A missing key reads as empty, and setting a key to empty removes it.
    const std::string &get(const std::string &key) const;
    void set(const std::string &key, const std::string &value);

    // A missing key reads as 0.
    int get_integer(const std::string &key) const;
    void set_integer(const std::string &key, int value);

    // A list is stored with a line feed after each item, and with backslashes and line feeds in an item escaped.
    std::vector<std::string> get_list(const std::string &key) const;
    void set_list(const std::string &key, const std::vector<std::string> &list);

    // What follows `prefix` in each key that starts with it.
    std::vector<std::string> suffixes(const std::string &prefix) const;

    size_t size() const { return values_.size(); }
    // The items point into this object.
    std::vector<pstx_property> items() const;
    void items_append(std::vector<pstx_property> &list) const;

    bool operator==(const Properties &other) const { return values_ == other.values_; }

  private:
    std::map<std::string, std::string> values_;
};

} // namespace pstx
