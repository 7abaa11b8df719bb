#include "storage.h"

#include "failure.h"
#include "vsi_io.h"

#include <cpl_string.h>

#include <cerrno>
#include <cstring>

namespace pstx {

static bool path_is_virtual(const std::string &path) {
    if (path.rfind("/vsi", 0) != 0)
        return false;
    const std::string system = path.substr(0, path.find_first_of("/\\?", 1));
    const CPLStringList prefixes(VSIGetFileSystemsPrefixes());
    return prefixes.FindString((system + "/").c_str()) >= 0 || prefixes.FindString((system + "?").c_str()) >= 0;
}

pstx_io storage_open(const std::string &path, pstx_mode mode, VSILFILE **opened) {
    if (path_is_virtual(path))
        return vsi_io_open(path, mode, opened);
    pstx_io io{};
    pstx_error error;
    if (const pstx_status status = pstx_io_open(path.c_str(), mode, &io, &error))
        throw Failure(path + ": " + error.message, status);
    return io;
}

void storage_delete(const std::string &path) {
    pstx_io io{};
    try {
        io = storage_open(path, PSTX_UPDATE);
    } catch (const Failure &) {
        // A file that cannot be written may still be deleted.
        io = {};
    }
    const bool busy = io.lock && io.lock(io.user, true) == EBUSY;
    if (io.close)
        io.close(io.user);
    if (busy)
        throw Failure("another writer holds " + path, PSTX_BUSY);
    if (VSIUnlink(path.c_str()) != 0)
        throw Failure("cannot delete " + path + ": " + VSIStrerror(errno), PSTX_IO);
}

} // namespace pstx
