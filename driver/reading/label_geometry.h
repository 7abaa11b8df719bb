// The geometry on which a client places a label.
//
// A label's place is chosen among near-equal candidates, so the least change can move it. Exact geometry is therefore
// kept where it is light. A heavy one is simplified under VALID, since label engines work with GEOS, and drop or
// mangle what DRAW's touching rings leave invalid.
#pragma once

#include "reading/scan.h"

namespace pstx {

class LabelGeometry {
  public:
    using Start = std::function<std::unique_ptr<Scan>(ScanRequest)>;

    // `request` has the view's window and resolution. Nothing is read before a heavy feature is met.
    LabelGeometry(ScanRequest request, Start start);

    // Replaces a heavy geometry by a simplified one, which lasts until the next call. It takes exact features in FID
    // order.
    void lighten(pstx_feature &feature);
    void rewind();

  private:
    bool simplified_find(int64_t fid);

    ScanRequest request_;
    const Start start_;
    std::unique_ptr<Scan> scan_;
    pstx_feature simplified_{}; // the last that the scan gave
    bool has_simplified_ = false;
};

} // namespace pstx
