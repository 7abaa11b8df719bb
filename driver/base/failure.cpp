#include "base/failure.h"

namespace pstx {

static CPLErrorNum error_number(pstx_status status) {
    switch (status) {
    case PSTX_NO_MEMORY:
        return CPLE_OutOfMemory;
    case PSTX_IO:
        return CPLE_FileIO;
    case PSTX_NEWER:
        return CPLE_NotSupported;
    case PSTX_CANCELLED:
        return CPLE_UserInterrupt;
    default:
        return CPLE_AppDefined;
    }
}

void failure_report() noexcept {
    try {
        throw;
    } catch (const Failure &failure) {
        CPLError(CE_Failure, error_number(failure.status), "PSTX: %s", failure.what());
    } catch (const std::bad_alloc &) {
        CPLError(CE_Failure, CPLE_OutOfMemory, "PSTX: out of memory");
    } catch (const std::exception &exception) {
        CPLError(CE_Failure, CPLE_AppDefined, "PSTX: %s", exception.what());
    } catch (...) {
        CPLError(CE_Failure, CPLE_AppDefined, "PSTX: unknown exception");
    }
}

void CPL_STDCALL Silence::message_take(CPLErr level, CPLErrorNum, const char *text) {
    Silence &silence = *static_cast<Silence *>(CPLGetErrorHandlerUserData());
    silence.hid_any_ = true;
    try {
        if (level == CE_Warning)
            silence.warnings_.emplace_back(text);
    } catch (const std::bad_alloc &) {
        // No exception may cross GDAL, so the warning is lost.
    }
}

Silence::Silence() {
    CPLPushErrorHandlerEx(message_take, this);
    CPLSetCurrentErrorHandlerCatchDebug(FALSE);
}

Silence::~Silence() {
    CPLPopErrorHandler();
}

} // namespace pstx
