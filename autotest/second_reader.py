"""Reads a PSTX file's exact data by docs/format.md alone, to show that the page is enough."""

import struct
from dataclasses import dataclass, field
from typing import Iterator, Optional, Union

import xxhash
import zstandard

Value = Union[int, float, bytes, None]
UNSET, NULL, SET, STATES_DIFFER = range(4)
INTEGER, REAL, BYTES = range(3)
POINT, LINE, SHELL, HOLE = range(4)
MASK = 2**64 - 1


class Damaged(Exception):
    """The file breaks the format."""


def require(condition: object, what: str) -> None:
    if not condition:
        raise Damaged(what)


def unzigzag(number: int) -> int:
    return number >> 1 ^ -(number & 1)


def as_signed(number: int) -> int:
    return (number + 2**63 & MASK) - 2**63


def is_sealed(block: bytes) -> bool:
    return xxhash.xxh3_64_intdigest(block[:-8]) == int.from_bytes(block[-8:], "little")


class Stream:
    def __init__(self, data: bytes, at: int = 0) -> None:
        self.data, self.at = data, at

    def take(self, size: int) -> bytes:
        self.at += size
        require(self.at <= len(self.data), "content ends too soon")
        return self.data[self.at - size : self.at]

    def unsigned(self, size: int = 1) -> int:
        return int.from_bytes(self.take(size), "little")

    def varint(self) -> int:
        byte = self.unsigned()
        return byte if byte < 128 else byte - 128 + 128 * self.varint()

    def signed(self) -> int:
        return unzigzag(self.varint())

    def string(self) -> str:
        return self.take(self.data.index(0, self.at) - self.at + 1)[:-1].decode()

    def properties(self) -> dict[str, str]:
        return dict((self.string(), self.string()) for _ in range(self.varint()))

    def block_list(self, base: int) -> list[tuple[int, int]]:
        count, offset = self.varint(), base + self.varint()
        blocks = []
        for _ in range(count):
            blocks.append((offset, self.varint()))
            offset += blocks[-1][1]
        return blocks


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
    features: dict[int, Feature] = field(default_factory=dict)  # by FID


def schema_read(outer: Stream) -> Layer:
    s = Stream(outer.take(outer.varint()))
    name, geometry_type, _ = s.string(), s.varint(), s.varint()
    layer = Layer(name, geometry_type, s.properties())
    for _ in range(s.varint()):
        field_id, name, _, _, _ = s.varint(), s.string(), s.varint(), s.varint(), s.properties()
        layer.fields[field_id] = name
    return layer


def wkb_build(outline: Stream, paths: Iterator[list[bytes]]) -> bytes:
    def vertices(count: int) -> bytes:
        path = next(paths) if count else []
        require(len(path) == count, "a path does not match its outline")
        return b"".join(path)

    def counted_vertices() -> bytes:
        count = outline.varint()
        return struct.pack("<I", count) + vertices(count)

    code = outline.varint()
    head = struct.pack("<BI", 1, code)
    if code % 1000 in (1, 2):
        return head + (vertices(1) if code % 1000 == 1 else counted_vertices())
    has_rings = code % 1000 in (3, 17)
    members = [counted_vertices() if has_rings else wkb_build(outline, paths) for _ in range(outline.varint())]
    return head + struct.pack("<I", len(members)) + b"".join(members)


class File:
    """`seen` names the features of the format that were met."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.seen: set[str] = set()
        require(data[:12] == b"\x89PSTX\r\n\x1a\1\0\0\0" and is_sealed(data[:20]), "not version 1 of PSTX")
        copies = [data[at : at + 48] for at in (512, 4096)]
        records = [struct.unpack("<5Q", copy[:40]) for copy in copies if is_sealed(copy)]
        require(records, "no commit")
        _, read_flags, _, offset, size = max(records)
        require(not read_flags, "a newer file")
        catalog = self.packed(offset, size)
        self.properties = schema_read(catalog).properties
        catalog.varint()
        self.layers = [self.layer_read(catalog) for _ in range(catalog.varint())]

    def note(self, name: str, is_met: object = True) -> None:
        if is_met:
            self.seen.add(name)

    def plain(self, offset: int, size: int) -> bytes:
        block = self.data[offset : offset + size]
        require(is_sealed(block), "a checksum fails")
        return block[:-8]

    def packed(self, offset: int, size: int) -> Stream:
        block = self.plain(offset, size)
        self.note("zstd" if block[0] else "stored")
        return Stream(zstandard.ZstdDecompressor().decompress(block[1:]) if block[0] else block[1:])

    def row_set(self, offset: int, size: int) -> set[int]:
        s = self.packed(offset, size) if size else Stream(b"")
        rows: set[int] = set()
        end = 0
        while s.at < len(s.data):
            start = end + s.varint()
            end = start + s.varint()
            rows.update(range(start, end))
        return rows

    def layer_read(self, catalog: Stream) -> Layer:
        catalog.varint(), catalog.varint(), catalog.signed()
        layer = schema_read(catalog)
        for _ in range(catalog.varint()):
            self.part_read(catalog, layer)
        layer.features = dict(sorted(layer.features.items()))
        return layer

    def part_read(self, catalog: Stream, layer: Layer) -> None:
        base, size, index_size, directory_size, rows = (catalog.varint() for _ in range(5))
        first_fid, last_fid, shift, live = catalog.signed(), catalog.signed(), catalog.signed(), catalog.varint()
        deleted = self.row_set(catalog.varint(), catalog.varint())
        catalog.take(32)
        field_ids = [catalog.varint() for _ in range(catalog.varint())]
        self.note("shift", shift)
        self.note("deletions", deleted)
        self.note("dropped field", set(field_ids) - set(layer.fields))
        self.note("added field", set(layer.fields) - set(field_ids))

        s = self.packed(base + size - index_size - directory_size, directory_size)
        require([s.varint() for _ in range(3)] == [1, rows, 2 + len(field_ids)], "a directory does not match")
        blocks = [self.plain(*place) for place in s.block_list(base)]
        numbers, shapes, *columns = (self.column_read(s, base) for _ in range(2 + len(field_ids)))
        self.note("rows without runs", self.row_set(base + s.varint(), s.varint()))
        fids = [as_signed(number + shift) for number in numbers.values() if isinstance(number, int)]
        require((fids[0], fids[-1], live) == (first_fid, last_fid, rows - len(deleted)), "an entry does not match")
        named = {layer.fields[i]: column for i, column in zip(field_ids, columns) if i in layer.fields}
        for row in set(range(rows)) - deleted:
            shape = shapes[row]
            wkb = self.shape_read(Stream(shape), blocks) if isinstance(shape, bytes) else None
            values = {name: column[row] for name, column in named.items() if row in column}
            layer.features[fids[row]] = Feature(wkb, values)

    def column_read(self, directory: Stream, base: int) -> dict[int, Value]:
        """The values by row, without the unset."""
        kind, first_row = directory.unsigned(), 0
        values: dict[int, Value] = {}
        for place in directory.block_list(base):
            s, rows = self.packed(*place), directory.varint()
            state = s.unsigned()
            states = s.take(rows) if state == STATES_DIFFER else bytes([state] * rows)
            start, step, width = s.signed(), s.signed(), s.unsigned()
            numbers = [start + step * i + s.unsigned(width) & MASK for i in range(rows)]
            for row, (state, before, number) in enumerate(zip(states, [0] + numbers, numbers), first_row):
                if state == NULL:
                    values[row] = None
                elif state == SET and kind == BYTES:
                    values[row] = s.data[s.at + before : s.at + number]
                elif state == SET:
                    values[row] = struct.unpack("<d" if kind == REAL else "<q", struct.pack("<Q", number))[0]
            first_row += rows
        return values

    def shape_read(self, s: Stream, blocks: list[bytes]) -> bytes:
        runs, is_verbatim = divmod(s.varint(), 2)
        s.take(16 if runs > 1 else 0)
        outline = s.take(s.varint())
        if is_verbatim:
            self.note("verbatim")
            return outline
        paths: list[list[bytes]] = []
        ref = 0
        for _ in range(runs):
            ref += s.signed()
            is_link, vertices = self.run_read(Stream(blocks[ref >> 14], ref % 2**14))
            if is_link:
                paths[-1] += vertices[1:]
            else:
                paths.append(vertices)
        return wkb_build(Stream(outline), iter(paths))

    def run_read(self, s: Stream) -> tuple[bool, list[bytes]]:
        flags, _ = s.unsigned(), s.varint()
        kind, has_z, has_m, is_link = flags & 3, flags >> 2 & 1, flags >> 3 & 1, flags >= 128
        for _ in range((flags >> 6 & 1) + (kind == HOLE) + is_link):
            s.varint()
        count = 1 if kind == POINT else 1 + s.varint()
        body = Stream(s.take(s.varint()))
        lists = [self.ordinates_read(body, count) for _ in range(2 + has_z + has_m)]
        for name, is_met in (("z", has_z), ("m", has_m), ("hole", kind == HOLE), ("link", is_link)):
            self.note(name, is_met)
        return is_link, [b"".join(vertex) for vertex in zip(*lists)]

    def ordinates_read(self, s: Stream, count: int) -> list[bytes]:
        mode = s.unsigned()
        integers = [s.signed() if mode < 128 else s.unsigned(8)]
        width = s.unsigned() if count > 1 else 0
        bits = s.unsigned(((count - 1) * width + 7) // 8)
        for i in range(count - 1):
            integers.append(integers[-1] + unzigzag(bits >> i * width & 2**width - 1))
        self.note("decimal" if mode < 128 else "binary")
        if mode < 128:
            return [struct.pack("<d", float(integer) / float(10**mode)) for integer in integers]
        return [struct.pack("<Q", integer << mode - 128 & MASK) for integer in integers]
