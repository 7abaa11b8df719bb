"""A reader written from docs/format.md gives what the driver gives."""

import math
import random
from pathlib import Path

import pytest
from osgeo import ogr

import support

pytest.importorskip("xxhash")
pytest.importorskip("zstandard")
import second_reader  # noqa: E402

SPECIMEN = Path(__file__).parents[1] / "tests" / "data" / "version1.pstx"


def values_of(feature):
    values = {}
    for i, name in enumerate(feature.keys()):
        if feature.IsFieldNull(i):
            values[name] = None
        elif feature.IsFieldSet(i):
            is_bytes = feature.GetFieldType(i) in (ogr.OFTBinary, ogr.OFTString)
            values[name] = bytes(feature.GetFieldAsBinary(i) or b"") if is_bytes else feature.GetField(i)
    return values


def assert_readers_agree(path):
    second = second_reader.File(Path(path).read_bytes())
    dataset = support.read(str(path))
    assert [layer.name for layer in second.layers] == support.layer_names(dataset)
    for ours in second.layers:
        theirs = dataset.GetLayerByName(ours.name)
        assert list(ours.fields.values()) == support.names(theirs)
        assert list(ours.features) == support.fids(theirs)
        theirs.ResetReading()
        for feature in theirs:
            found, geometry = ours.features[feature.GetFID()], feature.GetGeometryRef()
            assert found.wkb == (None if geometry is None else bytes(geometry.ExportToIsoWkb(ogr.wkbNDR)))
            assert repr(sorted(found.values.items())) == repr(sorted(values_of(feature).items()))
    return second


def test_the_specimen_has_every_feature_of_the_exact_data():
    second = assert_readers_agree(SPECIMEN)
    assert [len(layer.features) for layer in second.layers] == [582, 520, 5]
    assert second.layers[0].features[3].values == {"label": b"Oslo", "rank": 99, "height": 23.5}
    assert second.seen == {
        *("zstd", "stored", "decimal", "binary", "z", "m", "hole", "link", "verbatim", "rows without runs"),
        *("shift", "deletions", "dropped field", "added field"),
    }


def test_a_new_file_follows_the_page(path):
    numbers = random.Random(1)
    wild = ",".join(f"{numbers.uniform(-1, 1) * math.exp(numbers.uniform(-600, 600))!r} {i}" for i in range(300))
    wkts = [
        f"LINESTRING ({wild})",
        "POLYGON (EMPTY)",
        "MULTIPOINT ZM (1 2 3 4,5e-20 6 7 8)",
        "TIN Z (((0 0 0,1 0 0,0 1 1,0 0 0)))",
        "MULTISURFACE (((0 0,1 0,0 1,0 0)))",
        "GEOMETRYCOLLECTION (LINESTRING EMPTY,GEOMETRYCOLLECTION (POINT (1 2)))",
        "CURVEPOLYGON (CIRCULARSTRING (0 0,2 0,0 0))",
    ]
    dataset = support.create(path)
    layer = support.layer_make(dataset, fields=[("n", ogr.OFTInteger64), ("text", ogr.OFTString)])
    for i in range(5000):
        wkt = wkts[i] if i < len(wkts) else f"POINT ({i / 7} {i / 100})"
        support.add(layer, wkt, 3 * i, n=numbers.randrange(-(2**63), 2**63), text="å" * (i % 9))
    support.close(dataset)
    assert len(assert_readers_agree(path).layers[0].features) == 5000


def test_the_checksums_are_those_of_the_page():
    data = bytearray(SPECIMEN.read_bytes())
    data[5000] ^= 1
    with pytest.raises(second_reader.Damaged, match="checksum"):
        second_reader.File(bytes(data))
