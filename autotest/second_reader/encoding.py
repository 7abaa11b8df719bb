"""The page's "Notation" and "Blocks"."""

import struct
from dataclasses import dataclass, field, replace
from typing import Iterable

import xxhash
import zstandard

Box = tuple[float, ...]  # min x, min y, max x, max y
MASK = 2**64 - 1
BINARY = 128  # the first binary mode of a real


class Damaged(Exception):
    """The file breaks the format."""


def require(condition: object, what: str) -> None:
    if not condition:
        raise Damaged(what)


def unzigzag(number: int) -> int:
    return number >> 1 ^ -(number & 1)


def as_signed(number: int) -> int:
    return (number + 2**63 & MASK) - 2**63


def real_decode(integer: int, mode: int) -> float:
    if mode < BINARY:
        require(mode <= 22 and abs(as_signed(integer)) <= 2**50, "a decimal is out of range")
        return float(as_signed(integer)) / float(10**mode)
    return struct.unpack("<d", struct.pack("<Q", integer << mode - BINARY & MASK))[0]


def checksum(data: bytes) -> int:
    return xxhash.xxh3_64_intdigest(data)


def is_sealed(block: bytes, key: int = 0) -> bool:
    return checksum(block[:-8]) + key & MASK == int.from_bytes(block[-8:], "little")


def covers(box: Box, boxes: Iterable[Box]) -> bool:
    return all(box[0] <= b[0] and box[1] <= b[1] and b[2] <= box[2] and b[3] <= box[3] for b in boxes)


class Stream:
    def __init__(self, data: bytes, at: int = 0) -> None:
        self.data, self.at = data, at

    def has_more(self) -> bool:
        return self.at < len(self.data)

    def take(self, size: int) -> bytes:
        self.at += size
        require(self.at <= len(self.data), "content ends too soon")
        return self.data[self.at - size : self.at]

    def sized(self) -> "Stream":
        """A varint size, and that many bytes."""
        return Stream(self.take(self.varint()))

    def unsigned(self, size: int = 1) -> int:
        return int.from_bytes(self.take(size), "little")

    def floats(self, count: int) -> tuple[float, ...]:
        return struct.unpack(f"<{count}f", self.take(4 * count))

    def varint(self) -> int:
        byte = self.take(1)[0]
        return byte if byte < 128 else byte - 128 + 128 * self.varint()

    def signed(self) -> int:
        return unzigzag(self.varint())

    def string(self) -> str:
        return self.take(self.data.index(0, self.at) - self.at + 1)[:-1].decode()

    def properties(self) -> dict[str, str]:
        return dict((self.string(), self.string()) for _ in range(self.varint()))

    def bits(self, count: int) -> list[int]:
        """A width in bits, and `count` integers of that width."""
        width = self.unsigned()
        require(width <= 56 or width == 64, "a width is out of range")
        packed = self.unsigned((count * width + 7) // 8)
        return [packed >> i * width & (1 << width) - 1 for i in range(count)]

    def numbers(self, count: int) -> list[int]:
        base, step = self.signed(), self.signed()
        return [as_signed(base + step * i + bits) for i, bits in enumerate(self.bits(count))]


@dataclass
class Blocks:
    """The blocks of a file, or of a part at `start`. `seen` names the features of the format that were met."""

    data: bytes
    seen: set[str] = field(default_factory=set)
    start: int = 0
    salt: int = 0

    def of_part(self, start: int, salt: int) -> "Blocks":
        return replace(self, start=start, salt=salt)

    def note(self, name: str, is_met: object = True) -> None:
        if is_met:
            self.seen.add(name)

    def plain(self, offset: int, size: int, key: int = 0) -> Stream:
        """In a salted part, the key follows from the offset."""
        block = self.data[self.start + offset : self.start + offset + size]
        require(is_sealed(block, self.salt + offset if self.salt else key), "a seal fails")
        return Stream(block[:-8])

    def packed(self, offset: int, size: int, key: int = 0) -> Stream:
        block = self.plain(offset, size, key).data
        method, data = block[0], block[1:]
        require(method <= 1, "an unknown method")
        self.note("zstd" if method else "stored")
        return Stream(zstandard.ZstdDecompressor().decompress(data) if method else data)

    def row_set(self, offset: int, size: int, key: int = 0) -> set[int]:
        s = self.packed(offset, size, key) if size else Stream(b"")
        rows: set[int] = set()
        end = 0
        while s.has_more():
            start = end + s.varint()
            end = start + s.varint()
            rows.update(range(start, end))
        return rows
