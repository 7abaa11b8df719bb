// Open options, layer creation options and configuration options. A bad value throws a Failure that names its option.
#pragma once

#include "options/resolution.h"

#include <cpl_port.h>
#include <pstx.h>

#include <optional>
#include <string>

namespace pstx {

extern const char *const open_option_list;
extern const char *const layer_option_list;

// The open options.
struct ReadOptions {
    Resolution resolution;
    pstx_method method = PSTX_VALID;
    pstx_small small_features = PSTX_KEEP;
    std::optional<bool> clip; // unless given, a read is cut when it has a resolution
    double margin = 8;        // in resolutions
    bool recovers = false;

    bool simplifies() const { return resolution.amount > 0; }
    bool thins() const { return simplifies() && small_features != PSTX_KEEP; }
    bool preserves() const { return simplifies() && method == PSTX_PRESERVE; }
    bool flattens() const { return simplifies() && !preserves(); } // lines and polygons lose Z and M
    bool aggregates() const { return simplifies() && small_features == PSTX_AGGREGATE; }
    bool reshapes() const { return simplifies() || clip.value_or(false); } // reads need not give what is stored
};

// The layer creation options.
struct LayerOptions {
    std::string fid_name, geometry_name, priority_field; // empty unless given
    bool tiers = true;
};

ReadOptions read_options_parse(CSLConstList options);
LayerOptions layer_options_parse(CSLConstList options);

// OGR_PSTX_MEMORY in bytes, or 0 for the default.
size_t writer_memory_get();

} // namespace pstx
