// An open file, and the rules for when its changes are committed. To *publish* is to commit, so that other readers see
// the changes. A new file cannot be opened by others until it is first published.
#pragma once

#include "base/failure.h"

#include <cpl_vsi.h>

#include <functional>
#include <map>
#include <memory>

namespace pstx {

class OpenFile {
  public:
    // `opened` is as for path_io_open. With `recovers` it takes an unfinished file, and for update finishes it.
    OpenFile(const std::string &path, pstx_mode mode, bool recovers = false, VSILFILE **opened = nullptr);
    OpenFile(const OpenFile &) = delete;
    OpenFile &operator=(const OpenFile &) = delete;

    // The core's handle, with all deferred changes made. Throws if the file is closed.
    pstx_file *handle() const;
    bool is_open() const { return handle_ != nullptr; }
    bool is_writable() const { return mode_ != PSTX_READ; }
    // False only for a new file, until its first commit.
    bool is_published() const { return published_; }
    bool in_transaction() const { return in_transaction_; }

    // A count that differs after anything that may have changed the features.
    uint64_t generation() const { return generation_; }

    // The pointers in a description last until the next change.
    pstx_layer layer_at(size_t position) const;
    pstx_layer layer_find(uint32_t id) const;

    // Unlike the two above, this does not make the deferred changes first.
    uint64_t feature_count(uint32_t layer) const;

    // Throws if the file is open read-only.
    void writable_check() const;

    // Whether the file is sound and this handle has the writer's lock, so that no other writer can fail a change.
    bool can_defer() const { return holds_lock_; }
    // Puts a change of a layer's schema off until the file is next used. It replaces the layer's earlier one.
    void defer(uint32_t layer, std::function<void()> change);
    // Makes the deferred changes. One that fails stays, and so fails every use of the file until a rollback.
    void settle() const;

    // Every change goes through here. `call` takes the handle and a pstx_error, and gives a status.
    template <class Call> void change(Call &&call) {
        writable_check();
        pstx_error error;
        change_end(call(handle(), &error), error);
    }

    void transaction_start();
    void transaction_commit();
    void transaction_rollback();

    // Commits, unless a transaction is open.
    void publish();
    // Publishes, then rewrites the file compactly.
    void vacuum(pstx_progress progress, void *user);
    // Publishes, and closes the file even when that fails.
    void close();

  private:
    pstx_file *unsettled_handle() const;
    // Notes what a change did to the lock and the pending work, and throws if it failed.
    void change_end(pstx_status status, const pstx_error &error);
    void transaction_check() const;
    // Throws if a write to this new file has failed, so that a part of the data is never published as the whole.
    void first_write_check() const;
    void commit();

    // The handle's callbacks point to these two, so they must outlive it.
    std::string path_;
    bool close_has_failed_ = false;
    std::unique_ptr<pstx_file, void (*)(pstx_file *)> handle_{nullptr, pstx_close};
    pstx_mode mode_;
    uint64_t generation_ = 0;
    bool takes_checkpoints_;        // false on an object store, which gets nothing before the file is closed
    bool published_;                // the file is finished
    bool pending_ = false;          // there may be changes to commit, or a lock to give up
    bool pending_at_start_ = false; // of the transaction
    bool in_transaction_ = false;
    bool holds_lock_ = false;                                    // true only where that is certain
    mutable std::map<uint32_t, std::function<void()>> deferred_; // by layer
    mutable bool is_settling_ = false;
    std::string first_write_failure_; // once set, the file is never published
};

} // namespace pstx
