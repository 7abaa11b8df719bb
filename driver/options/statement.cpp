#include "options/statement.h"

#include "base/failure.h"
#include "base/text.h"

#include <algorithm>
#include <charconv>

namespace pstx {
namespace {

// The syntax of one statement.
struct Form {
    const char *word;
    Statement::Verb verb;
    size_t argument_count; // 0 for TILE, whose arguments are parsed apart
    const char *usage;
};

constexpr Form forms[] = {
    {"explain", Statement::Verb::explain, 1, "PSTX EXPLAIN layer"},
    {"verify", Statement::Verb::verify, 0, "PSTX VERIFY"},
    {"vacuum", Statement::Verb::vacuum, 0, "PSTX VACUUM"},
    {"merge", Statement::Verb::merge, 1, "PSTX MERGE 'other.pstx'"},
    {"arcs", Statement::Verb::arcs, 1, "PSTX ARCS layer"},
    {"crossings", Statement::Verb::crossings, 2, "PSTX CROSSINGS a, b"},
    {"tile", Statement::Verb::tile, 0, "PSTX TILE z/x/y [layer, ...]"},
};

void spaces_skip(std::string_view &text) {
    text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
}

// Each function whose name ends in _take removes what it has read, and spaces before that, from the front of `text`.
bool character_take(std::string_view &text, char character) {
    spaces_skip(text);
    if (text.empty() || text[0] != character)
        return false;
    text.remove_prefix(1);
    return true;
}

std::string_view word_take(std::string_view &text) {
    spaces_skip(text);
    const std::string_view word = text.substr(0, text.find_first_of(" \t\r\n,;'\""));
    text.remove_prefix(word.size());
    return word;
}

// Takes the text up to the closing quote. A quote inside is doubled. As in OGR SQL, a double quote may follow a
// backslash instead.
std::string quotation_take(std::string_view &text, char quote) {
    std::string content;
    for (size_t i = 0; i < text.size(); i++) {
        const bool escapes = text[i] == quote || (text[i] == '\\' && quote == '"');
        if (escapes && i + 1 < text.size() && text[i + 1] == quote) {
            i++;
        } else if (text[i] == quote) {
            text.remove_prefix(i + 1);
            return content;
        }
        content += text[i];
    }
    throw Failure(std::string("the statement lacks a closing ") + quote);
}

// Takes a quoted text or a word, if there is one.
std::optional<std::string> argument_take(std::string_view &text) {
    for (const char quote : {'"', '\''})
        if (character_take(text, quote))
            return quotation_take(text, quote);
    const std::string_view word = word_take(text);
    return word.empty() ? std::nullopt : std::optional<std::string>(word);
}

const Form &form_find(std::string_view word) {
    const std::string normal = text_normalize(word);
    for (const Form &form : forms)
        if (normal == form.word)
            return form;
    throw Failure("the statement " + in_quotes(std::string(word)) +
                  " is none of EXPLAIN, VERIFY, VACUUM, MERGE, ARCS, CROSSINGS and TILE");
}

[[noreturn]] void usage_throw(const Form &form) {
    const bool takes_names = form.argument_count > 0 || form.verb == Statement::Verb::tile;
    const char *hint = takes_names ? " (quote a name that holds spaces or commas)" : "";
    throw Failure(std::string("the statement's form is: ") + form.usage + hint);
}

// Parses a tile's z/x/y.
std::array<uint32_t, 3> address_parse(std::string_view word) {
    std::array<uint32_t, 3> address{};
    const char *at = word.data(), *end = at + word.size();
    for (size_t i = 0; i < address.size(); i++) {
        const auto [after, error] = std::from_chars(at, end, address[i]);
        const bool is_last = i + 1 == address.size();
        const bool ends_well = is_last ? after == end : after != end && *after == '/';
        if (error != std::errc() || !ends_well)
            throw Failure(in_quotes(std::string(word)) + " is no tile's address, which is z/x/y, such as 4/8/5");
        at = is_last ? after : after + 1;
    }
    return address;
}

// Takes names with commas between, if there are any.
std::vector<std::string> names_take(std::string_view &text, const Form &form) {
    std::vector<std::string> names;
    std::optional<std::string> name = argument_take(text);
    if (!name)
        return names;
    names.push_back(std::move(*name));
    while (character_take(text, ',')) {
        name = argument_take(text);
        if (!name)
            usage_throw(form);
        names.push_back(std::move(*name));
    }
    return names;
}

} // namespace

std::optional<Statement> statement_parse(std::string_view text) {
    if (text_normalize(word_take(text)) != "pstx")
        return std::nullopt;
    const Form &form = form_find(word_take(text));
    Statement statement{form.verb, {}};
    if (form.verb == Statement::Verb::tile) {
        statement.address = address_parse(word_take(text));
        statement.arguments = names_take(text, form);
    }
    for (size_t i = 0; i < form.argument_count; i++) {
        if (i > 0 && !character_take(text, ','))
            usage_throw(form);
        std::optional<std::string> argument = argument_take(text);
        if (!argument)
            usage_throw(form);
        statement.arguments.push_back(std::move(*argument));
    }
    character_take(text, ';');
    spaces_skip(text);
    if (!text.empty())
        usage_throw(form);
    return statement;
}

} // namespace pstx
