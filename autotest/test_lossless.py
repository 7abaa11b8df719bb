"""Everything written comes back."""

import math
import struct

import pytest
from osgeo import gdal, ogr, osr

from support import (GDAL, UNSET, add, close, create, crs_make, feature_make, fids, field_make, file_rows, layer_make,
                     messages, read, refused, row, rows, run, update, write)

GEOMETRIES = [
    "POINT(1 2)", "LINESTRING(0 0,1 1,0.1 0.3)", "POLYGON((0 0,0 9,9 9,9 0,0 0),(1 1,1 2,2 2,1 1))",
    "MULTIPOINT(1 2,3 4)", "MULTILINESTRING((0 0,1 1),(2 2,3 3))",
    "MULTIPOLYGON(((0 0,1 0,1 1,0 0)),((5 5,5 6,6 6,5 5)))",
    "GEOMETRYCOLLECTION(POINT(1 2),GEOMETRYCOLLECTION(LINESTRING(0 0,1 1),POLYGON EMPTY))",
    "CIRCULARSTRING(-3 4,3 4,5 0)", "COMPOUNDCURVE(CIRCULARSTRING(0 0,1 1,2 0),(2 0,3 0))",
    "CURVEPOLYGON(COMPOUNDCURVE(CIRCULARSTRING(0 0,1 1,2 0),(2 0,0 0)))",
    "MULTICURVE((0 0,1 1),CIRCULARSTRING(0 0,1 1,2 0))",
    "MULTISURFACE(((0 0,1 0,1 1,0 0)),CURVEPOLYGON(CIRCULARSTRING(5 0,7 0,5 0)))", "TRIANGLE((0 0,1 0,1 1,0 0))",
    "POLYHEDRALSURFACE(((0 0,1 0,1 1,0 0)),((0 0,1 1,0 1,0 0)))", "TIN(((0 0,1 0,1 1,0 0)),((0 0,1 1,0 1,0 0)))",
]


@pytest.mark.parametrize("z, m", [(False, False), (True, False), (False, True), (True, True)])
def test_every_geometry_type(path, z, m):
    dataset, expected = create(path), []
    for number, wkt in enumerate(GEOMETRIES):
        pair = [ogr.CreateGeometryFromWkt(text) for text in (wkt, wkt.split("(")[0] + " EMPTY")]
        for geometry in pair:
            geometry.Set3D(z)
            geometry.SetMeasured(m)
        layer = layer_make(dataset, f"a{number}", pair[0].GetGeometryType())
        for geometry in pair:
            add(layer, geometry)
        expected.append((pair[0].GetGeometryType(), [bytes(geometry.ExportToIsoWkb()) for geometry in pair]))
    close(dataset)
    dataset = read(path)
    layers = [dataset.GetLayer(i) for i in range(len(GEOMETRIES))]
    assert [(layer.GetGeomType(), [wkb for _, _, wkb in rows(layer)]) for layer in layers] == expected


def test_odd_coordinates_and_shapes(path):
    numbers = [-0.0, 5e-324, 1.7976931348623157e308, 0.1 + 0.2, math.pi, -1e-300, math.nan, math.inf]
    line = struct.pack("<BII8d", 1, 3002, 2, *numbers)
    flat = struct.pack("<BII8d", 1, 2, 4, *numbers)
    odd = ["LINESTRING(1 1)", "LINESTRING(1 1,1 1)", "POLYGON((0 0,1 0,1 1))", "POLYGON((0 0,9 9,9 0,0 9,0 0))"]
    geometries = [ogr.CreateGeometryFromWkb(line), ogr.CreateGeometryFromWkb(flat)]
    geometries += [ogr.CreateGeometryFromWkt(wkt) for wkt in odd]
    with messages():
        found = file_rows(write(path, geometries))
    assert [wkb for _, _, wkb in found] == [bytes(geometry.ExportToIsoWkb()) for geometry in geometries]


def test_null_and_empty_geometries_are_distinct(path):
    dataset = read(write(path, [None, "POINT EMPTY", "POLYGON EMPTY", "POINT(0 0)"]))
    layer = dataset.GetLayer(0)
    assert len({wkb for _, _, wkb in rows(layer)}) == 4
    layer.SetSpatialFilterRect(-1, -1, 1, 1)
    assert fids(layer) == [4]


def test_fids(path):
    dataset = create(path)
    layer = layer_make(dataset)
    for fid in (7, 0, 3, 5000000000):
        add(layer, f"POINT({fid % 10} 0)", fid)
    close(dataset)
    dataset = read(path)
    layer = dataset.GetLayer(0)
    assert fids(layer) == [0, 3, 7, 5000000000]
    assert [row(layer.GetFeature(fid)) for fid in (0, 3, 7, 5000000000)] == rows(layer)
    layer.SetSpatialFilterRect(-1, -1, 4, 1)
    assert fids(layer) == [0, 3, 5000000000]


MOMENT = "2024-03-01T00:10:00.123"
VALUES = [
    (ogr.OFTInteger, ogr.OFSTNone, [0, -2**31, 2**31 - 1, -21121, -21122]),
    (ogr.OFTInteger, ogr.OFSTBoolean, [0, 1]),
    (ogr.OFTInteger, ogr.OFSTInt16, [-32768, 32767]),
    (ogr.OFTInteger64, ogr.OFSTNone, [-2**63, 2**63 - 1]),
    (ogr.OFTReal, ogr.OFSTNone, [-0.0, 0.1, 5e-324, math.inf, math.nan]),
    (ogr.OFTReal, ogr.OFSTFloat32, [1.5]),
    (ogr.OFTString, ogr.OFSTNone, ["Łódź 東京", "", " a\r\n", "x" * 100000, b"\xff\xfe caf\xe9"]),
    (ogr.OFTString, ogr.OFSTJSON, ['{"a": [1]}']),
    (ogr.OFTString, ogr.OFSTUUID, ["123e4567-e89b-12d3-a456-426614174000"]),
    (ogr.OFTBinary, ogr.OFSTNone, [b"", b"\0a\0", bytes(range(256))]),
    (ogr.OFTDate, ogr.OFSTNone, ["2024-02-29", "1066-10-14"]),
    (ogr.OFTTime, ogr.OFSTNone, ["00:00:00", "23:59:59.999"]),
    (ogr.OFTDateTime, ogr.OFSTNone, [MOMENT, MOMENT + "Z", MOMENT + "+05:45", "2016-12-31T23:59:60-03:30"]),
    (ogr.OFTIntegerList, ogr.OFSTNone, [[], [1, -2**31]]),
    (ogr.OFTIntegerList, ogr.OFSTBoolean, [[1, 0]]),
    (ogr.OFTInteger64List, ogr.OFSTNone, [[], [2**63 - 1, -5]]),
    (ogr.OFTRealList, ogr.OFSTNone, [[], [0.1, -0.0, math.inf]]),
    (ogr.OFTStringList, ogr.OFSTNone, [[], [""], ["a", "", "東京"]]),
]
LIST_SETTERS = {ogr.OFTIntegerList: "SetFieldIntegerList", ogr.OFTInteger64List: "SetFieldInteger64List",
                ogr.OFTRealList: "SetFieldDoubleList", ogr.OFTStringList: "SetFieldStringList"}


@pytest.mark.parametrize("kind, subtype, values", VALUES)
def test_every_field_type(path, kind, subtype, values):
    dataset, expected = create(path), []
    layer = layer_make(dataset, kind=ogr.wkbNone, fields=[field_make("v", kind, subtype)])
    for value in [UNSET, None, *values]:
        feature = feature_make(layer, **({} if value is UNSET or isinstance(value, list) else {"v": value}))
        if isinstance(value, list):
            getattr(feature, LIST_SETTERS[kind])(0, value)
        expected.append((len(expected) + 1, row(feature)[1], None))
        layer.CreateFeature(feature)
    assert rows(layer) == expected
    close(dataset)
    dataset = read(path)
    layer = dataset.GetLayer(0)
    assert rows(layer) == expected
    assert len({str(found) for _, found, _ in expected}) == len(expected)
    assert (layer.schema[0].GetType(), layer.schema[0].GetSubType()) == (kind, subtype)


def test_field_definition(path):
    aspects = {"Width": 12, "Precision": 3, "Default": "1.5", "AlternativeName": "Höhe", "DomainName": "d"}
    aspects.update({"Comment": "in\nmetres"} if GDAL >= (3, 7) else {})
    field = ogr.FieldDefn("höhe ü", ogr.OFTReal)
    for aspect, value in aspects.items():
        getattr(field, "Set" + aspect)(value)
    field.SetNullable(False)
    field.SetUnique(True)
    dataset = create(path)
    layer_make(dataset, fields=[field])
    close(dataset)
    dataset = read(path)
    found = dataset.GetLayer(0).schema[0]
    assert {aspect: getattr(found, "Get" + aspect)() for aspect in aspects} == aspects
    assert (found.GetName(), found.IsNullable(), found.IsUnique()) == ("höhe ü", 0, 1)


@pytest.mark.parametrize("text", ["EPSG:4326", "EPSG:2056", "EPSG:4979", "EPSG:32632+5773", "+proj=moll +R=1000"])
@pytest.mark.parametrize("axes", ["traditional", "authority", "custom"])
def test_crs_with_axis_order_and_epoch(path, text, axes):
    crs = crs_make(text)
    if axes == "authority":
        crs.SetAxisMappingStrategy(osr.OAMS_AUTHORITY_COMPLIANT)
    if axes == "custom":
        crs.SetDataAxisToSRSAxisMapping([-2, 1, 3][:crs.GetAxesCount()])
    crs.SetCoordinateEpoch(2021.3)
    dataset = read(write(path, ["POINT(1 2)"], crs=crs))
    found = dataset.GetLayer(0).GetSpatialRef()
    assert found.IsSame(crs) and found.GetAuthorityCode(None) == crs.GetAuthorityCode(None)
    assert found.GetDataAxisToSRSAxisMapping() == crs.GetDataAxisToSRSAxisMapping()
    assert found.GetCoordinateEpoch() == 2021.3
    feature = dataset.GetLayer(0).GetNextFeature()
    assert feature.GetGeometryRef().GetSpatialReference().IsSame(crs)


def test_longitude_stays_through_kml(path):
    write(path, ["POINT(120 30)"], crs="EPSG:4326")
    assert "<coordinates>120,30<" in run("ogr2ogr", "-f", "KML", "/vsistdout/", path).stdout


def test_metadata_in_every_domain(path):
    domains = {"": {"A": "1", "NOTE": "two\nlines \\n = é", "EMPTY": ""}, "other: one": {"B": "2"}}
    dataset = create(path)
    for owner in (dataset, layer_make(dataset)):
        for domain, items in domains.items():
            owner.SetMetadata(items, domain)
        owner.SetMetadata(["<a>\n<b/></a>"], "xml:doc")
        owner.SetMetadataItem("GONE", "soon")
    close(dataset)
    dataset = update(path)
    for owner in (dataset, dataset.GetLayer(0)):
        owner.SetMetadataItem("GONE", None)
    close(dataset)
    dataset = read(path)
    for owner in (dataset, dataset.GetLayer(0)):
        assert {domain: owner.GetMetadata(domain) for domain in domains} == domains
        assert owner.GetMetadata("xml:doc") == ["<a>\n<b/></a>"]


def test_domains(path, tmp_path):
    coded = ogr.CreateCodedFieldDomain("c:1", "kinds", ogr.OFTInteger, ogr.OFSTInt16, {1: "a\nb", 2: None, 3: ""})
    coded.SetSplitPolicy(ogr.OFDSP_DUPLICATE)
    coded.SetMergePolicy(ogr.OFDMP_SUM)
    dataset = create(path)
    assert dataset.AddFieldDomain(coded)
    assert dataset.AddFieldDomain(ogr.CreateRangeFieldDomain("r", "", ogr.OFTReal, 0, 0.1 + 0.2, False, math.inf, True))
    assert dataset.AddFieldDomain(ogr.CreateGlobFieldDomain("g", "", ogr.OFTString, 0, "old"))
    assert dataset.UpdateFieldDomain(ogr.CreateGlobFieldDomain("g", "", ogr.OFTString, 0, "a*"))
    assert dataset.AddFieldDomain(ogr.CreateGlobFieldDomain("gone", "", ogr.OFTString, 0, "*"))
    field = ogr.FieldDefn("kind", ogr.OFTInteger)
    field.SetDomainName("c:1")
    add(layer_make(dataset, fields=[field]), kind=1)
    assert dataset.DeleteFieldDomain("gone")
    with messages():
        assert not dataset.AddFieldDomain(coded) and not dataset.DeleteFieldDomain("c:1")
    close(dataset)
    dataset = read(path)
    assert dataset.GetFieldDomainNames() == ["c:1", "g", "r"]
    found, span = dataset.GetFieldDomain("c:1"), dataset.GetFieldDomain("r")
    assert found.GetEnumeration() == {"1": "a\nb", "2": None, "3": ""}
    assert (found.GetDescription(), found.GetFieldSubType()) == ("kinds", ogr.OFSTInt16)
    assert (found.GetSplitPolicy(), found.GetMergePolicy()) == (ogr.OFDSP_DUPLICATE, ogr.OFDMP_SUM)
    assert (span.GetMinAsDouble(), span.GetMaxAsDouble()) == (0.1 + 0.2, math.inf)
    assert (span.IsMinInclusive(), span.IsMaxInclusive()) == (False, True)
    assert dataset.GetFieldDomain("g").GetGlob() == "a*"
    run("ogr2ogr", tmp_path / "copy.pstx", path)
    assert read(tmp_path / "copy.pstx").GetFieldDomainNames() == ["c:1"]


def test_ogr2ogr_keeps_time_zones(path, tmp_path):
    dataset = create(path)
    layer = layer_make(dataset, fields=[("t", ogr.OFTDateTime)])
    for zone in ("", "Z", "+05:45"):
        add(layer, "POINT(1 2)", t=MOMENT + zone)
    close(dataset)
    run("ogr2ogr", tmp_path / "copy.pstx", path)
    assert file_rows(tmp_path / "copy.pstx") == file_rows(path)


def test_what_cannot_be_stored_is_named(path):
    dataset = create(path)
    layer = layer_make(dataset, fields=[("t", ogr.OFTDateTime)])
    with refused("'second' cannot be stored"):
        layer.CreateGeomField(ogr.GeomFieldDefn("second", ogr.wkbPoint))
    feature = feature_make(layer)
    feature.SetField(0, 2024, 13, 1, 0, 0, 0, 0)
    with refused("'t'.*out of range"):
        layer.CreateFeature(feature)
    with messages() as found:
        for _ in range(2):
            feature = feature_make(layer)
            feature.SetStyleString("PEN(c:#FF0000)")
            layer.CreateFeature(feature)
    assert len(found) == 1 and "style strings" in found[0]
    with refused("raster"):
        gdal.GetDriverByName("PSTX").Create(path + "2", 1, 1, 1)


@pytest.mark.parametrize("code", ["EPSG:5703", "EPSG:4979", "EPSG:4326+5703"])
def test_a_crs_of_any_number_of_axes(path, code):
    dataset = read(write(path, ["POINT(1 2)"], crs=code))
    assert dataset.GetLayer(0).GetSpatialRef().IsSame(crs_make(code))


@pytest.mark.parametrize("kind, default, expected", [
    (ogr.OFTDate, "'2020-01-02'", "2020/01/02"),
    (ogr.OFTDate, "'2020/01/02'", "2020/01/02"),
    (ogr.OFTTime, "'03:04:05.5'", "03:04:05.500"),
    (ogr.OFTDateTime, "'2020-01-02T03:04:05Z'", "2020/01/02 03:04:05+00"),
    (ogr.OFTDateTime, "'2020/01/02 03:04:05'", "2020/01/02 03:04:05"),
    (ogr.OFTBinary, "X'00FF'", "00FF"),
])
def test_a_default_fills_old_and_new_features(path, kind, default, expected):
    dataset, field = update(write(path, ["POINT(1 2)"])), ogr.FieldDefn("d", kind)
    field.SetDefault(default)
    layer = dataset.GetLayer(0)
    layer.CreateField(field)
    add(layer)
    add(layer, d=None)
    assert [feature.GetFieldAsString("d") for feature in layer] == [expected, expected, ""]
