#include "file/open_file.h"

#include "file/path_io.h"
#include "file/resources.h"

namespace pstx {

OpenFile::OpenFile(const std::string &path, pstx_mode mode, bool recovers, VSILFILE **opened)
    : path_(path), mode_(mode), published_(mode != PSTX_CREATE), pending_(mode == PSTX_CREATE) {
    pstx_config config = config_make(path_, mode);
    config.recover = recovers;
    const pstx_io io = path_io_open(path, mode, opened, &close_has_failed_);
    takes_checkpoints_ = io.draft != nullptr;
    pstx_file *handle = nullptr;
    pstx_error error;
    if (const pstx_status status = pstx_open(&io, mode, &config, &handle, &error))
        throw Failure(path + ": " + error.message, status);
    handle_.reset(handle);
    // A commit finishes an unfinished file.
    if (recovers && mode == PSTX_UPDATE)
        commit();
}

pstx_file *OpenFile::unsettled_handle() const {
    if (!handle_)
        throw Failure(path_ + " is closed");
    return handle_.get();
}

pstx_file *OpenFile::handle() const {
    settle();
    return unsettled_handle();
}

void OpenFile::defer(uint32_t layer, std::function<void()> change) {
    deferred_[layer] = std::move(change);
    generation_++;
}

void OpenFile::settle() const {
    // The deferred changes call handle() themselves, which must not start them again.
    if (deferred_.empty() || is_settling_)
        return;
    is_settling_ = true;
    try {
        while (!deferred_.empty()) {
            deferred_.begin()->second();
            deferred_.erase(deferred_.begin());
        }
    } catch (...) {
        is_settling_ = false;
        throw;
    }
    is_settling_ = false;
}

static pstx_layer layer_describe(pstx_file *handle, size_t position) {
    pstx_layer layer{};
    pstx_error error;
    status_check(pstx_layer_at(handle, position, &layer, &error), error);
    return layer;
}

static pstx_layer layer_with_id(pstx_file *handle, uint32_t id) {
    for (size_t position = 0; position < pstx_layer_count(handle); position++)
        if (const pstx_layer layer = layer_describe(handle, position); layer.id == id)
            return layer;
    throw Failure("the layer no longer exists", PSTX_NOT_FOUND);
}

pstx_layer OpenFile::layer_at(size_t position) const {
    return layer_describe(handle(), position);
}

pstx_layer OpenFile::layer_find(uint32_t id) const {
    return layer_with_id(handle(), id);
}

uint64_t OpenFile::feature_count(uint32_t layer) const {
    return layer_with_id(unsettled_handle(), layer).feature_count;
}

void OpenFile::writable_check() const {
    if (!is_writable())
        throw Failure(path_ + " is open read-only; this needs update mode");
}

void OpenFile::change_end(pstx_status status, const pstx_error &error) {
    generation_++;
    // Even a failed change may have taken the lock, unless another writer has it.
    if (status != PSTX_BUSY)
        pending_ = true;
    holds_lock_ = status == PSTX_OK;
    if (status == PSTX_OK)
        return;
    const bool loses_data = status == PSTX_IO || status == PSTX_NO_MEMORY;
    if (loses_data && !published_ && first_write_failure_.empty())
        first_write_failure_ = error.message;
    if (status == PSTX_BUSY || status == PSTX_IO)
        throw Failure(path_ + ": " + error.message, status);
    throw Failure(error.message, status);
}

void OpenFile::first_write_check() const {
    if (!first_write_failure_.empty())
        throw Failure(path_ + " is left unfinished: " + first_write_failure_, PSTX_IO);
}

void OpenFile::commit() {
    first_write_check();
    change(pstx_commit);
    holds_lock_ = false;
    published_ = true;
    pending_ = false;
}

void OpenFile::transaction_check() const {
    if (!in_transaction_)
        throw Failure("no transaction is open");
}

void OpenFile::transaction_start() {
    if (in_transaction_)
        throw Failure("a transaction is open already");
    pending_at_start_ = pending_;
    change(pstx_savepoint);
    in_transaction_ = true;
}

// A bulk load commits a transaction for every batch. Until the file is first published those commits are
// checkpoints, so the load is sorted once, and a part of it never passes for the whole.
void OpenFile::transaction_commit() {
    transaction_check();
    first_write_check();
    if (published_)
        commit();
    else if (takes_checkpoints_)
        change(pstx_checkpoint);
    in_transaction_ = false;
}

void OpenFile::transaction_rollback() {
    transaction_check();
    // Starting the transaction settled all earlier changes.
    deferred_.clear();
    change(pstx_rollback);
    in_transaction_ = false;
    if (!pending_at_start_) {
        // The first rollback removed the savepoint. This one returns to the last commit, and so gives up the lock.
        change(pstx_rollback);
        pending_ = false;
    }
    holds_lock_ = false;
}

void OpenFile::publish() {
    if (is_open() && pending_ && !in_transaction_)
        commit();
}

void OpenFile::vacuum(pstx_progress progress, void *user) {
    if (in_transaction_)
        throw Failure("VACUUM cannot run inside a transaction");
    publish();
    change([&](pstx_file *handle, pstx_error *error) { return pstx_vacuum(handle, progress, user, error); });
    holds_lock_ = false;
    pending_ = false;
}

void OpenFile::close() {
    try {
        publish();
    } catch (...) {
        handle_.reset();
        throw;
    }
    handle_.reset();
    if (close_has_failed_)
        throw Failure("cannot finish writing " + path_ + ": the storage did not take its bytes", PSTX_IO);
}

} // namespace pstx
