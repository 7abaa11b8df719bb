// The memory, threads and scratch files that GDAL's settings grant to the core.
#pragma once

#include <pstx.h>

#include <string>

namespace pstx {

// The core's configuration for a dataset. It points to `path`, which must outlast the file that is opened with it.
pstx_config config_make(std::string &path, pstx_mode mode);

// The bytes that one answer may take: half of the usable RAM, or 0 for no limit if that is unknown.
size_t answer_memory_get();

} // namespace pstx
