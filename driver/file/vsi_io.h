// The core's I/O callbacks over GDAL's virtual file systems.
#pragma once

#include <cpl_vsi.h>
#include <pstx.h>

#include <string>

namespace pstx {

// As path_io_open. The writer's lock holds within this process.
pstx_io vsi_io_open(const std::string &path, pstx_mode mode, VSILFILE **opened, bool *close_has_failed);

// Makes a scratch file in a virtual folder, and removes its name at once. Gives 0 or an errno value.
int vsi_scratch_open(const std::string &folder, pstx_io *io);

} // namespace pstx
