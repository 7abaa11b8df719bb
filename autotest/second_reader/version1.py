"""What docs/format-1.md says differently. The index of such a part is not read."""

from .catalog import BYTES, NULL, REAL, SET, Column, Entry, Layer, entry_continue, entry_start, schema_read
from .encoding import BINARY, Blocks, Stream, as_signed, real_decode, require
from .geometry import Origin, runs_read, shape_read
from .tables import integers

STATES_DIFFER = 3


def catalog_read(s: Stream, blocks: Blocks) -> tuple[dict[str, str], list[Layer]]:
    properties = schema_read(s.sized()).properties
    s.varint()  # the highest layer id
    layers = []
    for _ in range(s.varint()):
        s.varint(), s.varint(), s.signed()  # its id, and its highest field id and FID
        layer = schema_read(s.sized())
        for _ in range(s.varint()):
            entry = entry_start(s)
            entry.deleted = blocks.row_set(s.varint(), s.varint())
            entry_continue(s, entry)
            layer.entries.append(entry)
        layers.append(layer)
    return properties, layers


def block_list(s: Stream) -> list[tuple[int, int]]:
    count, offset = s.varint(), s.varint()
    places = []
    for _ in range(count):
        places.append((offset, s.varint()))
        offset += places[-1][1]
    return places


def column_read(directory: Stream, blocks: Blocks) -> Column:
    kind, first_row = directory.unsigned(), 0
    values: Column = {}
    for place in block_list(directory):
        s, rows = blocks.packed(*place), directory.varint()
        state = s.unsigned()
        states = s.take(rows) if state == STATES_DIFFER else bytes([state] * rows)
        base, step, width = s.signed(), s.signed(), s.unsigned()
        numbers = [as_signed(base + step * i + s.unsigned(width)) for i in range(rows)]
        for row, (state, before, number) in enumerate(zip(states, [0] + numbers, numbers), first_row):
            if state == NULL:
                values[row] = None
            elif state == SET and kind == BYTES:
                values[row] = s.data[s.at + before : s.at + number]
            elif state == SET:
                values[row] = real_decode(number, BINARY) if kind == REAL else number
        first_row += rows
    return values


def part_read(blocks: Blocks, entry: Entry) -> tuple[list[int], dict[int, bytes], list[Column]]:
    """As `part.part_read`."""
    s, count = entry.directory(blocks), 2 + len(entry.field_ids)
    require([s.varint() for _ in range(3)] == [1, entry.rows, count], "a directory does not match its entry")
    runs = {}
    for number, place in enumerate(block_list(s)):
        runs.update(runs_read(blocks.plain(*place), number, Origin(0, 0, 0), blocks))
    fids, shapes, *columns = (column_read(s, blocks) for _ in range(count))
    blocks.note("rows without runs", blocks.row_set(s.varint(), s.varint()))
    wkbs = {row: shape_read(v, row, None, runs, blocks).wkb for row, v in shapes.items() if isinstance(v, bytes)}
    return integers(fids, entry.rows), wkbs, columns
