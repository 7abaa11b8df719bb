#include "geometry/small_geometry.h"

#include <cmath>
#include <cstring>
#include <memory>

namespace pstx {
namespace {

// In bytes of WKB. OGR grows a geometry by one member at a time here, which would be slow for many.
constexpr size_t largest_size = 8192;

// Reads little-endian WKB. Each function gives null, or 0, for what it does not take, and OGR's own import then starts
// anew.
class SmallReader {
  public:
    SmallReader(const void *wkb, size_t size) : at_(static_cast<const GByte *>(wkb)), end_(at_ + size) {}

    GeometryPointer geometry_read() {
        switch (type_read()) {
        case wkbPoint:
            return point_read();
        case wkbLineString:
            return curve_read<OGRLineString>();
        case wkbPolygon:
            return polygon_read();
        case wkbMultiPoint:
            return members_read<OGRMultiPoint>(wkbPoint, [this] { return point_read(); });
        case wkbMultiLineString:
            return members_read<OGRMultiLineString>(wkbLineString, [this] { return curve_read<OGRLineString>(); });
        case wkbMultiPolygon:
            return members_read<OGRMultiPolygon>(wkbPolygon, [this] { return polygon_read(); });
        default:
            return nullptr;
        }
    }

  private:
    // Passes over `count` items of `size` bytes, and gives their start. Null if there are not so many.
    const GByte *bytes_take(size_t count, size_t size) {
        if (count > static_cast<size_t>(end_ - at_) / size)
            return nullptr;
        at_ += count * size;
        return at_ - count * size;
    }

    GUInt32 number_read() {
        GUInt32 number = 0;
        if (const GByte *bytes = bytes_take(1, sizeof number))
            std::memcpy(&number, bytes, sizeof number);
        return number;
    }

    GUInt32 type_read() {
        const GByte *order = bytes_take(1, 1);
        return order && *order == wkbNDR ? number_read() : 0;
    }

    std::unique_ptr<OGRPoint> point_read() {
        double xy[2] = {NAN, NAN};
        if (const GByte *bytes = bytes_take(1, sizeof xy))
            std::memcpy(xy, bytes, sizeof xy);
        if (std::isnan(xy[0]) || std::isnan(xy[1]))
            return nullptr;
        return std::make_unique<OGRPoint>(xy[0], xy[1]);
    }

    // setPoints only copies bytes, so they need not be aligned.
    template <class Curve> std::unique_ptr<Curve> curve_read() {
        const GUInt32 count = number_read();
        const void *points = count ? bytes_take(count, sizeof(OGRRawPoint)) : nullptr;
        if (!points)
            return nullptr;
        auto curve = std::make_unique<Curve>();
        curve->setPoints(static_cast<int>(count), static_cast<const OGRRawPoint *>(points));
        if (curve->getNumPoints() != static_cast<int>(count))
            return nullptr;
        return curve;
    }

    std::unique_ptr<OGRPolygon> polygon_read() {
        GUInt32 left = number_read();
        if (!left)
            return nullptr;
        auto polygon = std::make_unique<OGRPolygon>();
        for (; left; left--) {
            auto ring = curve_read<OGRLinearRing>();
            if (!ring || polygon->addRingDirectly(ring.get()) != OGRERR_NONE)
                return nullptr;
            static_cast<void>(ring.release()); // NOLINT(bugprone-unused-return-value): the polygon has it
        }
        return polygon;
    }

    template <class Multi, class Read> GeometryPointer members_read(GUInt32 type, Read member_read) {
        GUInt32 left = number_read();
        if (!left)
            return nullptr;
        auto multi = std::make_unique<Multi>();
        for (; left; left--) {
            if (type_read() != type)
                return nullptr;
            auto member = member_read();
            if (!member || multi->addGeometryDirectly(member.get()) != OGRERR_NONE)
                return nullptr;
            static_cast<void>(member.release()); // NOLINT(bugprone-unused-return-value): the collection has it
        }
        return multi;
    }

    const GByte *at_;
    const GByte *end_;
};

} // namespace

GeometryPointer small_geometry_decode(const void *wkb, size_t size) {
    return CPL_IS_LSB && size <= largest_size ? SmallReader(wkb, size).geometry_read() : nullptr;
}

} // namespace pstx
