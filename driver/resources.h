// The memory and threads that GDAL's settings grant to the core.
#pragma once

#include <pstx.h>

namespace pstx {

pstx_config config_make(pstx_mode mode);

// The bytes that one answer may take.
size_t answer_memory_get();

} // namespace pstx
