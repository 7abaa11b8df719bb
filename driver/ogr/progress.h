// The progress of a long statement. ExecuteSQL takes no progress function, so it goes to the debug log, and AbortSQL
// cancels.
#pragma once

#include <cpl_error.h>

#include <atomic>

namespace pstx {

struct Progress {
    const char *statement;
    const std::atomic<bool> &aborted;
    int tenths = -1; // logged so far

    // A pstx_progress, whose `user` is a Progress.
    static bool report(void *user, double done) {
        Progress &progress = *static_cast<Progress *>(user);
        if (const int now = static_cast<int>(done * 10); now > progress.tenths) {
            progress.tenths = now;
            CPLDebug("PSTX", "%s: %d%%", progress.statement, now * 10);
        }
        return !progress.aborted;
    }
};

} // namespace pstx
