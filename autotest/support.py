"""What the tests share: making, opening and comparing layers."""

import contextlib
import math
import os
import random
import subprocess

import numpy as np
import pytest
from osgeo import gdal, ogr, osr

GDAL = tuple(int(part) for part in gdal.__version__.split(".")[:2])
UNSET = "<unset>"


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


def value_get(feature, index):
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
    result = dataset.ExecuteSQL(text, spatial_filter and ogr.CreateGeometryFromWkt(spatial_filter))
    if result is None:
        return None
    found = [feature.items() for feature in result]
    dataset.ReleaseResultSet(result)
    return found


def run(*arguments, check=True, **keywords):
    result = subprocess.run([str(a) for a in arguments], capture_output=True, text=True, errors="replace", **keywords)
    assert not check or (result.returncode == 0 and "ERROR" not in result.stderr), result.stderr
    return result


def s3_environment(port):
    """Gives a program a mock on loopback as its endpoint, and dummy keys, before its first call."""
    return {
        **{name: value for name, value in os.environ.items() if not name.startswith("AWS_")},
        "AWS_S3_ENDPOINT": f"127.0.0.1:{port}", "AWS_HTTPS": "NO", "AWS_VIRTUAL_HOSTING": "FALSE",
        "AWS_ACCESS_KEY_ID": "dummy", "AWS_SECRET_ACCESS_KEY": "dummy", "AWS_REGION": "none",
        "CPL_AWS_AUTODETECT_EC2": "NO", "NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1",
    }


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
    gdal.SetThreadLocalConfigOption(name, value)
    try:
        yield
    finally:
        gdal.SetThreadLocalConfigOption(name, None)
