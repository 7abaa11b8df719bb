// An open file, and the rules for when its changes are committed.
#pragma once

#include "failure.h"

#include <cpl_vsi.h>

#include <memory>

namespace pstx {

class Store {
  public:
    // `opened` is as for storage_open.
    Store(const std::string &path, pstx_mode mode, VSILFILE **opened = nullptr);

    pstx_file *file() const;
    bool is_open() const { return file_ != nullptr; }
    bool is_writable() const { return mode_ != PSTX_READ; }
    bool is_published() const { return published_; }
    bool in_transaction() const { return in_transaction_; }

    // Differs after anything that may have changed the features.
    uint64_t generation() const { return generation_; }

    // The pointers in a description last until the next change.
    pstx_layer layer_at(size_t position) const;
    pstx_layer layer_find(uint32_t id) const;

    void writable_check() const;

    // Every change goes through here. `call` takes the file and a pstx_error, and gives a status.
    template <class Call> void change(Call &&call) {
        writable_check();
        pstx_error error;
        change_end(call(file(), &error), error);
    }

    void transaction_start();
    void transaction_commit();
    void transaction_rollback();

    // Commits, unless a transaction is open.
    void publish();
    void vacuum(pstx_progress progress, void *user);
    // Publishes, and closes the file even when that fails.
    void close();

  private:
    void change_end(pstx_status status, const pstx_error &error);
    void transaction_check() const;
    void commit();

    std::unique_ptr<pstx_file, void (*)(pstx_file *)> file_{nullptr, pstx_close};
    std::string path_;
    pstx_mode mode_;
    uint64_t generation_ = 0;
    bool published_;       // the file has a commit
    bool pending_ = false; // there may be changes to commit, or a lock to give up
    bool pending_at_start_ = false;
    bool in_transaction_ = false;
    std::string first_write_failure_; // once set, the file is never published
};

} // namespace pstx
