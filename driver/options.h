// Open options, layer creation options and configuration options. A bad value throws a Failure that names its option.
#pragma once

#include "resolution.h"

#include <cpl_port.h>
#include <pstx.h>

#include <optional>
#include <string>

namespace pstx {

extern const char *const open_option_list;
extern const char *const layer_option_list;

struct ReadOptions {
    Resolution resolution;
    pstx_method method = PSTX_VALID;
    pstx_small small_features = PSTX_KEEP;
    std::optional<bool> clip; // unless given, a read is cut when it has a resolution
    double margin = 8;
    bool recovers = false;

    bool simplifies() const { return resolution.amount > 0; }
    bool thins() const { return simplifies() && small_features != PSTX_KEEP; }
    bool reshapes() const { return simplifies() || clip.value_or(false); }
};

struct LayerOptions {
    std::string fid_name, geometry_name, priority_field; // empty unless given
    bool tiers = true;
};

ReadOptions read_options_parse(CSLConstList options);
LayerOptions layer_options_parse(CSLConstList options);

// OGR_PSTX_MEMORY in bytes, or 0 for the default.
size_t writer_memory_get();

// A drawing that OGR_PSTX_VIEW announces.
struct View {
    double resolution = 0; // 0 for none
    bool keeps_small_features = false;

    bool operator==(const View &other) const {
        return resolution == other.resolution && keeps_small_features == other.keeps_small_features;
    }
    ReadOptions options() const;
};

// The view that this thread has announced for just this window.
View view_get(const pstx_box &window);

} // namespace pstx
