"""A reader written from docs/format.md gives what the driver gives."""

import math
import random
import shutil
from pathlib import Path

import pytest
from osgeo import ogr

import support
from support import VERSION1, VERSION2

pytest.importorskip("xxhash")
pytest.importorskip("zstandard")
import second_reader  # noqa: E402
from second_reader.encoding import Blocks  # noqa: E402

IN_BOTH_VERSIONS = {
    *("zstd", "stored", "decimal", "binary", "z", "m", "hole", "link", "verbatim", "rows without runs"),
    *("shift", "deletions", "dropped field", "added field"),
}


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
    """Compares every feature in both readers, and gives the second reader's file."""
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


def test_the_specimen_of_version_1_has_every_feature_of_the_exact_data():
    second = assert_readers_agree(VERSION1)
    assert [len(layer.features) for layer in second.layers] == [582, 520, 5]
    assert second.layers[0].features[3].values == {"label": b"Oslo", "rank": 99, "height": 23.5}
    assert second.seen == IN_BOTH_VERSIONS


def test_the_specimen_of_version_2_has_every_feature_of_the_format():
    second = assert_readers_agree(VERSION2)
    assert [len(layer.features) for layer in second.layers] == [582, 520, 5, 4499]
    assert second.seen == IN_BOTH_VERSIONS | {
        *("borrowed items", "FID map", "rows in FID order", "several chunks", "decimal reals", "binary reals"),
        *("plain page", "page with stretches", "page with codes", "page with stretches and codes"),
        *("unset page", "null page", "several deletion lists", "several groups", "several sections of paths"),
        *("summary of integers", "summary of reals", "summary of bytes", "summary of shapes"),
        *("closed ordinates", "relative ordinates", "runs together", "runs scattered"),
        *("trees of links", "links among heads", "fill boxes", "excerpts", "ranking column", "tier runs"),
        *("swarm of lines", "swarm of shells", "swarm of holes", "swarm with numbers of paths"),
        *("dots of dimension 0", "dots of dimension 1", "dots of dimension 2", "thinned dots"),
        *("dots among links", "dots among mirrored links", "dots among heads", "hidden dots", "runners-up"),
    }


def test_an_edited_file_of_version_1_has_parts_of_both_versions(path):
    shutil.copyfile(VERSION1, path)
    dataset = support.update(path)
    places = dataset.GetLayerByName("places")
    doomed = support.fids(places)[10:12]
    for fid in doomed:
        places.DeleteFeature(fid)
        dataset.FlushCache()
    places.SetFeature(support.feature_make(places, "POINT (10.75 59.91)", 3, label=b"Kristiania"))
    support.add(dataset.GetLayerByName("roads"), "LINESTRING (0 0,1 1)")
    support.close(dataset)

    second = assert_readers_agree(path)
    assert second.version == 1
    assert [len(layer.features) for layer in second.layers] == [580, 521, 5]
    assert second.layers[0].features[3].values == {"label": b"Kristiania"}
    assert [{entry.salt == 0 for entry in layer.entries} for layer in second.layers] == [{True, False}] * 2 + [{True}]


def test_later_deletions_get_a_list_of_their_own(path):
    support.write(path, [None] * 4000)
    for fids in (random.Random(1).sample(range(2, 4001), 1500), [1]):
        dataset = support.update(path)
        layer = dataset.GetLayer(0)
        layer.StartTransaction()
        for fid in fids:
            layer.DeleteFeature(fid)
        layer.CommitTransaction()
        support.close(dataset)
    second = assert_readers_agree(path)
    assert len(second.layers[0].features) == 2499
    assert "several deletion lists" in second.seen


def test_a_writer_with_little_memory_makes_several_groups_and_sections(path):
    numbers = random.Random(1)
    points = [f"POINT ({numbers.randrange(10000) / 100} {numbers.randrange(10000) / 100})" for _ in range(5000)]
    with support.configured("OGR_PSTX_MEMORY", "1"):
        support.write(path, support.shapes(300) + [support.circle(50, 50, 40, 3000)] + points)
    second = assert_readers_agree(path)
    assert [entry.rows for entry in second.layers[0].entries] == [5301]
    assert {"several groups", "several sections of paths", "FID map"} <= second.seen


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


@pytest.mark.parametrize("specimen", [VERSION1, VERSION2], ids=["version 1", "version 2"])
def test_a_changed_bit_fails_its_seal(specimen):
    data = bytearray(specimen.read_bytes())
    data[5000] ^= 1
    with pytest.raises(second_reader.Damaged, match="seal"):
        second_reader.File(bytes(data))


def index_of_one_point(path, wkt):
    """Writes a file, and gives its bytes, its part's entry, and where that part's index lies."""
    data = Path(support.write(path, [wkt], options=["TIERS=NO"])).read_bytes()
    (entry,) = second_reader.File(data).layers[0].entries
    return data, entry, slice(entry.offset + entry.size - entry.index_size, entry.offset + entry.size)


def test_a_block_fails_its_seal_in_another_place(path):
    data, entry, index = index_of_one_point(path, "POINT (1 2)")
    blocks = Blocks(data + data[index]).of_part(entry.offset, entry.salt)
    assert blocks.packed(index.start - entry.offset, entry.index_size).varint() == 2
    with pytest.raises(second_reader.Damaged, match="seal"):
        blocks.packed(len(data) - entry.offset, entry.index_size)


def test_a_block_fails_its_seal_in_another_file(path, tmp_path):
    ours, _, index = index_of_one_point(path, "POINT (1 2)")
    theirs, _, their_index = index_of_one_point(tmp_path / "b.pstx", "POINT (1 3)")
    assert index == their_index and ours[index][:-8] == theirs[index][:-8]  # so only the seal can tell
    mixed = bytearray(ours)
    mixed[index] = theirs[index]
    with pytest.raises(second_reader.Damaged, match="seal"):
        second_reader.File(bytes(mixed))
    Path(path).write_bytes(mixed)
    with support.refused("checksum"):
        support.statement(support.read(path), "PSTX VERIFY")
