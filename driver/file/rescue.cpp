#include "file/rescue.h"

#include "file/open_file.h"
#include "file/path_io.h"

#include <utility>

namespace pstx {
namespace {

// The last file that this thread has failed to open for update.
struct Refusal {
    std::string path;
    pstx_status status = PSTX_OK;
    bool also_for_reading = false; // it has since failed to open for reading too
};

thread_local Refusal refusal;

// Whether RECOVER=YES would open the file.
bool has_commits(const std::string &path) {
    try {
        return OpenFile(path, PSTX_READ, true).is_open();
    } catch (const Failure &) {
        return false;
    }
}

// The first of PATH.old, PATH.old2 and so on that does not exist.
std::string free_name(const std::string &path) {
    VSIStatBufL status;
    std::string name = path + ".old";
    for (int number = 2; VSIStatL(name.c_str(), &status) == 0; number++)
        name = path + ".old" + std::to_string(number);
    return name;
}

} // namespace

void rescue_note_open(const std::string &path, pstx_mode mode, pstx_status status) {
    if (status != PSTX_OK && mode == PSTX_UPDATE)
        refusal = {path, status, false};
    else if (status != PSTX_OK && path == refusal.path)
        refusal.also_for_reading = true;
    else
        refusal = {};
}

bool rescue_file(const std::string &path) {
    const Refusal last = std::exchange(refusal, {});
    if (last.path != path || !last.also_for_reading)
        return false;
    const bool is_damaged_or_newer = last.status == PSTX_DAMAGED || last.status == PSTX_NEWER;
    if (!is_damaged_or_newer && !has_commits(path))
        return false;
    path_check_idle(path);
    const std::string name = free_name(path);
    if (VSIRename(path.c_str(), name.c_str()) != 0)
        throw Failure(path + " cannot be opened, and may hold features; delete it to write a new file there", PSTX_IO);
    CPLError(CE_Warning, CPLE_AppDefined, "PSTX: %s cannot be opened, and may hold features, so it is kept as %s",
             path.c_str(), name.c_str());
    return true;
}

} // namespace pstx
