#include "file/path_io.h"

#include "base/failure.h"
#include "file/vsi_io.h"

#include <cpl_conv.h>
#include <cpl_string.h>

#include <cerrno>
#include <cstring>

namespace pstx {

// Whether the path is on one of GDAL's virtual file systems. A local folder may have a name that starts with /vsi too.
static bool path_is_virtual(const std::string &path) {
    if (path.rfind("/vsi", 0) != 0)
        return false;
    const std::string system = path.substr(0, path.find_first_of("/\\?", 1));
    const CPLStringList prefixes(VSIGetFileSystemsPrefixes());
    return prefixes.FindString((system + "/").c_str()) >= 0 || prefixes.FindString((system + "?").c_str()) >= 0;
}

pstx_io path_io_open(const std::string &path, pstx_mode mode, VSILFILE **opened, bool *close_has_failed) {
    if (path_is_virtual(path))
        return vsi_io_open(path, mode, opened, close_has_failed);
    pstx_io io{};
    pstx_error error;
    if (const pstx_status status = pstx_io_open(path.c_str(), mode, &io, &error))
        throw Failure(path + ": " + error.message, status);
    return io;
}

static int local_scratch(const char *folder, pstx_io *io) {
    return pstx_io_open(folder, PSTX_SCRATCH, io, nullptr) == PSTX_OK ? 0 : errno;
}

int path_scratch_open(const std::string *written, pstx_io *io) noexcept {
    try {
        const char *folder = CPLGetConfigOption("CPL_TMPDIR", "");
        if (*folder)
            return path_is_virtual(folder) ? vsi_scratch_open(folder, io) : local_scratch(folder, io);
        // The file's own disk must have room for it anyway, while the system's folder is often in memory.
        const bool writes_local_file = written && !path_is_virtual(*written);
        if (writes_local_file && local_scratch(CPLGetDirname(written->c_str()), io) == 0)
            return 0;
        return local_scratch(nullptr, io);
    } catch (const std::exception &) {
        return ENOMEM;
    }
}

void path_check_idle(const std::string &path) {
    pstx_io io{};
    try {
        io = path_io_open(path, PSTX_UPDATE);
    } catch (const Failure &) {
        // A file that cannot be written may still be deleted.
        io = {};
    }
    // Closing gives the lock up again.
    const bool busy = io.lock && io.lock(io.user, true) == EBUSY;
    if (io.close)
        io.close(io.user);
    if (busy)
        throw Failure("another writer holds " + path, PSTX_BUSY);
}

void path_delete(const std::string &path) {
    path_check_idle(path);
    if (VSIUnlink(path.c_str()) != 0)
        throw Failure("cannot delete " + path + ": " + VSIStrerror(errno), PSTX_IO);
}

} // namespace pstx
