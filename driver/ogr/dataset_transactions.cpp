// Transactions, and bringing the layers back in step with the file after a rollback.
#include "ogr/dataset.h"

namespace pstx {

OGRErr Dataset::StartTransaction(int) {
    if (!file_.is_writable())
        return OGRERR_UNSUPPORTED_OPERATION;
    return guarded(OGRERR_FAILURE, [&] {
        std::vector<Layer *> layers = layers_; // copied first, so that nothing can fail once the transaction is open
        file_.transaction_start();
        layers_at_start_ = std::move(layers);
        layer_owns_transaction_ = false;
        joined_transactions_ = 0;
        return OGRERR_NONE;
    });
}

OGRErr Dataset::CommitTransaction() {
    if (!file_.is_writable())
        return OGRERR_UNSUPPORTED_OPERATION;
    return succeeds([&] { file_.transaction_commit(); }) ? OGRERR_NONE : OGRERR_FAILURE;
}

OGRErr Dataset::RollbackTransaction() {
    if (!file_.is_writable())
        return OGRERR_UNSUPPORTED_OPERATION;
    return guarded(OGRERR_FAILURE, [&] {
        if (file_.in_transaction())
            readings_drop();
        file_.transaction_rollback();
        for (Layer *layer : layers_)
            layer->exists_set(false);
        layers_.swap(layers_at_start_);
        for (Layer *layer : layers_) {
            layer->exists_set(true);
            layer->reload();
        }
        properties_load();
        return OGRERR_NONE;
    });
}

// A layer's transaction is the dataset's. GDAL's own CopyLayer and WriteArrowBatch start one even inside their
// caller's, which they must not commit, so there it joins the outer one. A read-only layer ignores transactions, as
// OGRLayer does.
OGRErr Dataset::layer_transaction_start() {
    if (!file_.is_writable())
        return OGRERR_NONE;
    if (file_.in_transaction() && !layer_owns_transaction_) {
        joined_transactions_++;
        return OGRERR_NONE;
    }
    const OGRErr error = StartTransaction(FALSE);
    layer_owns_transaction_ = file_.in_transaction();
    return error;
}

// A transaction that has joined an outer one commits nothing, and cannot be rolled back alone.
OGRErr Dataset::layer_transaction_end(bool commit) {
    if (!file_.is_writable())
        return commit ? OGRERR_NONE : OGRERR_UNSUPPORTED_OPERATION;
    if (joined_transactions_ > 0 && file_.in_transaction()) {
        joined_transactions_--;
        return commit ? OGRERR_NONE : OGRERR_UNSUPPORTED_OPERATION;
    }
    if (commit)
        return CommitTransaction();
    return RollbackTransaction();
}

} // namespace pstx
