#include "sql/sql_names.h"

#include <string_view>

namespace pstx {

// Only ASCII has case in the names of either dialect.
static std::string lower_case(std::string text) {
    for (char &c : text)
        if (c >= 'A' && c <= 'Z')
            c = static_cast<char>(c - 'A' + 'a');
    return text;
}

static bool is_in_word(char c) {
    return (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9') || c == '_';
}

// Whether the word stands at this position, and is not part of a longer one.
static bool word_is_at(std::string_view text, size_t at, std::string_view word) {
    const size_t end = at + word.size();
    return text.substr(at, word.size()) == word && (at == 0 || !is_in_word(text[at - 1])) &&
           (end == text.size() || !is_in_word(text[end]));
}

static bool has_word(std::string_view text, std::string_view word) {
    for (size_t at = text.find(word); at != std::string_view::npos; at = text.find(word, at + 1))
        if (word_is_at(text, at, word))
            return true;
    return false;
}

// Whether there is a star other than that of COUNT(*).
static bool has_wildcard(std::string_view text) {
    char before = ' ';
    for (const char c : text) {
        if (c == '*' && before != '(')
            return true;
        if (c != ' ')
            before = c;
    }
    return false;
}

// Whether a keyword that ends a WHERE clause starts here. It may follow a number with no space between.
static bool where_ends_at(std::string_view text, size_t at) {
    const bool follows_letter = at > 0 && text[at - 1] >= 'a' && text[at - 1] <= 'z';
    return !follows_letter && (word_is_at(text.substr(at), 0, "order") || word_is_at(text.substr(at), 0, "union"));
}

// A statement of OGR SQL without its WHERE clauses. One with escapes or comments, which hide quotes, stays whole.
static std::string where_cut(const std::string &text) {
    for (const char *sign : {"\\", "--", "/*"})
        if (text.find(sign) != std::string::npos)
            return text;
    std::string rest;
    char open_quote = 0;
    bool is_in_where = false;
    for (size_t at = 0; at < text.size(); at++) {
        const char c = text[at];
        const bool may_be_keyword = at > 0 && std::string_view(" \t\r\n)'\"").find(text[at - 1]) != std::string::npos;
        if (open_quote) {
            if (c == open_quote)
                open_quote = 0;
        } else if (c == '\'' || c == '"') {
            open_quote = c;
        } else if (where_ends_at(text, at)) {
            is_in_where = false;
        } else if (may_be_keyword && word_is_at(text, at, "where")) {
            is_in_where = static_cast<unsigned char>(text[at + 5]) < 0x80; // or else it starts a name
        }
        if (!is_in_where)
            rest += c;
    }
    return rest;
}

SqlNames::SqlNames(const std::string &statement, Dialect dialect)
    : text_(dialect == Dialect::ogr ? where_cut(lower_case(statement)) : lower_case(statement)),
      needs_all_(has_wildcard(text_) || has_word(text_, "natural")) {}

bool SqlNames::may_need(const std::string &field) const {
    const bool may_be_escaped = field.find_first_of("'\"`\\") != std::string::npos;
    return needs_all_ || may_be_escaped || has_word(text_, lower_case(field));
}

} // namespace pstx
