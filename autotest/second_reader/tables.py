"""The page's "Tables": groups, chunks, pages and summaries."""

import math
import struct
from dataclasses import dataclass, field
from typing import Optional, Sequence

from .catalog import BYTES, INTEGER, NULL, REAL, SET, UNSET, Column, Value
from .encoding import BINARY, MASK, Blocks, Box, Stream, checksum, real_decode, require

FID, SHAPE, REF = range(3)
ROW = REF  # what column 2 holds outside the main table
FIXED_TYPES = [INTEGER, BYTES, INTEGER]
HAS_STRETCHES, HAS_CODES = 1, 2
PAGE_FORMS = ["plain page", "page with stretches", "page with codes", "page with stretches and codes"]


@dataclass
class Table:
    columns: list[Column]
    count: int = 0
    boxes: list[tuple[range, Box]] = field(default_factory=list)  # of groups and chunks, with their records


def integers(column: Column, count: int) -> list[int]:
    """A column that must be set in every record."""
    values = [value for value in column.values() if isinstance(value, int)]
    require(len(values) == count, "a FID or a row is not set")
    return values


def page_read(s: Stream, kind: int, records: range, blocks: Blocks) -> Column:
    form = s.unsigned()
    blocks.note(PAGE_FORMS[form])
    ends = s.numbers(s.varint()) if form & HAS_STRETCHES else list(range(1, len(records) + 1))
    require(ends[-1] == len(records), "stretches do not fill their page")
    count = s.varint() if form & HAS_CODES else len(ends)
    codes = s.numbers(len(ends)) if form & HAS_CODES else list(range(count))
    states = s.numbers(count)
    mode = s.unsigned() if kind == REAL else 0
    numbers = s.numbers(count)
    blocks.note("decimal reals" if mode < BINARY else "binary reals", kind == REAL and SET in states)

    values: dict[int, Value] = {}
    for code, (state, before, number) in enumerate(zip(states, [0] + numbers, numbers)):
        if state == NULL:
            values[code] = None
        elif state == SET and kind == BYTES:
            values[code] = s.take(number - before)
        elif state == SET:
            values[code] = real_decode(number, mode) if kind == REAL else number
        else:
            require(state == UNSET, "an unknown state")
    require(not s.has_more(), "a page has bytes to spare")
    stretches = zip([0] + ends, ends, codes)
    return {record: values[code] for start, end, code in stretches if code in values for record in records[start:end]}


def summary_of(kind: int, values: Sequence[Value]) -> tuple[object, object]:
    """What the second and third list of a summary say of a chunk with these set values."""
    if kind == BYTES:
        starts = (value[:64].split(b"\0")[0] for value in values if isinstance(value, bytes))
        bits = sum({1 << checksum(bytes(byte | 32 for byte in start)) % 128 for start in starts})
        return bits & MASK, bits >> 64
    numbers = [value for value in values if isinstance(value, (int, float)) and not math.isnan(value)]
    return min(numbers, default=math.inf), max(numbers, default=-math.inf)


def summary_check(s: Stream, table: Table, column: int, kind: int, chunks: list[range], blocks: Blocks) -> None:
    """Compares a summary with the values. The boxes of shapes are kept in `table` until the runs are known."""
    if s.unsigned() != 1:
        return
    blocks.note("summary of " + ("shapes" if column == SHAPE else ["integers", "reals", "bytes"][kind]))
    for records, flags, second, third in zip(chunks, *(s.numbers(len(chunks)) for _ in range(3))):
        if column == SHAPE:
            table.boxes.append((records, struct.unpack("<4f", struct.pack("<2q", second, third))))
            continue
        values = [value for value in map(table.columns[column].get, records) if value is not None]
        require(flags == (len(values) < len(records)) + 2 * bool(values), "a summary has the wrong states")
        if values:
            said = struct.unpack(["<2q", "<2d", "<2Q"][kind], struct.pack("<2q", second, third))
            require(said == summary_of(kind, values), "a summary does not match its page")


def group_read(offset: int, size: int, table: Table, types: list[int], key: Optional[int], blocks: Blocks) -> None:
    """Adds a group's records to `table`."""
    s = blocks.packed(offset, size)
    count, width = s.varint(), len(types)
    ends, first_keys, offsets = s.numbers(count), s.numbers(count), s.numbers(count)
    page_ends, summary_starts = iter(s.numbers(count * width)), s.numbers(width + 1)
    chunks = [range(table.count + start, table.count + end) for start, end in zip([0] + ends, ends)]
    table.count += ends[-1]
    blocks.note("several chunks", count > 1)

    for records, first_key, chunk_offset in zip(chunks, first_keys, offsets):
        require(1 <= len(records) <= 4096, "a chunk has too many records, or none")
        start = 0
        for column, kind in zip(table.columns, types):
            end, is_null = divmod(next(page_ends), 2)
            if end > start:
                column.update(page_read(blocks.packed(chunk_offset + start, end - start), kind, records, blocks))
            else:
                blocks.note("null page" if is_null else "unset page")
                column.update(dict.fromkeys(records if is_null else ()))
            start = end
        require(first_key == (0 if key is None else table.columns[key][records[0]]), "a chunk has the wrong key")

    for number, (start, end) in enumerate(zip(summary_starts, summary_starts[1:])):
        if start > end:
            summary_check(blocks.packed(offset - start, start - end), table, number, types[number], chunks, blocks)


def table_read(s: Stream, field_types: list[int], key: Optional[int], blocks: Blocks) -> Table:
    """`key` is the number of the key column, or None for the main table."""
    types = FIXED_TYPES + field_types
    table = Table([{} for _ in types])
    for group in range(s.varint()):
        blocks.note("several groups", group)
        records = range(table.count, table.count + s.varint())
        if key is None:
            table.boxes.append((records, s.floats(4)))
        else:
            first_key = s.signed()
        group_read(s.varint(), s.varint(), table, types, key, blocks)
        require(table.count == records.stop, "a group has the wrong number of records")
        require(key is None or first_key == table.columns[key][records[0]], "a group has the wrong key")
    return table
