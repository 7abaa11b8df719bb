#include "options/options.h"

#include "base/failure.h"
#include "base/text.h"

#include <cpl_conv.h>
#include <cpl_string.h>

#include <cmath>
#include <cstdint>

namespace pstx {

const char *const open_option_list = R"(<OpenOptionList>
<Option name='RESOLUTION' type='string' description='Simplify to 25 (layer units), 25m, 1:50000, 2048px or AUTO'/>
<Option name='METHOD' type='string-select' default='VALID'
    description='VALID for few vertices, PRESERVE for data that keeps its own vertices, DRAW for the screen'>
  <Value>VALID</Value><Value>DRAW</Value><Value>PRESERVE</Value>
</Option>
<Option name='SMALL_FEATURES' type='string-select'
    description='For points and features that collapse. Default: THIN under DRAW, or else KEEP'>
  <Value>KEEP</Value><Value>THIN</Value><Value>DROP</Value><Value>AGGREGATE</Value>
</Option>
<Option name='CLIP' type='boolean' description='Cut geometry to the spatial filter. Default: YES with RESOLUTION'/>
<Option name='MARGIN' type='float' default='8' description='How far outside the filter to cut, in resolutions'/>
<Option name='RECOVER' type='boolean' default='NO'
    description='Open a file whose first write never finished. Update mode finishes it with what was committed'/>
</OpenOptionList>)";

const char *const layer_option_list = R"(<LayerCreationOptionList>
<Option name='FID' type='string' default='fid' description='Name of the FID column'/>
<Option name='GEOMETRY_NAME' type='string' default='geom' description='Name of the geometry column'/>
<Option name='TIERS' type='boolean' default='YES' description='Store tiers, which make coarse reads faster'/>
<Option name='PRIORITY_FIELD' type='string' description='Numeric field whose highest value survives thinning'/>
</LayerCreationOptionList>)";

namespace {

// Gives the normalized value to `parse`, and adds the option's name and value to any failure.
template <class Parse> auto option_parse(const char *name, const char *value, Parse parse) {
    try {
        return parse(text_normalize(value));
    } catch (const Failure &failure) {
        throw Failure(std::string(name) + "=" + value + " is refused: " + failure.what());
    }
}

// Parses an option into `out`, which keeps its value if the option is not given.
template <class Value, class Parse> void option_read(CSLConstList options, const char *name, Value &out, Parse parse) {
    if (const char *value = CSLFetchNameValue(options, name))
        out = option_parse(name, value, parse);
}

bool boolean_parse(const std::string &text) {
    if (text == "yes" || text == "true" || text == "on" || text == "1")
        return true;
    if (text == "no" || text == "false" || text == "off" || text == "0")
        return false;
    throw Failure("it is neither YES nor NO");
}

pstx_method method_parse(const std::string &text) {
    if (text == "preserve")
        return PSTX_PRESERVE;
    if (text == "valid")
        return PSTX_VALID;
    if (text == "draw")
        return PSTX_DRAW;
    throw Failure("it is none of VALID, DRAW and PRESERVE");
}

pstx_small small_features_parse(const std::string &text) {
    if (text == "keep")
        return PSTX_KEEP;
    if (text == "aggregate")
        return PSTX_AGGREGATE;
    if (text == "thin")
        return PSTX_THIN;
    if (text == "drop")
        return PSTX_DROP;
    throw Failure("it is none of KEEP, THIN, DROP and AGGREGATE");
}

double margin_parse(std::string_view text) {
    const double margin = number_take(text);
    if (!text.empty())
        throw Failure("it is a number of resolutions, with no unit");
    return margin;
}

constexpr double megabyte = 1 << 20;

// The bytes in a unit such as "g", "gb" or "gib". All are powers of 1024, and no unit means megabytes.
double memory_unit_bytes(std::string_view unit) {
    if (unit.empty())
        return megabyte;
    const size_t power = std::string_view("kmgt").find(unit[0]);
    unit.remove_prefix(1);
    if (power == std::string_view::npos || !(unit.empty() || unit == "b" || unit == "ib"))
        throw Failure("its unit is none of KB, MB, GB and TB");
    return std::pow(1024.0, static_cast<double>(power + 1));
}

size_t memory_parse(std::string_view text) {
    const double amount = number_take(text);
    const double bytes = amount * memory_unit_bytes(text);
    if (bytes < megabyte)
        throw Failure("it is less than 1 MB");
    if (bytes >= static_cast<double>(SIZE_MAX / 2))
        throw Failure("it is more than this machine can address");
    return static_cast<size_t>(bytes);
}

} // namespace

ReadOptions read_options_parse(CSLConstList options) {
    ReadOptions read;
    option_read(options, "RESOLUTION", read.resolution, resolution_parse);
    option_read(options, "METHOD", read.method, method_parse);
    read.small_features = read.method == PSTX_DRAW ? PSTX_THIN : PSTX_KEEP;
    option_read(options, "SMALL_FEATURES", read.small_features, small_features_parse);
    if (read.method == PSTX_PRESERVE && read.small_features == PSTX_AGGREGATE)
        throw Failure("SMALL_FEATURES=AGGREGATE is refused: METHOD=PRESERVE keeps features apart");
    option_read(options, "CLIP", read.clip, boolean_parse);
    option_read(options, "MARGIN", read.margin, margin_parse);
    option_read(options, "RECOVER", read.recovers, boolean_parse);
    return read;
}

LayerOptions layer_options_parse(CSLConstList options) {
    LayerOptions layer;
    layer.fid_name = CSLFetchNameValueDef(options, "FID", "");
    layer.geometry_name = CSLFetchNameValueDef(options, "GEOMETRY_NAME", "");
    layer.priority_field = CSLFetchNameValueDef(options, "PRIORITY_FIELD", "");
    option_read(options, "TIERS", layer.tiers, boolean_parse);
    return layer;
}

size_t writer_memory_get() {
    const char *value = CPLGetConfigOption("OGR_PSTX_MEMORY", nullptr);
    return value ? option_parse("OGR_PSTX_MEMORY", value, memory_parse) : 0;
}

} // namespace pstx
