"""Files that libpstx wrote for another program or a later release, as docs/format-ogr.md describes them."""

import ctypes
import struct
from ctypes import POINTER, byref, c_bool, c_char_p, c_double, c_int, c_int64, c_size_t, c_uint32, c_void_p

import pytest
from osgeo import ogr

from support import BUILD, add, close, file_rows, read, refused, update

INTEGER, REAL, BYTES = range(3)
READ, UPDATE, CREATE = range(3)
# OGR marks a field as unset by three ints of -21121. This 64-bit value looks like two of them.
UNSET_MARKS = struct.unpack("q", struct.pack("2i", -21121, -21121))[0]


def structure(**members):
    return type("Structure", (ctypes.Structure,), {"_fields_": list(members.items())})


Property = structure(key=c_char_p, value=c_char_p)
Properties = structure(items=POINTER(Property), count=c_size_t)
Field = structure(id=c_uint32, name=c_char_p, type=c_int, priority=c_bool, properties=Properties)
Schema = structure(name=c_char_p, geometry_type=c_uint32, no_tiers=c_bool, fields=POINTER(Field), field_count=c_size_t,
                   properties=Properties)
Layer = structure(id=c_uint32, schema=Schema, feature_count=c_int64, extent=c_double * 4)
Value = structure(state=c_int, integer=c_int64, real=c_double, bytes=c_char_p, size=c_size_t)
Feature = structure(fid=c_int64, wkb=c_void_p, wkb_size=c_size_t, values=POINTER(Value), unchecked=c_bool)


@pytest.fixture(scope="module")
def core():
    shared_library = BUILD / "core" / "libpstx.so"
    if not shared_library.exists():
        pytest.skip("needs the build's libpstx")
    library = ctypes.CDLL(str(shared_library))
    library.pstx_properties_get.restype = Properties
    return library


def core_open(core, path, mode):
    io, file = (c_void_p * 32)(), c_void_p()
    assert core.pstx_io_open(path.encode(), mode, io, None) == 0
    assert core.pstx_open(io, mode, None, byref(file), None) == 0
    return file


def properties_make(items):
    pairs = [Property(key.encode(), value.encode()) for key, value in items.items()]
    return Properties((Property * len(pairs))(*pairs), len(pairs))


def properties_read(properties):
    return {item.key.decode(): item.value.decode() for item in properties.items[:properties.count]}


def core_write(core, path, value, field_properties, other_properties={}):
    """Writes one feature whose field `v` holds an integer or bytes."""
    file, layer, is_integer = core_open(core, path, CREATE), c_uint32(), isinstance(value, int)
    field = Field(0, b"v", INTEGER if is_integer else BYTES, False, properties_make(field_properties))
    schema = Schema(b"a", 1, False, ctypes.pointer(field), 1, properties_make(other_properties))
    stored = Value(2, value) if is_integer else Value(2, 0, 0, value, len(value))
    assert core.pstx_properties_set(file, properties_make(other_properties), None) == 0
    assert core.pstx_layer_create(file, byref(schema), byref(layer), None) == 0
    assert core.pstx_put(file, layer, byref(Feature(1, None, 0, ctypes.pointer(stored))), 0, None, None) == 0
    assert core.pstx_commit(file, None) == 0
    core.pstx_close(file)


def moment(*parts):
    return struct.pack("<h5Bf", *parts)


@pytest.mark.parametrize("kind, value, expected", [
    ("DateTime", moment(2024, 3, 1, 0, 10, 123, 1.5), "2024/03/01 00:10:01.500+0545"),
    ("IntegerList", struct.pack("<2i", 1, -2), [1, -2]),
    ("Integer64List", struct.pack("<q", 2**40), [2**40]),
    ("RealList", struct.pack("<d", 0.1), [0.1]),
    ("StringList", b"a\0\0", ["a", ""]),
    ("Integer64", UNSET_MARKS, UNSET_MARKS),
    ("", 2**40, 2**40),
    ("String", 5, 5),
])
def test_documented_encodings(core, path, kind, value, expected):
    core_write(core, path, value, {"type": kind})
    dataset = read(path)
    assert dataset.GetLayer(0).GetNextFeature()["v"] == expected


@pytest.mark.parametrize("kind, value", [
    ("Integer", 2**31), ("Date", b""), ("Time", b"x" * 12), ("DateTime", moment(2024, 13, 1, 0, 0, 0, 0)),
    ("DateTime", moment(2024, 1, 1, 0, 0, 0, float("nan"))), ("IntegerList", b"123"), ("Integer64List", b"1234"),
    ("RealList", b"123456789"), ("StringList", b"a\0b"),
])
def test_broken_encoding_is_damage(core, path, kind, value):
    core_write(core, path, value, {"type": kind})
    with refused(f"damaged: field 'v'.*{kind}"):
        file_rows(path)


def test_unknown_properties_survive_an_update(core, path):
    of_field = {"type": "Quaternion", "subtype": "Unit", "later": "1"}
    others = {"later": "2", "domain_kind:d": "fuzzy", "domain_type:d": "Real"}
    core_write(core, path, b"\1\2", of_field, others)
    dataset = update(path)
    layer = dataset.GetLayer(0)
    assert not dataset.GetFieldDomainNames()
    layer.AlterFieldDefn(0, ogr.FieldDefn("w", ogr.OFTBinary), ogr.ALTER_ALL_FLAG)
    layer.CreateField(ogr.FieldDefn("x"))
    add(layer, "POINT(1 1)")
    for owner in (dataset, layer):
        owner.SetMetadataItem("A", "1")
    close(dataset)
    assert file_rows(path)[0][1]["w"] == b"\1\2"
    file, stored = core_open(core, path, READ), Layer()
    assert core.pstx_layer_at(file, c_size_t(0), byref(stored), None) == 0
    assert properties_read(stored.schema.fields[0].properties) == of_field
    for properties in (stored.schema.properties, core.pstx_properties_get(file)):
        assert properties_read(properties) == {**others, "metadata:": "A=1\n"}
    core.pstx_close(file)
