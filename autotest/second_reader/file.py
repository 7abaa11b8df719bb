"""The page's "Header", and how the rows of parts become a layer's features."""

import struct

from . import catalog, part, version1
from .catalog import Entry, Feature, Layer
from .encoding import Blocks, as_signed, is_sealed, require

MAGIC = b"\x89PSTX\r\n\x1a"


def commit_read(data: bytes) -> tuple[int, int, int, int]:
    """The read flags of the commit record that counts, and its catalog's offset, size and key."""
    records = []
    for at in (512, 4096):
        copy = data[at : at + 72]
        if not is_sealed(copy[:48]):
            continue
        sequence, read_flags, _write_flags, offset, size, _checksum, key = struct.unpack("<7Q", copy[:56])
        if not read_flags:
            records.append((sequence, read_flags, offset, size, 0))
        elif is_sealed(copy):
            records.append((sequence, read_flags, offset, size, key))
    require(records, "no commit")
    return max(records)[1:]


class File:
    """Reads and checks a whole file. `seen` names the features of the format that were met."""

    def __init__(self, data: bytes) -> None:
        require(data[:8] == MAGIC and is_sealed(data[:20]), "not PSTX")
        self.version = int.from_bytes(data[8:12], "little")
        read_flags, offset, size, key = commit_read(data)
        require(self.version <= 2 and read_flags <= 1, "a newer file")
        self.blocks = Blocks(data)
        self.seen = self.blocks.seen
        catalog_read = catalog.catalog_read if read_flags else version1.catalog_read
        self.properties, self.layers = catalog_read(self.blocks.packed(offset, size, key), self.blocks)
        for layer in self.layers:
            for entry in layer.entries:
                self.features_add(layer, entry)
            layer.features = dict(sorted(layer.features.items()))

    def features_add(self, layer: Layer, entry: Entry) -> None:
        blocks = self.blocks.of_part(entry.offset, entry.salt)
        part_read = part.part_read if entry.salt else version1.part_read
        numbers, wkbs, columns = part_read(blocks, entry)
        fids = [as_signed(number + entry.shift) for number in numbers]
        require((min(fids), max(fids)) == entry.fid_range, "an entry has the wrong FIDs")
        require(entry.live == entry.rows - len(entry.deleted), "an entry has the wrong number of live rows")
        blocks.note("shift", entry.shift)
        blocks.note("deletions", entry.deleted)
        blocks.note("dropped field", set(entry.field_ids) - set(layer.fields))
        blocks.note("added field", set(layer.fields) - set(entry.field_ids))
        named = {layer.fields[i]: column for i, column in zip(entry.field_ids, columns) if i in layer.fields}
        for row in set(range(entry.rows)) - entry.deleted:
            require(fids[row] not in layer.features, "a FID is live twice")
            values = {name: column[row] for name, column in named.items() if row in column}
            layer.features[fids[row]] = Feature(wkbs.get(row), values)
