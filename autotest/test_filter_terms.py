"""Attribute filters are handed down to the columns. They must select what OGR's own evaluator does, and read little."""

import math
import random

import pytest
from osgeo import ogr

from support import UNSET, add, box, close, create, fids, field_make, layer_make, messages, read, statement, update

COUNT = 1500
WINDOW = (10.5, 5.5, 38.5, 21.5)
INTEGERS = [-2**31, -7, -1, 0, 1, 2, 3, 100, 2**24 + 1, 2**31 - 1]
LONGS = [-2**63, -2**63 + 1, -2**62, -2**53 - 1, -1, 0, 2, 2**31, 2**53, 2**53 + 1, 2**62 - 1, 2**63 - 2, 2**63 - 1]
REALS = [-math.inf, -1e300, -2.5, -0.0, 0.0, 5e-324, 0.1, 1.0, 2.0, 2.5, 2.0**53, 2.0**63, 1e300, math.inf, math.nan]
SINGLES = [-math.inf, -0.1, 0.0, 2.0**-149, 0.1, 0.10000000149011612, 2.5, 2.0**24, 3.4028234663852886e38, math.nan]
TEXTS = ["", " ", "2", "@", "`", "a", "A", "a ", "ab", "it's", "Zürich", "ZÜRICH", "zürich", "東京", "x" * 64,
         "x" * 64 + "a", "X" * 64 + "B", "10:20:30", "10:20:30+00", "10:20:30.5+00"]
FIELDS = {
    "i": (ogr.OFTInteger, ogr.OFSTNone, INTEGERS),
    "flag": (ogr.OFTInteger, ogr.OFSTBoolean, [0, 1]),
    "short": (ogr.OFTInteger, ogr.OFSTInt16, [-32768, 0, 2, 32767]),
    "long": (ogr.OFTInteger64, ogr.OFSTNone, LONGS),
    "r": (ogr.OFTReal, ogr.OFSTNone, REALS),
    "single": (ogr.OFTReal, ogr.OFSTFloat32, SINGLES),
    "s": (ogr.OFTString, ogr.OFSTNone, TEXTS),
    "d": (ogr.OFTDate, ogr.OFSTNone, ["1969/12/31", "2020/02/29", "2020/03/01"]),
    "t": (ogr.OFTTime, ogr.OFSTNone, ["00:00:00", "10:20:30", "10:20:30.5"]),
    "stamp": (ogr.OFTDateTime, ogr.OFSTNone, ["2020/02/29 00:00:00", "2020/02/29 10:20:30+00", "2021/01/01 10:20:30"]),
    "list": (ogr.OFTIntegerList, ogr.OFSTNone, [[1], [1, 2]]),
}


def quoted(text):
    return "'" + text.replace("'", "''") + "'"


WHOLE = [str(number) for number in INTEGERS + LONGS[1:] + [700, COUNT]]
FRACTIONS = [repr(number) for number in REALS + SINGLES + [-2.0**63, 0.5, -0.5, 699.5] if math.isfinite(number)]
FRACTIONS += ["1e999", "-1e999", "1e-46", "1e39", "16777217.0", "9007199254740993.0"]
ODD = ["'2'", "'2.5'", "NULL"]
NUMBERS = [WHOLE, FRACTIONS, WHOLE + FRACTIONS + ODD]
CONSTANTS = {name: NUMBERS for name in ["i", "short", "long", "r", "single", "FID"]}
CONSTANTS["flag"] = [["0", "1", "2"], ["0.0", "0.5", "1.0"]]
CONSTANTS["s"] = [[quoted(text) for text in TEXTS + ["AB", "none", "X" * 64 + "A", "10:20"]]]
CONSTANTS.update({name: [[quoted(text) for text in FIELDS[name][2]]] for name in ["d", "t", "stamp"]})


def fill(dataset):
    """A feature's values follow from its place, so that chunks differ in their summaries. Its FID does not."""
    generator = random.Random(1)
    layer = layer_make(dataset, fields=[field_make(name, *kinds) for name, (*kinds, _) in FIELDS.items()])
    for fid, cell in enumerate(generator.sample(range(COUNT), COUNT), 1):
        x, y, values = cell % 50, cell // 50, {}
        for name, (_, _, choices) in FIELDS.items():
            choices = choices + [None, UNSET]
            values[name] = choices[(x * len(choices) // 50 + (generator.random() < 0.1)) % len(choices)]
        wkt = None if fid % 100 == 0 else f"POINT({x} {y})" if fid % 3 else box(x, y, x + 0.25, y + 0.25)
        add(layer, wkt, fid, **{name: value for name, value in values.items() if value is not UNSET})
    return layer


@pytest.fixture(scope="module")
def layers(tmp_path_factory):
    """The same features in a file and in the Memory driver."""
    path = tmp_path_factory.mktemp("terms") / "a.pstx"
    written, model = create(path), create("", "Memory")
    fill(written)
    close(written)
    dataset = read(path)
    yield dataset.GetLayer(0), fill(model)


def select(layer, where, window=None):
    layer.SetSpatialFilter(window and ogr.CreateGeometryFromWkt(box(*window)))
    layer.SetAttributeFilter(where)
    return fids(layer)


def check(layers, where):
    """Compares the two layers under an attribute filter, without a window and with one."""
    ours, model = layers
    with messages() as found:
        for window in (None, WINDOW):
            # The Memory driver lets features without geometry through some spatial filters.
            expected = [fid for fid in select(model, where, window) if fid % 100 or not window]
            assert select(ours, where, window) == expected, (where, window)
            assert ours.GetFeatureCount() == len(expected), (where, window)
    # OGR itself reports each missing date that it compares, and each point whose area it takes.
    assert not [text for text in set(found) if "parse date" not in text and "non-surface" not in text], where


def comparison(generator):
    name = generator.choice(list(CONSTANTS))
    a, b, c = generator.choices(generator.choice(CONSTANTS[name]), k=3)
    sign, negation = generator.choice(["=", "=", "<>", "<", "<=", ">", ">="]), generator.choice(["", "", "", "NOT"])
    if CONSTANTS[name] is NUMBERS and {a, b, c} & set(ODD):  # OGR refuses or misreads lists that have these
        return f"{name} {sign} {a}"
    return generator.choice([f"{name} {sign} {a}", f"{a} {sign} {name}", f"{name} {negation} IN ({a}, {b}, {c})",
                             f"{name} {negation} BETWEEN {a} AND {b}", f"{name} IS {negation} NULL"])


def expression(generator, depth):
    if not depth:
        return comparison(generator)
    a, b = (expression(generator, generator.randrange(depth)) for _ in range(2))
    return generator.choice([f"({a}) AND ({b})", f"({a}) OR ({b})", f"({a}) OR ({b})", f"NOT ({a})"])


@pytest.mark.parametrize("depth", range(4))
def test_generated_filters(layers, depth):
    generator = random.Random(depth)
    for _ in range(40 if depth else 120):
        check(layers, expression(generator, depth))


@pytest.mark.parametrize("where", [
    "i = 2.0", "i = 2.5", "i > -0.5", "i <= -0.5", "i < 1e999", "i = '2'", "i IN (1, 2.0)", "i IN (2.0, 1)",
    "i IN (1, NULL)", "i BETWEEN 1 AND 2.5", "i BETWEEN 0.5 AND 3", "i BETWEEN 3 AND 1", "2 BETWEEN i AND short",
    "2 IN (i, short)", "i = short", "i + 1 = 3", "-i = 7", "CAST(i AS CHARACTER) = '2'", "flag", "NOT flag",
    "flag = 1", "flag < 0.5",
    "long = 9007199254740993", "long = 9007199254740992.0", "long >= 9223372036854775807", "long >= 9.3e18",
    "long = 9223372036854775808.0", "long <= -9223372036854775807", "long = 4611686018427387904.0",
    "r = 0", "r = -0.0", "r <> 1", "r <> r", "NOT (r < 1)", "r IS NOT NULL", "r >= 1e999", "r IN (1, 2)",
    "r = 9007199254740993", "r BETWEEN 1 AND 2", "single = 0.1", "single <= 0.1", "single = 16777217",
    "single = 1e-45", "single = 1e-46", "single >= 1e39",
    "s = ''", "s <> ''", "s = 'A'", "s = '@'", "s = 'zÜrich'", "s = '東京'", "s = 'IT''S'", "s > 'a'", "'a' >= s",
    "s BETWEEN 'A' AND 'a'", "s LIKE 'z%'", "s ILIKE 'z%'", "s NOT LIKE '%'", "'ab' LIKE s",
    "s LIKE 'a_' ESCAPE '!'", "s = '10:20:30'", "s = '10:20:30+00'", "s = '10:20'", f"s = '{'X' * 64}A'",
    "d = '2020-02-29'", "d > '2020/02/29'", "t = '10:20:30'", "stamp = '2020/02/29 10:20:30'", "list IS NULL",
    "list IS NOT NULL",
    "FID = 700", "FID IN (1, 1500, 1501)", "FID > 1499.5", "FID < 0", "FID IS NULL", "FID IS NOT NULL",
    "FID = 7 OR s IS NULL", "OGR_GEOM_AREA > 0 AND i = 2", "OGR_GEOMETRY = 'POINT' OR i = 2", "1 = 1 OR i = 2",
    "NOT (NOT (i IS NULL))", "NOT (i IS NULL OR s = 'a')",
    " OR ".join(f"(i = {i} AND FID > {10 * n} AND s IS NOT NULL)" for n, i in enumerate(INTEGERS)),
], ids=lambda where: where[:40])
def test_chosen_filters(layers, where):
    check(layers, where)


def edit(layer):
    for fid in range(1, COUNT, 7):
        layer.DeleteFeature(fid)
    layer.CreateField(ogr.FieldDefn("late", ogr.OFTInteger))
    for name, kind in [("short", ogr.OFTString), ("i", ogr.OFTReal)]:
        layer.AlterFieldDefn(layer.FindFieldIndex(name, True), ogr.FieldDefn(name, kind), ogr.ALTER_TYPE_FLAG)
    layer.DeleteField(layer.FindFieldIndex("r", True))
    layer.CreateField(ogr.FieldDefn("r", ogr.OFTReal))
    layer.ReorderFields(list(reversed(range(len(layer.schema)))))
    for n in range(1, 40):
        add(layer, f"POINT({n} 10)", COUNT + n, late=n % 3, r=n / 2, s="a")


def test_fields_that_were_added_altered_and_moved(path):
    dataset, model = create(path), create("", "Memory")
    fill(dataset)
    close(dataset)
    dataset = update(path)
    layers = dataset.GetLayer(0), fill(model)
    for layer in layers:
        edit(layer)
    for _ in ("unpublished", "published"):
        for where in ["late IS NULL", "late IS NOT NULL", "late = 0", "late = 1 OR long = 2", "r IS NULL", "r = 2.5",
                      "short = '2'", "i = 2", "i > 2.5", "s = 'a'", "FID < 20", "late IS NULL AND s = 'a'"]:
            check(layers, where)
        dataset.FlushCache()


@pytest.fixture(scope="module")
def wide(tmp_path_factory):
    """Most of this file is in 12 fields that do not compress."""
    generator = random.Random(2)
    path = tmp_path_factory.mktemp("wide") / "a.pstx"
    dataset = create(path)
    fields = [("code", ogr.OFTInteger), ("name", ogr.OFTString), ("rare", ogr.OFTReal)]
    layer = layer_make(dataset, fields=fields + [(f"text{i}", ogr.OFTString) for i in range(12)])
    for n in range(12000):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(f"POINT({generator.random()} {generator.random()})"))
        for index, value in enumerate([n, f"Name {n}", 0.5 if n == 77 else None]):
            feature.SetField(index, value)
        for index in range(3, 15):
            feature.SetField(index, f"{generator.getrandbits(128):x}")
        layer.CreateFeature(feature)
    close(dataset)
    return path


@pytest.mark.parametrize("window", [None, box(-1, -1, 2, 0.999)])
@pytest.mark.parametrize("where, count", [
    ("code = 5000", 1), ("code BETWEEN 10 AND 11", 2), ("name = 'NAME 77'", 1), ("rare IS NOT NULL", 1),
    ("FID = 9", 1), ("code = 1 OR name = 'name 2'", 2), ("code < 0", 0), ("code = 7 AND text3 LIKE '%'", 1)])
def test_a_selective_filter_reads_little(wide, where, count, window):
    dataset = read(wide)
    dataset.GetLayer(0).SetAttributeFilter(where)
    cost = statement(dataset, "PSTX EXPLAIN a", window)[0]
    assert cost["features"] == count
    assert cost["bytes_read"] < wide.stat().st_size / 8
