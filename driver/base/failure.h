// Inside the driver a failure is an exception. `guarded` turns it into a CPLError where GDAL calls in.
#pragma once

#include <cpl_error.h>
#include <pstx.h>

#include <new>
#include <stdexcept>
#include <string>
#include <vector>

namespace pstx {

// The driver's exception. The message is for the user, and the status picks GDAL's error number.
class Failure : public std::runtime_error {
  public:
    explicit Failure(const std::string &message, pstx_status cause = PSTX_INVALID)
        : std::runtime_error(message), status(cause) {}
    pstx_status status;
};

inline std::string in_quotes(const std::string &text) {
    return "'" + text + "'";
}

// Throws the error of a call to the core, if it has failed.
inline void status_check(pstx_status status, const pstx_error &error) {
    if (status != PSTX_OK)
        throw Failure(error.message, status);
}

// Reports the exception being handled.
void failure_report() noexcept;

// Gives the result of `work`. If that throws, it reports the exception and gives `on_failure`.
template <class Result, class Work> Result guarded(Result on_failure, Work &&work) noexcept {
    try {
        return work();
    } catch (...) {
        failure_report();
        return on_failure;
    }
}

// As `guarded`, for work that gives no result.
template <class Work> bool succeeds(Work &&work) noexcept {
    return guarded(false, [&] {
        work();
        return true;
    });
}

// Hides GDAL's errors and warnings while it lives, and leaves the last error as it was.
class Silence {
  public:
    Silence();
    ~Silence();
    Silence(const Silence &) = delete;
    Silence &operator=(const Silence &) = delete;
    // Whether GDAL has raised an error or a warning so far.
    bool hid_any() const { return hid_any_; }
    const std::vector<std::string> &warnings() const { return warnings_; }

  private:
    static void CPL_STDCALL message_take(CPLErr level, CPLErrorNum number, const char *text);

    CPLErrorStateBackuper state_;
    std::vector<std::string> warnings_;
    bool hid_any_ = false;
};

} // namespace pstx
