// The memory, threads and scratch files that GDAL's settings grant to the core.
#pragma once

#include <pstx.h>

#include <string>

namespace pstx {

// `path` is the dataset's, and must outlast the file that is opened with this.
pstx_config config_make(std::string &path, pstx_mode mode);

// The bytes that one answer may take.
size_t answer_memory_get();

} // namespace pstx
