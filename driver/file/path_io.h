// Where a path's bytes live. Local files use the core's own I/O, which locks, syncs and replaces atomically. GDAL's
// virtual file systems use VSI.
#pragma once

#include <cpl_vsi.h>
#include <pstx.h>

#include <string>

namespace pstx {

// The I/O callbacks for a path. `opened`, if given, is GDAL's handle on the path in that mode; where it is of use it is
// taken over and set to null. `*close_has_failed`, if given, is set when closing loses what was written, as a failed
// upload does.
pstx_io path_io_open(const std::string &path, pstx_mode mode, VSILFILE **opened = nullptr,
                     bool *close_has_failed = nullptr);

// Makes a scratch file where CPL_TMPDIR says. Without that option it goes beside the file that is being written, if
// that is given and local, or else into the system's temporary folder. Gives 0 or an errno value.
int path_scratch_open(const std::string *written, pstx_io *io) noexcept;

// Both throw if a writer holds the file.
void path_check_idle(const std::string &path);
void path_delete(const std::string &path);

} // namespace pstx
