"""The plugin on crowds of small features: classes, selections and labels, against QGIS's own of a GeoPackage."""

import random

import numpy as np
import pytest
from osgeo import gdal, ogr

import support
from qgis_support import BEACH, EXACT, PIXELS, WORLD, QtGui, Spy, core, files, fill, labels_set, layer_add
from qgis_support import render, settings_make
from qgis_support import plugin_fixture, project_fixture  # noqa: F401

pytestmark = pytest.mark.usefixtures("plugin")
COUNT = 20000
KINDS = ["house", "House", "it's", "shed", None]
Label = core.QgsPalLayerSettings.Placement


def crowd_write(path, driver, kind):
    """A crowd whose kinds come one after the other. Every 4000th feature has a name, and lies apart from it."""
    generator = random.Random(1)
    dataset = support.create(path, driver)
    fields = [("kind", ogr.OFTString), ("height", ogr.OFTReal), ("name", ogr.OFTString)]
    layer = support.layer_make(dataset, kind=kind, crs="EPSG:4326", fields=fields)
    layer.StartTransaction()
    for i in range(COUNT):
        is_named = i % 4000 == 3999
        x, y = (i / 1200, 57) if is_named else (generator.gauss(10, 0.5), generator.gauss(50, 0.5))
        size = generator.uniform(0.004, 0.03)
        wkts = {ogr.wkbPoint: f"POINT({x} {y})", ogr.wkbLineString: f"LINESTRING({x} {y},{x + 9 * size} {y + size})"}
        support.add(layer, wkts.get(kind) or support.box(x, y, x + size, y + size), kind=KINDS[5 * i // COUNT],
                    height=None if i % 50 else i % 300 / 10, name=f"N{i}" if is_named else (None, "")[i % 2])
    layer.CommitTransaction()
    support.close(dataset)
    return path


@pytest.fixture(scope="module")
def crowds(tmp_path_factory):
    folder = tmp_path_factory.mktemp("crowds")
    return {kind: [crowd_write(folder / f"{kind}.{d.lower()}", d, kind) for d in ("PSTX", "GPKG")]
            for kind in (ogr.wkbPoint, ogr.wkbLineString, ogr.wkbPolygon)}


def symbol(layer, colour="black", size=1):
    if layer.geometryType() == core.QgsWkbTypes.PointGeometry:
        return core.QgsMarkerSymbol.createSimple({"color": colour, "size": str(2 * size), "outline_style": "no"})
    if layer.geometryType() == core.QgsWkbTypes.LineGeometry:
        return core.QgsLineSymbol.createSimple({"color": colour, "width": str(0.26 * size)})
    return fill(color=colour, outline_color=colour, outline_width=str(0.26 * size))


def single(layer):
    return core.QgsSingleSymbolRenderer(symbol(layer))


def categories(layer, hidden=()):
    colours = {"house": "red", "House": "blue", "it's": "green", "": "orange"}
    classes = [core.QgsRendererCategory(v, symbol(layer, c), v, v not in hidden) for v, c in colours.items()]
    return core.QgsCategorizedSymbolRenderer("kind", classes)


def ranges(layer):
    """Few features have a height, and the tallest are drawn larger."""
    classes = [(0, 20, 1), (20, 30, 3)]
    return core.QgsGraduatedSymbolRenderer(
        "height", [core.QgsRendererRange(low, high, symbol(layer, size=size), "") for low, high, size in classes])


def rules(*texts):
    def make(layer):
        root = core.QgsRuleBasedRenderer.Rule(None)
        for text, size in zip(texts, (3, 1)):
            root.appendChild(core.QgsRuleBasedRenderer.Rule(symbol(layer, size=size), filterExp=text))
        return core.QgsRuleBasedRenderer(root)

    return make


STYLES = {
    "single": single,
    "categories": categories,
    "a hidden category": lambda layer: categories(layer, hidden=("it's",)),
    "a hidden category but for its case": lambda layer: categories(layer, hidden=("House",)),
    "ranges": ranges,
    "a rule": rules("height > 22 AND kind <> 'house'"),
    "a rule and the rest": rules("height >= 25 OR name = 'N3999'", "ELSE"),
}


def pair_make(project, paths, style=single):
    pair = [layer_add(project, path) for path in paths]
    for layer in pair:
        layer.setRenderer(style(layer))
    return pair


def share_unlike(picture, oracle):
    """Of the blocks of 4 by 4 pixels that either has drawn on, those that differ by a quarter in any colour."""
    a, b = (each.reshape(PIXELS // 4, 4, PIXELS // 4, 4, 3).mean(axis=(1, 3)) for each in (picture, oracle))
    return (np.abs(a - b).max(axis=2) >= 64).sum() / (np.minimum(a, b).min(axis=2) < 255).sum()


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("kind", [ogr.wkbPoint, ogr.wkbLineString, ogr.wkbPolygon])
def test_picture_stays_while_few_features_come(project, crowds, kind, style):
    pair = pair_make(project, crowds[kind], STYLES[style])
    spy = Spy(pair[0])
    assert share_unlike(*(render(layer) for layer in pair)) <= 0.1
    # Only classes that look alike are aggregated. The lines are too long to be thinned.
    assert spy.resolution > 0
    if style == "single" or kind != ogr.wkbLineString:
        assert 0 < spy.features < (100 if style == "single" else COUNT / 3)


def test_classes_with_one_outline_are_aggregated(project, crowds):
    pair = pair_make(project, crowds[ogr.wkbPolygon], categories)
    for layer in pair:
        for each in layer.renderer().symbols(core.QgsRenderContext()):
            each.symbolLayer(0).setStrokeColor(QtGui.QColor("black"))
    spy = Spy(pair[0])
    assert share_unlike(*(render(layer) for layer in pair)) <= 0.1
    assert 0 < spy.features < 100


def test_a_casing_is_drawn_line_by_line(project, crowds):
    pair = pair_make(project, crowds[ogr.wkbLineString], lambda to: core.QgsSingleSymbolRenderer(symbol(to, size=4)))
    for layer in pair:
        layer.renderer().symbol().appendSymbolLayer(core.QgsSimpleLineSymbolLayer(QtGui.QColor("yellow"), 0.5))
    assert share_unlike(*(render(layer) for layer in pair)) <= 0.1


def test_polygons_without_outline_are_no_darker_for_aggregates(project, crowds):
    def plain(_):
        return core.QgsSingleSymbolRenderer(fill(color="black", outline_style="no"))

    assert share_unlike(*(render(layer) for layer in pair_make(project, crowds[ogr.wkbPolygon], plain))) <= 0.1


@pytest.mark.parametrize("text", ["$id % 2 = 0", "fid > 19000", "regexp_match(name, 'N')"])
def test_a_rule_that_an_aggregate_would_get_wrong(project, crowds, text):
    pair = pair_make(project, crowds[ogr.wkbPolygon], rules(text))
    assert share_unlike(*(render(layer) for layer in pair)) <= 0.1


def is_yellow(picture):
    return (picture[..., 0] < 100) & (picture[..., 1] > 150) & (picture[..., 2] > 150)


@pytest.mark.parametrize("kind", [ogr.wkbPoint, ogr.wkbLineString])
def test_selected_features_show_and_no_others_as_such(project, crowds, kind):
    pair = pair_make(project, crowds[kind])
    spy = Spy(pair[0])
    for layer in pair:
        layer.selectByIds([4000, *range(COUNT - 20, COUNT + 1)])
    picture, oracle = (is_yellow(render(layer)) for layer in pair)
    assert oracle.sum() > 20 and picture.sum() == pytest.approx(oracle.sum(), rel=0.3)
    assert spy.features < COUNT * 0.9


def label_places(layer, window=WORLD, **view):
    settings = settings_make(layer, window, **view)
    job = core.QgsMapRendererParallelJob(settings)
    job.start()
    job.waitForFinished()
    results = job.takeLabelingResults()
    places = results.labelsWithinRect(settings.visibleExtent())
    centres = {(p.featureId, p.labelText): settings.mapToPixel().transform(p.labelRect.center()) for p in places}
    return {key: pytest.approx((centre.x(), centre.y()), abs=3) for key, centre in centres.items() if key[1]}


def assert_same_labels(pair, *arguments, **view):
    ours, oracle = (label_places(layer, *arguments, **view) for layer in pair)
    assert oracle and {key: place.expected for key, place in ours.items()} == oracle


@pytest.mark.parametrize("kind", [ogr.wkbPoint, ogr.wkbPolygon])
def test_labels_in_a_crowd_stay_on_their_features(project, crowds, kind):
    pair = pair_make(project, crowds[kind])
    for layer in pair:
        labels_set(layer, "name")
    spy = Spy(pair[0])
    assert_same_labels(pair)
    assert spy.features < COUNT / 3


def test_no_label_is_on_an_aggregate(project, crowds):
    layer = pair_make(project, crowds[ogr.wkbPolygon])[0]
    layer.setSubsetString("height IS NOT NULL")
    labels_set(layer, "kind")
    places = label_places(layer)
    assert places and all(text == layer.getFeature(fid)["kind"] for fid, text in places)


@pytest.mark.parametrize("window", [WORLD, BEACH, (9.5, 52.5, 13.5, 56.5)])
@pytest.mark.parametrize("placement", [Label.AroundPoint, Label.OverPoint])
def test_labels_of_large_polygons(project, window, placement):
    pair = [layer_add(project, path) for path in files()]
    for layer in pair:
        labels_set(layer, "s", placement=placement)
    spy = Spy(pair[0])
    assert_same_labels(pair, window)
    assert 0 < spy.vertices < EXACT / 4


@pytest.mark.parametrize("window", [WORLD, (8, 46, 14, 52)])
def test_labels_of_lines(project, tmp_path, window):
    def line(y, count):
        xs = np.linspace(1, 19, count)
        return "LINESTRING(" + ",".join(f"{x} {y + (x - 10) ** 2 / 200}" for x in xs) + ")"

    lines = [line(47, 9000), line(50.5, 30)]
    paths = support.write_with_oracle(tmp_path, lines, kind=ogr.wkbLineString, crs="EPSG:4326")
    pair = pair_make(project, paths)
    for layer in pair:
        labels_set(layer, "s", placement=Label.Line)
    spy = Spy(pair[0])
    assert_same_labels(pair, window)
    assert 30 < spy.vertices < 1000


def test_an_archipelago_is_labelled_at_its_largest_islet(project, tmp_path):
    islets = [support.circle(2 + i, 50, 0.012 if i == 11 else 0.01, 200) for i in range(16)]
    archipelago = support.multipolygon(*islets)
    paths = support.write_with_oracle(tmp_path, [archipelago], kind=ogr.wkbMultiPolygon, crs="EPSG:4326")
    pair = pair_make(project, paths)
    for layer in pair:
        labels_set(layer, "s")
    assert_same_labels(pair)


@pytest.mark.parametrize("setting", [{"centroidWhole": True}, {"labelPerPart": True}, {"minFeatureSize": 1}], ids=str)
def test_labels_that_need_the_whole_feature_get_it(project, setting):
    layer = layer_add(project, files()[0])
    labels_set(layer, "s", **setting)
    spy = Spy(layer)
    render(layer)
    assert spy.vertices == EXACT


CONDITIONS = [
    "kind = 'house'", "kind <> 'house'", "kind IN ('House', 'it''s')", "kind NOT IN ('House', 'shed')", "kind IS NULL",
    "height >= 5 AND height < 20.5", "height > -1 OR kind IS NOT NULL", "height <> 5", "height IN (0, 10)", "fid <= 70",
]


@pytest.mark.parametrize("holds", [True, False])
@pytest.mark.parametrize("text", CONDITIONS)
def test_a_clause_takes_what_its_expression_does(project, crowds, text, holds):
    from pstx.clauses import expression_clause

    layer = layer_add(project, crowds[ogr.wkbPoint][1])
    request = core.QgsFeatureRequest().setFilterExpression(f"coalesce({text}, false) = {holds}")
    dataset = gdal.OpenEx(str(crowds[ogr.wkbPoint][0]))
    dataset.GetLayer(0).SetAttributeFilter(expression_clause(layer.fields(), text, holds))
    assert support.fids(dataset.GetLayer(0)) == [feature.id() for feature in layer.getFeatures(request)]
