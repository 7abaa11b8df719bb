"""The page's "Catalog": what layers and parts a file has."""

import struct
from dataclasses import dataclass, field
from typing import Optional, Union

from .encoding import Blocks, Box, Stream, require

Value = Union[int, float, bytes, None]  # None is null
Column = dict[int, Value]  # by record, without the unset
UNSET, NULL, SET = range(3)
INTEGER, REAL, BYTES = range(3)


@dataclass
class Entry:
    offset: int
    size: int
    index_size: int
    directory_size: int
    rows: int
    fid_range: tuple[int, int]
    shift: int
    live: int
    extent: Box = ()
    field_ids: list[int] = field(default_factory=list)
    salt: int = 0
    deleted: set[int] = field(default_factory=set)

    def directory(self, part: Blocks) -> Stream:
        return part.packed(self.size - self.index_size - self.directory_size, self.directory_size)

    def index(self, part: Blocks) -> Stream:
        return part.packed(self.size - self.index_size, self.index_size)


@dataclass
class Feature:
    wkb: Optional[bytes]
    values: dict[str, Value]  # without the unset


@dataclass
class Layer:
    name: str
    geometry_type: int
    properties: dict[str, str]
    fields: dict[int, str] = field(default_factory=dict)  # names by id
    entries: list[Entry] = field(default_factory=list)
    features: dict[int, Feature] = field(default_factory=dict)  # by FID


def schema_read(s: Stream) -> Layer:
    name, geometry_type, _ = s.string(), s.varint(), s.varint()
    layer = Layer(name, geometry_type, s.properties())
    for _ in range(s.varint()):
        field_id, name, _, _ = s.varint(), s.string(), s.varint(), s.varint()
        s.properties()
        layer.fields[field_id] = name
    return layer


def entry_start(s: Stream) -> Entry:
    """An entry up to its number of live rows. The versions differ after that."""
    offset, size, index_size, directory_size, rows = (s.varint() for _ in range(5))
    return Entry(offset, size, index_size, directory_size, rows, (s.signed(), s.signed()), s.signed(), s.varint())


def entry_continue(s: Stream, entry: Entry) -> None:
    """The extent and the field ids, which both versions have."""
    entry.extent = struct.unpack("<4d", s.take(32))
    entry.field_ids = [s.varint() for _ in range(s.varint())]


def entry_read(s: Stream, blocks: Blocks) -> Entry:
    entry = entry_start(s)
    entry_continue(s, entry)
    entry.salt = s.unsigned(8)
    lists = s.varint()
    blocks.note("several deletion lists", lists > 1)
    for _ in range(lists):
        entry.deleted |= blocks.row_set(s.varint(), s.varint(), s.unsigned(8))
    return entry


def items_read(s: Stream, blocks: Blocks, is_base: bool = False) -> list[bytes]:
    base: list[bytes] = []
    base_size = s.varint()
    if base_size:
        require(not is_base, "a base has a base")
        offset, key, _ = s.varint(), s.unsigned(8), s.varint()
        base = items_read(blocks.packed(offset, base_size, key), blocks, is_base=True)
    items = []
    for _ in range(s.varint()):
        half, is_borrowed = divmod(s.varint(), 2)
        if is_borrowed:
            blocks.note("borrowed items")
            require(half < len(base), "a borrowed item is not in the base")
            items.append(base[half])
            base = base[half + 1 :]
        else:
            items.append(s.take(half))
    return items


def catalog_read(s: Stream, blocks: Blocks) -> tuple[dict[str, str], list[Layer]]:
    """The file's properties, and its layers with their entries."""
    items = [Stream(item) for item in items_read(s, blocks)]
    layers = []
    for schema, state in zip(items[2::2], items[3::2]):
        layer = schema_read(schema)
        state.varint(), state.varint(), state.signed()  # its id, and its highest field id and FID
        layer.entries = [entry_read(state, blocks) for _ in range(state.varint())]
        layers.append(layer)
    return schema_read(items[0]).properties, layers
