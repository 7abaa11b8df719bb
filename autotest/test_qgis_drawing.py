"""The plugin's pictures, against QGIS's own of the same features in a GeoPackage."""

import math
import random

import numpy as np
import pytest
from osgeo import ogr

import support
from qgis_support import BEACH, EXACT, INLAND, PIXELS, WORLD, QtCore, QtGui, Spy, assert_alike, core, files, fill
from qgis_support import ISLET, island, labels_set, layer_add, pixels, render, ring
from qgis_support import plugin_fixture, project_fixture  # noqa: F401

pytestmark = pytest.mark.usefixtures("plugin")


@pytest.fixture
def pair(project):
    return [layer_add(project, path) for path in files()]


@pytest.mark.parametrize("window", [WORLD, BEACH, INLAND, (9.5, 52.5, 11.5, 54.5)])
@pytest.mark.parametrize("view", [{}, {"density": 2}, {"rotation": 30}], ids=str)
def test_picture_is_the_sources(pair, window, view):
    spy = Spy(pair[0])
    assert_alike(*(render(layer, window, **view) for layer in pair))
    assert 0 < spy.vertices < EXACT / 4
    assert spy.resolution == pytest.approx((window[2] - window[0]) / PIXELS / view.get("density", 1))


@pytest.mark.parametrize("window", [WORLD, BEACH])
@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:3035", "EPSG:3995"])
def test_reprojected(project, pair, crs, window):
    transform = core.QgsCoordinateTransform(pair[0].crs(), core.QgsCoordinateReferenceSystem(crs), project)
    box = transform.transformBoundingBox(core.QgsRectangle(*window))
    spy = Spy(pair[0])
    shown = (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())
    assert_alike(*(render(layer, shown, crs) for layer in pair))
    # For the polar map, QGIS asks for the whole globe.
    assert 0 < spy.vertices < (EXACT - ISLET if crs == "EPSG:3995" else EXACT / 4)
    if crs == "EPSG:3857":
        metres_a_degree = 111319.49 / math.cos(math.radians(min(window[3], 58.01)))
        assert spy.resolution == pytest.approx(box.height() / PIXELS / metres_a_degree, rel=0.01)


@pytest.mark.parametrize("crs", ["ESRI:54030", "EPSG:3035"])
def test_map_larger_than_the_globe(pair, crs):
    for layer in pair:
        layer.setSubsetString("n < 3")  # The islet leaves a mark, and in the source is too small to be seen.
    spy = Spy(pair[0])
    assert_alike(*(render(layer, (-2e7, -2e7, 2e7, 2e7), crs) for layer in pair))
    assert 0 < spy.vertices < EXACT / 20


@pytest.mark.parametrize("width, unit", [("12", "MM"), ("0.03", "MapUnit")])
def test_wide_outline_shows_no_cut_edge(project, width, unit):
    layer = layer_add(project, files()[0], fill(outline_width=width, outline_width_unit=unit))
    spy = Spy(layer)
    picture = render(layer, (6, 51, 6.2, 51.2))
    assert (picture == 200).all() and 0 < spy.vertices < 20


@pytest.mark.parametrize("window", [WORLD, BEACH])
def test_lines(project, tmp_path, window):
    lines = [ogr.ForceToMultiLineString(ogr.CreateGeometryFromWkt(wkt).Boundary()) for wkt in island()]
    paths = support.write_with_oracle(tmp_path, lines, kind=ogr.wkbMultiLineString, crs="EPSG:4326")
    pair = [layer_add(project, path, core.QgsLineSymbol.createSimple({"color": "black"})) for path in paths]
    spy = Spy(pair[0])
    assert_alike(*(render(layer, window) for layer in pair))
    assert 0 < spy.vertices < EXACT / 4


def test_no_seam_between_neighbours(project):
    layer = layer_add(project, files()[0], fill(color="black", outline_style="no"))
    # Antialiasing lets a quarter of the background through along any shared border.
    assert render(layer, (7.5, 46.5, 12.5, 51.5)).max() <= 70


@pytest.mark.parametrize("dpi", [100, 300])
@pytest.mark.parametrize("kind", ["png", "pdf", "svg"])
def test_print_layout(project, pair, tmp_path, kind, dpi):
    layout = core.QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize(core.QgsLayoutSize(50.8, 50.8))
    item = core.QgsLayoutItemMap(layout)
    item.attemptSetSceneRect(QtCore.QRectF(0, 0, 50.8, 50.8))
    item.setCrs(pair[0].crs())
    item.setExtent(core.QgsRectangle(*WORLD))
    layout.addLayoutItem(item)
    exporter, name = core.QgsLayoutExporter(layout), {"png": "Image", "pdf": "Pdf", "svg": "Svg"}[kind]
    settings = getattr(exporter, name + "ExportSettings")()
    settings.dpi = dpi
    spy, paths = Spy(pair[0]), [tmp_path / f"{i}.{kind}" for i in range(2)]
    for layer, path in zip(pair, paths):
        item.setLayers([layer])
        assert getattr(exporter, "exportTo" + name)(str(path), settings) == exporter.Success
    assert spy.resolution == pytest.approx(20 / (2 * dpi), rel=0.01)
    assert 0 < spy.vertices < EXACT / 4
    if kind == "png":
        assert_alike(*(pixels(QtGui.QImage(str(path))) for path in paths))


def symbol_with(part):
    return lambda layer: layer.renderer().symbol().appendSymbolLayer(part())


def override(key, text):
    return lambda layer: layer.renderer().symbol()[0].setDataDefinedProperty(key, core.QgsProperty.fromExpression(text))


def categories(text):
    def apply(layer):
        classes = [core.QgsRendererCategory(i, fill(color=colour), "") for i, colour in enumerate(["blue", "red"])]
        layer.setRenderer(core.QgsCategorizedSymbolRenderer(text, classes))

    return apply


def rule(text, symbol=fill):
    def apply(layer):
        root = core.QgsRuleBasedRenderer.Rule(None)
        root.appendChild(core.QgsRuleBasedRenderer.Rule(symbol(), filterExp=text))
        layer.setRenderer(core.QgsRuleBasedRenderer(root))

    return apply


def virtual_field(layer):
    for name, text in [("size", "round($area)"), ("large", "if(size > 10, 1, 0)")]:
        layer.addExpressionField(text, core.QgsField(name, QtCore.QVariant.Double))
    categories("large")(layer)


def labels(layer, below_scale=None):
    limits = {"scaleVisibility": True, "minimumScale": below_scale} if below_scale else {}
    labels_set(layer, "round($area, 3)", isExpression=True, **limits)


def order_by_area(layer):
    layer.renderer().setOrderBy(core.QgsFeatureRequest.OrderBy([core.QgsFeatureRequest.OrderByClause("$area")]))
    layer.renderer().setOrderByEnabled(True)


BOUNDS = {"geometryModifier": "bounds($geometry)"}
COLOUR = core.QgsSymbolLayer.PropertyFillColor
WHOLE_GEOMETRY_STYLES = {
    "centroid": symbol_with(core.QgsCentroidFillSymbolLayer),
    "gradient": symbol_with(core.QgsGradientFillSymbolLayer),
    "markers on the outline": symbol_with(core.QgsMarkerLineSymbolLayer),
    "generator": symbol_with(lambda: core.QgsGeometryGeneratorSymbolLayer.create(BOUNDS)),
    "offset": lambda layer: layer.renderer().symbol()[0].setOffset(QtCore.QPointF(20, 20)),
    "colour by area": override(COLOUR, "if($area > 10, 'red', 'blue')"),
    "colour by feature": override(COLOUR, "if(area(geometry($currentfeature)) > 10, 'red', 'blue')"),
    "colour by eval": override(COLOUR, "if(eval('$ar' || 'ea') > 10, 'red', 'blue')"),
    "colour by points": override(COLOUR, "if(@geometry_part_count = 1, 'red', 'blue')"),
    "width by field": override(core.QgsSymbolLayer.PropertyStrokeWidth, "n * 8"),
    "categories": categories("$area > 10"),
    "rule": rule("$perimeter > 20"),
    "virtual field": virtual_field,
    "order": order_by_area,
    "labels": labels,
    "shadow": lambda layer: layer.renderer().setPaintEffect(core.QgsDropShadowEffect()),
    "inverted": lambda layer: layer.setRenderer(core.QgsInvertedPolygonRenderer(layer.renderer().clone())),
}


@pytest.mark.parametrize("style", WHOLE_GEOMETRY_STYLES)
def test_styles_that_need_whole_geometry_get_it(pair, style):
    for layer in pair:
        WHOLE_GEOMETRY_STYLES[style](layer)
    spy = Spy(pair[0])
    picture, oracle = (render(layer, BEACH) for layer in pair)
    assert (oracle < 250).any() and (picture == oracle).all()
    assert spy.vertices == EXACT - ISLET


def graduated(layer):
    ranges = [core.QgsRendererRange(low, low + 1, fill(color=colour), "") for low, colour in [(0, "red"), (1, "blue")]]
    layer.setRenderer(core.QgsGraduatedSymbolRenderer("n", ranges))


@pytest.mark.parametrize("style", [categories("n"), graduated, rule("n < 3"), override(COLOUR, "color_rgb(80*n,0,0)")])
def test_styles_by_field_are_fast(pair, style):
    for layer in pair:
        style(layer)
    spy = Spy(pair[0])
    assert_alike(*(render(layer) for layer in pair))
    assert 0 < spy.vertices < EXACT / 4


def test_labels_cost_nothing_at_scales_that_hide_them(pair):
    labels(pair[0], below_scale=5e6)
    spy = Spy(pair[0])
    render(pair[0], WORLD)
    assert 0 < spy.vertices < EXACT / 4
    render(pair[0], BEACH)
    assert spy.vertices == EXACT - ISLET


def crowd(project, path, shape, kind):
    generator = random.Random(1)
    wkts = [shape(10 + generator.uniform(0, 0.2), 50 + generator.uniform(0, 0.2)) for _ in range(2000)]
    return layer_add(project, support.write(path, wkts, kind=kind, crs="EPSG:4326"))


def test_points_are_thinned_only_where_it_cannot_be_seen(project, path):
    layer = crowd(project, path, "POINT({} {})".format, ogr.wkbPoint)
    spy = Spy(layer)
    render(layer)
    assert 0 < spy.vertices < 100
    layer.renderer().symbol().setOpacity(0.1)
    render(layer)
    assert spy.vertices == 2000


def test_thinning_hides_nothing_that_a_rule_picks(project, path):
    layer = crowd(project, path, lambda x, y: support.box(x, y, x + 0.001, y + 0.001), ogr.wkbPolygon)
    rule("regexp_match(s, '^#1999$')", lambda: fill(outline_width="2", joinstyle="round"))(layer)
    assert render(layer).min() < 50


def test_cut_edge_does_not_bend_into_a_reprojected_map(project, path):
    """A cut edge has two vertices, so it stays straight where the window's side becomes an arc."""
    ocean = ogr.CreateGeometryFromWkt(support.box(-9e6, -9e6, 9e6, -1e5))
    ocean.Segmentize(1e4)
    layer = layer_add(project, support.write(path, [ocean], kind=ogr.wkbPolygon, crs="EPSG:3995"))
    spy = Spy(layer)
    assert (render(layer, (-10, 60, 10, 80)) == 200).all()
    assert spy.resolution > 0


def world():
    """A land that the antimeridian cuts in two, a polar cap, and two countries that meet along a parallel."""
    x, y = np.linspace(-180, 180, 7201), np.linspace(40, 72, 3201)
    cap = ring(np.column_stack([x, -70 + 4 * np.sin(x / 9)]), np.column_stack([x[::-1], 0 * x - 84]))
    east = np.vstack([np.column_stack([140 + 5 * np.sin(y / 3), y]), [[180, 72], [180, 40]]])
    halves = [ring(east), ring(east * [-1, 1])]
    lands = [f"POLYGON({outline})" for outline in (cap, *halves)]
    lands += [support.box(-125, 49, -60, 75), support.box(-125, 25, -60, 49), support.box(172, -22, 180, -12)]
    polygons = [ogr.CreateGeometryFromWkt(wkt) for wkt in lands]
    for polygon in polygons:
        polygon.Segmentize(0.05)
    return polygons


PROJECTIONS = {
    "Web Mercator": ("EPSG:3857", 2.1e7),
    "Robinson": ("ESRI:54030", 1.8e7),
    "polar": ("EPSG:3995", 7e6),
    "Pacific-centred": ("EPSG:3832", 9e6),
}


@pytest.mark.parametrize("projection", PROJECTIONS)
def test_world_in_another_projection(project, tmp_path, projection):
    crs, half = PROJECTIONS[projection]
    paths = support.write_with_oracle(tmp_path, world(), kind=ogr.wkbPolygon, crs="EPSG:4326")
    pair = [layer_add(project, path) for path in paths]
    spy = Spy(pair[0])
    assert_alike(*(render(layer, (-half, -half, half, half), crs) for layer in pair))
    assert 0 < spy.vertices < sum(polygon.GetGeometryRef(0).GetPointCount() for polygon in world()) / 2
