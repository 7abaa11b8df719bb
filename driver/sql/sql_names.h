// Which fields an SQL statement can give, told from its text.
//
// Under AGGREGATE the fields that are read make the classes. But OGR SQL also reads those of its WHERE, and the SQLite
// dialect reads all. So the driver leaves out what the text does not name. Where it is in doubt, it reads the field.
#pragma once

#include <string>

namespace pstx {

enum class Dialect { ogr, sqlite };

class SqlNames {
  public:
    SqlNames(const std::string &statement, Dialect dialect);

    // Whether the engine may need the field's values. OGR SQL needs none for its WHERE, which the layer applies.
    bool may_need(const std::string &field) const;

  private:
    std::string text_; // in lower case, less what the layer applies
    bool needs_all_;
};

} // namespace pstx
