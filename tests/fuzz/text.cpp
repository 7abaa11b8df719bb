// Gives any text to the parsers of statements and options. Each line is an option.
#include "base/failure.h"
#include "options/options.h"
#include "options/statement.h"
#include "options/view.h"

#include <cpl_conv.h>
#include <cpl_string.h>

#include <cmath>
#include <cstdlib>

namespace {

void require(bool condition) {
    if (!condition)
        std::abort();
}

// A parser may throw nothing but a Failure that has a message.
template <class Work> void attempt(Work &&work) {
    try {
        work();
    } catch (const pstx::Failure &failure) {
        require(*failure.what() != '\0');
    }
}

bool is_amount(double number) {
    return std::isfinite(number) && number >= 0;
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const std::string text(reinterpret_cast<const char *>(data), size);
    const CPLStringList options(CSLTokenizeString2(text.c_str(), "\n", 0));
    const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
    const CPLConfigOptionSetter memory("OGR_PSTX_MEMORY", text.c_str(), false);
    CPLSetThreadLocalConfigOption("OGR_PSTX_VIEW", text.c_str());
    attempt([&] { require(pstx::statement_parse(text).value_or(pstx::Statement{}).arguments.size() <= text.size()); });
    attempt([&] { require(is_amount(pstx::resolution_parse(text).amount)); });
    attempt([&] {
        const auto read = pstx::read_options_parse(options.List());
        require(is_amount(read.resolution.amount) && is_amount(read.margin));
    });
    attempt([&] { pstx::layer_options_parse(options.List()); });
    attempt([] { pstx::writer_memory_get(); });
    attempt([] { require(is_amount(pstx::view_get({0, 0, 1, 1}).resolution)); });
    return 0;
}
