"""The page's "Geometry": runs, paths and shapes."""

import struct
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Iterable, Iterator, NamedTuple

from .catalog import Value
from .encoding import BINARY, Blocks, Box, Stream, covers, real_decode, require, unzigzag

Vertex = tuple[float, ...]
POINT, LINE, SHELL, HOLE = range(4)
HAS_Z, HAS_M, CONTINUES, IS_WHOLE_POINT, HAS_PATH, IS_LINK = 4, 8, 16, 32, 64, 128  # flags of a run
SWARM = CONTINUES | IS_WHOLE_POINT
RELATIVE, CLOSED = 32, 64  # added to a mode of ordinates


class Origin(NamedTuple):
    row: int
    x: int
    y: int


@dataclass
class Run:
    """A run, a member of a swarm, or a whole path."""

    flags: int
    row: int
    path: int
    shell: int  # the number of its shell if it is a hole, else its own
    number: int  # in its path
    vertices: list[Vertex]
    size: int = 0  # in its block

    @property
    def kind(self) -> int:
        return self.flags & 3

    @cached_property
    def box(self) -> Box:
        xs, ys, *_ = zip(*self.vertices)
        return min(xs), min(ys), max(xs), max(ys)


@dataclass
class Shape:
    wkb: bytes
    paths: list[Run]


def ordinates_read(s: Stream, count: int, origin: int, blocks: Blocks) -> list[float]:
    mode = s.unsigned()
    is_closed, is_relative = bool(mode & CLOSED), mode < BINARY and bool(mode & RELATIVE)
    mode -= CLOSED * is_closed + RELATIVE * is_relative
    count -= is_closed
    first = s.signed() + origin * is_relative if mode < BINARY else s.unsigned(8)
    differences = s.bits(count - 1) if count > 1 else []
    blocks.note("decimal" if mode < BINARY else "binary")
    blocks.note("closed ordinates", is_closed)
    blocks.note("relative ordinates", is_relative)
    ordinates = [real_decode(integer, mode) for integer in accumulate(map(unzigzag, differences), initial=first)]
    return ordinates + ordinates[:1] if is_closed else ordinates


def vertices_read(s: Stream, count: int, flags: int, origin: Origin, blocks: Blocks) -> list[Vertex]:
    blocks.note("z", flags & HAS_Z)
    blocks.note("m", flags & HAS_M)
    origins = [origin.x, origin.y] + [0 for flag in (HAS_Z, HAS_M) if flags & flag]
    return list(zip(*(ordinates_read(s, count, start, blocks) for start in origins)))


def headers_read(s: Stream, block: int, origin: Origin) -> Iterator[tuple[int, Run, int, Stream]]:
    """For each run of a block: its ref, the run with no vertices yet, their number, and their bytes."""
    while s.has_more():
        start, flags = s.at, s.unsigned()
        kind, is_swarm = flags & 3, flags & SWARM == SWARM
        row = origin.row + s.varint()
        path = s.varint() if flags & HAS_PATH else 0
        shell = path - s.varint() if kind == HOLE and not is_swarm else path
        number = s.varint() if flags & IS_LINK else 0
        count = 1 if kind == POINT and not is_swarm else 1 + s.varint()
        require(count <= 257, "a run is too long")
        body = s.sized()
        yield (block << 14) + start, Run(flags, row, path, shell, number, [], s.at - start), count, body


def runs_read(s: Stream, block: int, origin: Origin, blocks: Blocks) -> dict[int, Run]:
    """The exact runs of a block by ref, in their order."""
    runs = {}
    for ref, run, count, body in headers_read(s, block, origin):
        run.vertices = vertices_read(body, count, run.flags, origin, blocks)
        require(not body.has_more(), "a run has bytes to spare")
        blocks.note("hole", run.kind == HOLE)
        blocks.note("link", run.number)
        runs[ref] = run
    return runs


def paths_join(runs: list[Run]) -> list[list[Run]]:
    """The runs of each path, from runs that are in order."""
    paths: list[list[Run]] = []
    for run in runs:
        if not run.number:
            paths.append([run])
            continue
        require(paths, "a link has no head")
        last = paths[-1][-1]
        follows = (last.row, last.path, last.number + 1) == (run.row, run.path, run.number) and last.flags & CONTINUES
        require(follows and last.vertices[-1][:2] == run.vertices[0][:2], "a link does not follow its run")
        paths[-1].append(run)
    require(not any(path[-1].flags & CONTINUES for path in paths), "a path lacks its last run")
    return paths


def path_of(runs: list[Run]) -> Run:
    """A path's runs as one."""
    head = runs[0]
    vertices = head.vertices[:1] + [vertex for run in runs for vertex in run.vertices[1:]]
    return Run(head.flags & ~CONTINUES, head.row, head.path, head.shell, 0, vertices)


def refs_from(ref: int, count: int, runs: dict[int, Run]) -> list[int]:
    """The refs of `count` runs that follow one another in a block."""
    refs = []
    for _ in range(count):
        require(ref in runs, "a ref does not lead to a run")
        refs.append(ref)
        ref += runs[ref].size
    return refs


def wkb_build(outline: Stream, paths: Iterator[Run]) -> bytes:
    def vertices(count: int) -> bytes:
        path = next(paths).vertices if count else []
        require(len(path) == count, "a path does not match its outline")
        return b"".join(struct.pack(f"<{len(vertex)}d", *vertex) for vertex in path)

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


def shape_read(value: bytes, row: int, first_ref: Value, runs: dict[int, Run], blocks: Blocks) -> Shape:
    """`first_ref` is the row's value in column 2, which only a shape that lists no refs has."""
    s = Stream(value)
    count, is_verbatim = divmod(s.varint(), 2)
    box = s.floats(4) if count > 1 else None
    outline = s.sized()
    require((first_ref is not None) == (count > 0 and not s.has_more()), "a shape has its refs twice, or not at all")
    if isinstance(first_ref, int):
        refs = refs_from(first_ref, count, runs)
        blocks.note("runs together", count > 1)
    else:
        refs = list(accumulate(s.signed() for _ in range(count)))
        blocks.note("runs scattered", count > 1 and blocks.salt)
    blocks.note("verbatim", is_verbatim)

    own = [runs[ref] for ref in refs if ref in runs]
    paths = [path_of(path) for path in paths_join(own)]
    require(len(own) == count and all(run.row == row for run in own), "a ref does not lead to a run of its row")
    require([path.path for path in paths] == list(range(len(paths))), "paths are out of order")
    require(box is None or covers(box, (run.box for run in own)), "a shape's box misses a run")
    return Shape(outline.data if is_verbatim else wkb_build(outline, iter(paths)), paths)


def in_order(runs: Iterable[Run]) -> list[Run]:
    return sorted(runs, key=lambda run: (run.row, run.path, run.number))
