#include "file/vsi_io.h"

#include "base/failure.h"

#include <cpl_string.h>

#include <algorithm>
#include <cerrno>
#include <map>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <utility>
#include <vector>

namespace pstx {
namespace {

// The writer's lock on one file, shared by all handles of this process that may write it. VSI has no locks of its own.
struct Claim {
    bool held = false;
    bool replaced = false; // the path names another file by now
};

std::mutex claims_mutex;

// Keeps reads of files in memory apart from writes. Before GDAL 3.8, such a file moves under its readers when it grows.
std::shared_mutex memory_mutex;

bool is_in_memory(const std::string &path) {
    return STARTS_WITH(path.c_str(), "/vsimem/") || STARTS_WITH(path.c_str(), "/vsimem\\");
}

// Gives all spellings of a path, as with "." and "..", the same form.
std::string path_normalize(const std::string &path) {
    std::vector<std::string> names;
    const CPLStringList words(CSLTokenizeString2(path.c_str(), "/\\", 0));
    for (int i = 0; i < words.size(); i++) {
        if (EQUAL(words[i], "..") && !names.empty())
            names.pop_back();
        else if (!EQUAL(words[i], "."))
            names.emplace_back(words[i]);
    }
    std::string normal;
    for (const std::string &name : names)
        normal += "/" + name;
    return normal;
}

// The claim on a path. With `fresh` the path names a new file, which gets a new claim, and the old one is marked as
// replaced. The caller holds claims_mutex.
std::shared_ptr<Claim> claim_get(const std::string &path, bool fresh) {
    static std::map<std::string, std::weak_ptr<Claim>> claims;
    auto at = claims.begin();
    while (at != claims.end()) {
        if (at->second.expired())
            at = claims.erase(at);
        else
            ++at;
    }
    std::weak_ptr<Claim> &known = claims[path_normalize(path)];
    std::shared_ptr<Claim> claim = known.lock();
    if (claim && !fresh)
        return claim;
    if (claim)
        claim->replaced = true;
    known = claim = std::make_shared<Claim>();
    return claim;
}

// The `user` of a pstx_io. The functions file_* below are its callbacks, which pstx.h describes.
struct File {
    std::string path;
    VSILFILE *handle = nullptr;
    std::shared_ptr<Claim> claim; // null for a reader
    bool locked = false;          // this handle holds the claim
    bool is_in_memory = false;
    bool *close_has_failed = nullptr;
};

// Locks memory_mutex for a file in memory, and nothing for any other.
template <class Lock> Lock memory_lock(const File &file) {
    return file.is_in_memory ? Lock(memory_mutex) : Lock();
}
using ReadLock = std::shared_lock<std::shared_mutex>;
using WriteLock = std::unique_lock<std::shared_mutex>;

File &file_of(void *user) {
    return *static_cast<File *>(user);
}

int errno_get() {
    return errno ? errno : EIO;
}

// Runs work that gives an errno value. No exception may cross the core, so one becomes such a value too.
template <class Work> int errno_guard(Work work) noexcept {
    try {
        errno = 0;
        return work();
    } catch (const std::bad_alloc &) {
        return ENOMEM;
    } catch (...) {
        return EIO;
    }
}

bool range_read(VSILFILE *handle, const pstx_range &range) {
    return VSIFSeekL(handle, range.offset, SEEK_SET) == 0 &&
           VSIFReadL(range.bytes, 1, range.size, handle) == range.size;
}

// Reads all ranges in one call, which a remote file system can serve in parallel. A failure is not reported.
bool ranges_read(VSILFILE *handle, const pstx_range *ranges, size_t count) {
    std::vector<void *> targets;
    std::vector<vsi_l_offset> offsets;
    std::vector<size_t> sizes;
    for (size_t i = 0; i < count; i++) {
        targets.push_back(ranges[i].bytes);
        offsets.push_back(ranges[i].offset);
        sizes.push_back(ranges[i].size);
    }
    const Silence silence;
    return VSIFReadMultiRangeL(static_cast<int>(count), targets.data(), offsets.data(), sizes.data(), handle) == 0;
}

// If reading all ranges at once fails, they are read one by one. Such plain reads report the cause, and before GDAL
// 3.13 they alone heed GDAL_HTTP_MAX_RETRY.
int file_read(void *user, const pstx_range *ranges, size_t count) {
    const File &file = file_of(user);
    return errno_guard([&] {
        const auto lock = memory_lock<ReadLock>(file);
        if (count > 1 && ranges_read(file.handle, ranges, count))
            return 0;
        const auto is_read = [&](const pstx_range &range) { return range_read(file.handle, range); };
        return std::all_of(ranges, ranges + count, is_read) ? 0 : EIO;
    });
}

int file_size(void *user, uint64_t *size) {
    const File &file = file_of(user);
    return errno_guard([&] {
        const auto lock = memory_lock<ReadLock>(file);
        if (VSIFSeekL(file.handle, 0, SEEK_END) != 0)
            return EIO;
        *size = VSIFTellL(file.handle);
        return 0;
    });
}

int file_write(void *user, uint64_t offset, const void *bytes, size_t size) {
    const File &file = file_of(user);
    return errno_guard([&] {
        const auto lock = memory_lock<WriteLock>(file);
        const bool is_written =
            VSIFSeekL(file.handle, offset, SEEK_SET) == 0 && VSIFWriteL(bytes, 1, size, file.handle) == size;
        return is_written ? 0 : errno_get();
    });
}

int file_truncate(void *user, uint64_t size) {
    const File &file = file_of(user);
    return errno_guard([&] {
        const auto lock = memory_lock<WriteLock>(file);
        return VSIFTruncateL(file.handle, size) == 0 ? 0 : errno_get();
    });
}

// Whether the path still names the file that is open, as told by their headers. Once a file has commits, no other has
// the same header.
bool headers_agree(File &file, uint64_t size) {
    constexpr uint64_t header_size = 4608; // with both copies of the commit record; see docs/format.md
    std::vector<char> own(std::min(size, header_size)), named(own.size());
    const auto lock = memory_lock<ReadLock>(file);
    VSILFILE *handle = VSIFOpenL(file.path.c_str(), "rb");
    if (!handle)
        return false;
    const bool are_read =
        range_read(handle, {0, named.size(), named.data()}) && range_read(file.handle, {0, own.size(), own.data()});
    VSIFCloseL(handle);
    return are_read && own == named;
}

// Whether the path still names the open file. Other code may have removed it or put another in its place. The caller
// holds claims_mutex.
bool file_is_current(File &file) {
    VSIStatBufL status;
    uint64_t size = 0;
    if (file.claim->replaced)
        return false;
    if (!VSIIsLocal(file.path.c_str()))
        return true;
    if (VSIStatL(file.path.c_str(), &status) != 0 || file_size(&file, &size) != 0)
        return false;
    if (size != static_cast<uint64_t>(status.st_size))
        return false;
    if (!file.is_in_memory || size == 0)
        return true;
    return headers_agree(file, size);
}

int file_sync(void *user) {
    return errno_guard([&] {
        File &file = file_of(user);
        if (VSIFFlushL(file.handle) != 0)
            return errno_get();
        const std::lock_guard<std::mutex> guard(claims_mutex);
        if (file.locked && !file_is_current(file))
            return ENOENT;
        return 0;
    });
}

int file_lock(void *user, bool take) {
    return errno_guard([&] {
        File &file = file_of(user);
        const std::lock_guard<std::mutex> guard(claims_mutex);
        if (take == file.locked)
            return 0;
        if (take && file.claim->held)
            return EBUSY;
        if (take && !file_is_current(file))
            return ENOENT;
        file.claim->held = file.locked = take;
        return 0;
    });
}

void file_close(void *user) {
    const std::unique_ptr<File> file(&file_of(user));
    file_lock(user, false);
    if (!file->handle)
        return;
    // An object store takes the bytes only now, so a writer must learn of a failure.
    const bool is_closed = VSIFCloseL(file->handle) == 0;
    if (!is_closed && file->claim && file->close_has_failed)
        *file->close_has_failed = true;
}

int file_draft(void *user, pstx_io *draft) {
    return errno_guard([&] {
        *draft = vsi_io_open(file_of(user).path + CPLSPrintf(".draft-%p", user), PSTX_CREATE, nullptr, nullptr);
        return 0;
    });
}

// With `keep`, renames the draft over the file and swaps their handles, so that closing the draft closes the old file.
int file_adopt(void *user, pstx_io *draft_io, bool keep) {
    File &file = file_of(user), &draft = file_of(draft_io->user);
    bool renamed = false;
    const int error = errno_guard([&] {
        const std::lock_guard<std::mutex> guard(claims_mutex);
        if (!keep)
            return 0;
        if (!file_is_current(file))
            return ENOENT;
        renamed = VSIRename(draft.path.c_str(), file.path.c_str()) == 0;
        if (!renamed)
            return errno_get();
        std::swap(file.handle, draft.handle);
        file.claim->held = file.locked = false;
        file.claim = claim_get(file.path, true);
        return 0;
    });
    if (!renamed)
        VSIUnlink(draft.path.c_str());
    file_close(&draft);
    return error;
}

// Removes the file that a new one is to replace, unless a writer holds it. Its readers keep it, which they would not if
// it were truncated. The caller holds claims_mutex.
void path_clear(const std::string &path) {
    VSIStatBufL status;
    if (!VSIIsLocal(path.c_str()) || VSIStatL(path.c_str(), &status) != 0)
        return;
    if (claim_get(path, false)->held)
        throw Failure("another writer holds " + path, PSTX_BUSY);
    VSIUnlink(path.c_str());
}

VSILFILE *handle_open(const std::string &path, pstx_mode mode) {
    const char *const access[] = {"rb", "r+b", "w+b"}; // by pstx_mode
    VSILFILE *handle = VSIFOpenL(path.c_str(), access[mode]);
    if (!handle)
        throw Failure("cannot open " + path +
                          (mode == PSTX_READ ? "" : " for writing, which needs a file system with random access"),
                      PSTX_IO);
    return handle;
}

} // namespace

pstx_io vsi_io_open(const std::string &path, pstx_mode mode, VSILFILE **opened, bool *close_has_failed) {
    auto file = std::make_unique<File>();
    file->path = path;
    file->is_in_memory = is_in_memory(path);
    file->close_has_failed = close_has_failed;
    if (mode != PSTX_READ) {
        const std::lock_guard<std::mutex> guard(claims_mutex);
        if (mode == PSTX_CREATE)
            path_clear(path);
        file->claim = claim_get(path, mode == PSTX_CREATE);
    }
    if (opened && *opened)
        file->handle = std::exchange(*opened, nullptr);
    else
        file->handle = handle_open(path, mode);
    pstx_io io{};
    io.read = file_read;
    io.size = file_size;
    io.close = file_close;
    io.remote = mode != PSTX_CREATE && !VSIIsLocal(path.c_str()); // a new file waits on the local disk
    if (mode != PSTX_READ) {
        io.write = file_write;
        io.truncate = file_truncate;
        io.sync = file_sync;
        io.lock = file_lock;
    }
    // A draft must be renamed in one step, which only /vsimem/ can do. An object store would not even have its bytes.
    if (mode != PSTX_READ && file->is_in_memory) {
        io.draft = file_draft;
        io.adopt = file_adopt;
    }
    io.user = file.release();
    return io;
}

int vsi_scratch_open(const std::string &folder, pstx_io *io) {
    auto file = std::make_unique<File>();
    file->path = folder + CPLSPrintf("/pstx-scratch-%p", static_cast<void *>(file.get()));
    // Only a file in memory can still be used after it is unlinked.
    if (!is_in_memory(file->path))
        return ENOTSUP;
    file->handle = VSIFOpenL(file->path.c_str(), "w+b");
    if (!file->handle)
        return errno_get();
    VSIUnlink(file->path.c_str());
    *io = {};
    io->read = file_read;
    io->write = file_write;
    io->close = file_close;
    io->user = file.release();
    return 0;
}

} // namespace pstx
