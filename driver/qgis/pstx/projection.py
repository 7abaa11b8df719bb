"""How a layer lies on the map: the size of a device pixel in its units, and where a cut through it would fall."""

import math
from typing import Iterator, List

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsGeometry, QgsPointXY, QgsRectangle, QgsRenderContext

SAMPLES = 7  # points along each side of a box


def is_reprojected(context: QgsRenderContext) -> bool:
    transform = context.coordinateTransform()
    return bool(transform.isValid() and not transform.isShortCircuited())


def pixel_size(context: QgsRenderContext, box: QgsRectangle) -> float:
    """The size of a device pixel in the layer's units, or 0 if it cannot be told.

    Where the projection's scale varies over `box`, it is the smallest.
    """
    size = float(context.mapToPixel().mapUnitsPerPixel() / context.devicePixelRatio())
    if not is_reprojected(context):
        return size
    transform = context.coordinateTransform()
    stretch = max((stretch_at(transform, point, box) for point in samples_visible(context, box)), default=0)
    return size / stretch if stretch > 0 else 0


def grid_points(box: QgsRectangle) -> Iterator[QgsPointXY]:
    """A grid of points over the box. It stays just inside the sides, where a projection may end."""
    shares = [0.001 + 0.998 * i / (SAMPLES - 1) for i in range(SAMPLES)]
    for x in shares:
        for y in shares:
            yield QgsPointXY(box.xMinimum() + x * box.width(), box.yMinimum() + y * box.height())


def samples_visible(context: QgsRenderContext, box: QgsRectangle) -> Iterator[QgsPointXY]:
    """Points of `box` that show on the map. Either of the two may be tiny within the other, so both are sampled."""
    transform, shown = context.coordinateTransform(), context.mapExtent()
    for on_map, in_layer in zip(grid_points(shown), grid_points(box)):
        try:
            if shown.contains(transform.transform(in_layer)):
                yield in_layer
        except QgsCsException:
            pass
        try:
            point = transform.transform(on_map, QgsCoordinateTransform.ReverseTransform)
            if box.contains(point):
                yield point
        except QgsCsException:
            pass


def stretch_at(transform: QgsCoordinateTransform, point: QgsPointXY, box: QgsRectangle) -> float:
    """Map units for a layer unit in the worst direction: the larger singular value of the Jacobian."""
    step = 1e-4 * min(box.width(), box.height())
    try:
        origin = transform.transform(point)
        east = transform.transform(QgsPointXY(point.x() + step, point.y())) - origin
        north = transform.transform(QgsPointXY(point.x(), point.y() + step)) - origin
    except QgsCsException:
        return 0
    a, b, c, d = east.x(), north.x(), east.y(), north.y()
    stretch = (math.hypot(a + d, c - b) + math.hypot(a - d, c + b)) / (2 * step) if step > 0 else 0
    return float(stretch) if math.isfinite(stretch) else 0


def cut_may_show(context: QgsRenderContext, window: QgsRectangle, layer_extent: QgsRectangle) -> bool:
    """Whether geometry that is cut along a side of the window could show its cut on the map.

    The side is reprojected to an arc, but the cut to a chord, which lies somewhere in the arc's convex hull.
    """
    if not is_reprojected(context) or not window.intersects(layer_extent):
        return False
    transform, shown = context.coordinateTransform(), context.mapExtent()
    try:
        arcs = [[transform.transform(point) for point in side] for side in cutting_sides(window, layer_extent)]
    except QgsCsException:
        return True
    return any(QgsGeometry.fromMultiPointXY(arc).convexHull().intersects(shown) for arc in arcs)


def cutting_sides(window: QgsRectangle, layer_extent: QgsRectangle) -> Iterator[List[QgsPointXY]]:
    """Points along each side of the window that runs through the layer."""
    box = window.intersect(layer_extent)
    shares = [i / (SAMPLES - 1) for i in range(SAMPLES)]
    for x in (window.xMinimum(), window.xMaximum()):
        if layer_extent.xMinimum() < x < layer_extent.xMaximum():
            yield [QgsPointXY(x, box.yMinimum() + share * box.height()) for share in shares]
    for y in (window.yMinimum(), window.yMaximum()):
        if layer_extent.yMinimum() < y < layer_extent.yMaximum():
            yield [QgsPointXY(box.xMinimum() + share * box.width(), y) for share in shares]
