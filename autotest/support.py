"""What the tests share: making, opening and comparing layers."""

import contextlib
import math
import os
import random
import subprocess
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr, osr

GDAL = tuple(int(part) for part in gdal.__version__.split(".")[:2])
UNSET = "<unset>"
ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("GDAL_DRIVER_PATH", "").split(os.pathsep)[0]).resolve().parent
VERSION1, VERSION2 = (ROOT / "tests" / "data" / f"version{number}.pstx" for number in (1, 2))
GRID_METHODS = pytest.mark.parametrize("method", ["VALID", "DRAW"])


def seeds(quick):
    """The seeds of a property test: `quick` of them, times PSTX_TEST_SCALE for a long run."""
    return range(quick * max(int(os.environ.get("PSTX_TEST_SCALE", 1)), 1))


def from_wkt(wkt):
    """None gives None, which as a spatial filter is no filter."""
    return wkt and ogr.CreateGeometryFromWkt(wkt)


def crs_make(text):
    crs = osr.SpatialReference()
    crs.SetFromUserInput(text)
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return crs


def create(path, driver="PSTX"):
    return gdal.GetDriverByName(driver).Create(str(path), 0, 0, 0, gdal.GDT_Unknown)


def read(path, **options):
    return gdal.OpenEx(str(path), gdal.OF_VECTOR, open_options=[f"{key}={value}" for key, value in options.items()])


def update(path):
    return gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)


def close(dataset):
    if hasattr(dataset, "Close"):
        dataset.Close()
    else:
        dataset.__swig_destroy__(dataset)


def field_make(name, kind, subtype=ogr.OFSTNone):
    field = ogr.FieldDefn(name, kind)
    field.SetSubType(subtype)
    return field


def feature_make(layer, wkt=None, fid=None, /, **values):
    feature = ogr.Feature(layer.GetLayerDefn())
    if wkt is not None:
        feature.SetGeometry(ogr.CreateGeometryFromWkt(wkt) if isinstance(wkt, str) else wkt)
    if fid is not None:
        feature.SetFID(fid)
    for name, value in values.items():
        if value is None:
            feature.SetFieldNull(name)
        elif isinstance(value, bytes):
            feature.SetFieldBinaryFromHexString(name, value.hex())
        else:
            feature[name] = value
    return feature


def add(layer, wkt=None, fid=None, /, **values):
    """Creates a feature, and gives its FID. A value of None is null."""
    feature = feature_make(layer, wkt, fid, **values)
    layer.CreateFeature(feature)
    return feature.GetFID()


def layer_make(dataset, name="a", kind=ogr.wkbUnknown, crs=None, fields=(), options=()):
    """`fields` holds FieldDefns, or pairs of a name and a type."""
    layer = dataset.CreateLayer(name, crs_make(crs) if isinstance(crs, str) else crs, kind, list(options))
    for field in fields:
        layer.CreateField(ogr.FieldDefn(*field) if isinstance(field, tuple) else field)
    return layer


def write(path, wkts, driver="PSTX", **layer_arguments):
    """Writes layer `a`. Its features have the FIDs 1, 2, ..., and that number in field `n` and as text in `s`."""
    dataset = create(path, driver)
    layer = layer_make(dataset, fields=[("n", ogr.OFTInteger), ("s", ogr.OFTString)], **layer_arguments)
    layer.StartTransaction()
    for number, wkt in enumerate(wkts, 1):
        add(layer, wkt, number, n=number, s=f"#{number}")
    layer.CommitTransaction()
    close(dataset)
    return str(path)


def write_with_oracle(folder, wkts, **layer_arguments):
    """Writes the same layer as PSTX and as GeoPackage, and gives both paths in that order."""
    wkts = list(wkts)
    return [write(f"{folder}/a.{driver.lower()}", wkts, driver, **layer_arguments) for driver in ("PSTX", "GPKG")]


def damage(path):
    """Overwrites a few bytes in seven places, so that a read of the exact data meets some of them."""
    with open(path, "r+b") as file:
        for tenth in range(1, 8):
            file.seek(os.path.getsize(path) * tenth // 10)
            file.write(b"damage")


def value_get(feature, index):
    """A field's value in a form that tells unset from null, -0 from 0, and in which NaN equals itself."""
    if not feature.IsFieldSet(index):
        return UNSET
    if feature.IsFieldNull(index):
        return None
    kind = feature.GetFieldType(index)
    if kind in (ogr.OFTString, ogr.OFTBinary):
        return bytes(feature.GetFieldAsBinary(index))
    if kind in (ogr.OFTDate, ogr.OFTTime, ogr.OFTDateTime):
        return tuple(feature.GetFieldAsDateTime(index))
    return repr(feature.GetField(index))


def row(feature):
    """All of a feature, in a form that compares bit for bit."""
    geometry = feature.GetGeometryRef()
    values = {feature.GetFieldDefnRef(i).GetName(): value_get(feature, i) for i in range(feature.GetFieldCount())}
    return feature.GetFID(), values, None if geometry is None else bytes(geometry.ExportToIsoWkb())


def rows(layer):
    return [row(feature) for feature in layer]


def file_rows(path, **options):
    dataset = read(path, **options)
    return rows(dataset.GetLayer(0))


def answer(path, window=None, **options):
    """The geometries of the first layer, by FID."""
    dataset = read(path, **options)
    layer = dataset.GetLayer(0)
    if window:
        layer.SetSpatialFilterRect(*window)
    return {feature.GetFID(): feature.GetGeometryRef().Clone() for feature in layer}


def answer_wkbs(path, window=None, where=None, **options):
    """Each FID and WKB of the first layer, in the order in which they come."""
    dataset = read(path, **options)
    layer = dataset.GetLayer(0)
    layer.SetAttributeFilter(where)
    if window:
        layer.SetSpatialFilterRect(*window)
    return [(feature.GetFID(), bytes(feature.GetGeometryRef().ExportToIsoWkb())) for feature in layer]


def as_unsimplified(wkts, first_fid):
    """What `answer_wkbs` gives under a resolution for features that come exact: lines and polygons become multi."""
    multi = {ogr.wkbLineString: ogr.ForceToMultiLineString, ogr.wkbPolygon: ogr.ForceToMultiPolygon}
    geometries = [multi.get(each.GetGeometryType(), ogr.Geometry.Clone)(each) for each in map(from_wkt, wkts)]
    return [(fid, bytes(each.ExportToIsoWkb())) for fid, each in enumerate(geometries, first_fid)]


def union(geometries):
    polygons = ogr.Geometry(ogr.wkbMultiPolygon)
    for geometry in geometries:
        for polygon in ogr.ForceToMultiPolygon(geometry):
            polygons.AddGeometry(polygon)
    return polygons if polygons.IsEmpty() else polygons.UnionCascaded()


def vertices(geometry):
    return np.vstack([vertices(part) for part in geometry] or [np.array(geometry.GetPoints())[:, :2]])


def fids(layer):
    return [feature.GetFID() for feature in layer]


def file_fids(path):
    return [fid for fid, _, _ in file_rows(path)]


def names(layer):
    return [field.GetName() for field in layer.schema]


def layer_names(dataset):
    return [dataset.GetLayer(i).GetName() for i in range(dataset.GetLayerCount())]


def box(min_x, min_y, max_x, max_y):
    return f"POLYGON(({min_x} {min_y},{max_x} {min_y},{max_x} {max_y},{min_x} {max_y},{min_x} {min_y}))"


def circle(x, y, radius, count):
    angles = [2 * math.pi * (i % count) / count for i in range(count + 1)]
    return "POLYGON((" + ",".join(f"{x + radius * math.cos(a)} {y + radius * math.sin(a)}" for a in angles) + "))"


def path_text(points):
    """A line or ring as WKT has it, without the type's name."""
    return "(" + ",".join(f"{x} {y}" for x, y in points) + ")"


def with_holes(*polygons):
    """The WKT of one polygon, whose shell and holes are these polygons without holes."""
    return "POLYGON(" + ",".join(wkt.removeprefix("POLYGON(").removesuffix(")") for wkt in polygons) + ")"


def multipolygon(*polygons):
    return "MULTIPOLYGON(" + ",".join(wkt.removeprefix("POLYGON") for wkt in polygons) + ")"


def shapes(count, seed=1):
    """Valid points, lines and polygons in about the square from 0 to 100."""
    generator = random.Random(seed)
    result = []
    for i in range(count):
        x, y, size = generator.uniform(0, 100), generator.uniform(0, 100), generator.uniform(0.1, 15)
        line = ",".join(f"{x + size * j / 7} {y + generator.uniform(-size, size)}" for j in range(8))
        result.append([f"POINT({x} {y})", f"LINESTRING({line})", circle(x, y, size, 3 + i % 90)][i % 3])
    return result


def statement(dataset, text, spatial_filter=None):
    """Runs a statement, and gives its rows as dictionaries."""
    result = dataset.ExecuteSQL(text, from_wkt(spatial_filter))
    if result is None:
        return None
    found = [feature.items() for feature in result]
    dataset.ReleaseResultSet(result)
    return found


def explain(path, window=None, **options):
    """The row of PSTX EXPLAIN for layer `a`, on a new handle that has cached nothing."""
    return statement(read(path, **options), "PSTX EXPLAIN a", window and box(*window))[0]


def verify(dataset):
    assert statement(dataset, "PSTX VERIFY") == [{"status": "ok"}]


def run(*arguments, check=True, **keywords):
    """Runs a program. With `check` it must succeed, and report no error of GDAL's."""
    result = subprocess.run([str(a) for a in arguments], capture_output=True, text=True, errors="replace", **keywords)
    assert not check or (result.returncode == 0 and "ERROR" not in result.stderr), result.stderr
    return result


def install_staged(prefix, folder):
    """Installs the build for `prefix`, but under `folder`."""
    run("cmake", "--install", BUILD, "--prefix", prefix, env={**os.environ, "DESTDIR": str(folder)})


def refused(pattern):
    return pytest.raises(RuntimeError, match=pattern)


@contextlib.contextmanager
def messages():
    """Turns exceptions off, and collects what GDAL reports in their place."""
    found = []
    for module in (osr, ogr, gdal):
        module.DontUseExceptions()
    gdal.PushErrorHandler(lambda level, number, text: found.append(text))
    try:
        yield found
    finally:
        gdal.PopErrorHandler()
        for module in (gdal, ogr, osr):
            module.UseExceptions()


@contextlib.contextmanager
def configured(name, value):
    """Sets a configuration option of GDAL's, for this thread and this block."""
    gdal.SetThreadLocalConfigOption(name, value)
    try:
        yield
    finally:
        gdal.SetThreadLocalConfigOption(name, None)
