"""The page's "Tiers", "Swarms" and "Dots". A tier is decoded, and compared with the exact paths snapped afresh."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import accumulate, groupby
from typing import NamedTuple

from .catalog import Value
from .encoding import Blocks, Box, Stream, covers, require
from .geometry import HAS_M, HAS_Z, HOLE, IS_WHOLE_POINT, LINE, POINT, SHELL, SWARM
from .geometry import Origin, Run, Vertex, headers_read, in_order, path_of, paths_join, vertices_read
from .levels import HEADS, HIDDEN, LINKS, MIRRORED, Section, bundles_of, fills_check, level_read, path_trees_check

Cell = tuple[int, int]
Rank = tuple[bool, float, int]
WHOLE_POINTS, HAS_PATHS, HAS_MOVES = 1, 2, 4  # the first byte of a swarm
HAS_RUNNERS_UP = 8  # beside the bits of the thinned dimensions
DOTS_IN_TREE = ["dots among links", "dots among mirrored links", "dots among heads", "hidden dots"]


class Dot(NamedTuple):
    dimension: int
    cell: Cell
    row: int
    path: int  # 0 unless it is a point


def rank_of(value: Value, fid: int) -> Rank:
    """Of two rows, the one for which this is greater beats the other."""
    if isinstance(value, float) and not math.isnan(value) or isinstance(value, int) and value != -(2**63):
        return True, value, -fid
    return False, 0, -fid


def cells_walk(first: Cell, moves: bytes, s: Stream) -> list[Cell]:
    """Follows moves. `s` has the long ones."""
    cells = [first]
    for move in moves:
        dx, dy = (move // 16 - 8, move % 16 - 8) if move else (s.signed(), s.signed())
        cells.append((cells[-1][0] + dx, cells[-1][1] + dy))
    return cells


def cells_read(s: Stream, count: int) -> list[Cell]:
    return cells_walk((s.signed(), s.signed()), s.take(count - 1), s)


class Tier:
    """Reads one tier of an index. Its vertices are kept as the centres of their cells, except those of points."""

    def __init__(self, s: Stream, blocks: Blocks) -> None:
        self.blocks = blocks
        self.step, self.thinned, self.excerpt = 2.0 ** s.signed(), s.varint(), s.varint()
        self.runs: list[Run] = []  # of paths, with each small path as one
        self.dots: list[tuple[Dot, Run, int, Box]] = []  # each with its tree and its interval there
        sections = level_read(s, True, blocks)
        for section in sections:
            self.section_read(section)
        self.paths = paths_join(in_order(self.runs))
        fills_check(sections, self.paths, blocks)

    def cell_of(self, vertex: Vertex) -> Cell:
        return int(vertex[0] // self.step), int(vertex[1] // self.step)

    def centres(self, cells: list[Cell]) -> list[Vertex]:
        return [((x + 0.5) * self.step, (y + 0.5) * self.step) for x, y in cells]

    def dot_of(self, path: Run) -> Dot:
        number = path.path if path.kind == POINT else 0
        return Dot(min(path.kind, SHELL), self.cell_of(path.vertices[0]), path.row, number)

    def swarm_read(self, s: Stream, swarm: Run, count: int, origin: Origin) -> list[Run]:
        form = s.unsigned()
        rows = list(accumulate((s.varint() for _ in range(count - 1)), initial=swarm.row))
        paths = list(accumulate(s.signed() for _ in rows)) if form & HAS_PATHS else [0] * count
        shells = list(accumulate(s.signed() for _ in rows)) if form & HAS_PATHS and swarm.kind == HOLE else paths
        self.blocks.note("swarm with numbers of paths", form & HAS_PATHS)
        if swarm.kind == POINT:
            members = [[vertex] for vertex in vertices_read(s, count, swarm.flags, origin, self.blocks)]
        elif form & HAS_MOVES:
            self.blocks.note("swarm of " + {LINE: "lines", SHELL: "shells", HOLE: "holes"}[swarm.kind])
            members = [self.centres(cells_walk(cell, s.take(s.unsigned()), s)) for cell in cells_read(s, count)]
            if swarm.kind != LINE:
                members = [ring + ring[:1] for ring in members]
        else:
            members = [[centre] for centre in self.centres(cells_read(s, count))]
        flags = swarm.flags & ~SWARM | (IS_WHOLE_POINT if form & WHOLE_POINTS else 0)
        return [Run(flags, row, path, shell, 0, v) for row, path, shell, v in zip(rows, paths, shells, members)]

    def section_read(self, section: Section) -> None:
        runs: dict[int, Run] = {}  # for the trees, to which a swarm is one run through all its members' cells
        members: dict[int, list[Run]] = {}
        for content, block, origin in section.blocks:
            for ref, run, count, body in headers_read(content, block, origin):
                if run.flags & SWARM == SWARM:
                    members[ref] = self.swarm_read(body, run, count, origin)
                    cells = [self.cell_of(vertex) for member in members[ref] for vertex in member.vertices]
                else:
                    require(not section.holds, "a dot is not in a swarm")
                    self.blocks.note("tier runs")
                    cells = cells_read(body, count)
                    members[ref] = [replace(run, vertices=self.centres(cells))]
                require(not body.has_more(), "a run has bytes to spare")
                runs[ref] = replace(run, vertices=self.centres(cells))
        require(section.count == sum(map(len, members.values())), "a section has the wrong count")
        if not section.holds:
            path_trees_check(section, runs, self.blocks)
            self.runs += [member for ref in runs for member in members[ref]]
            return
        self.blocks.note(f"dots of dimension {section.holds - 1}")
        for tree, box, ref in bundles_of(section, range(4), runs):
            self.blocks.note(DOTS_IN_TREE[tree])
            for member in members[ref]:
                dot = self.dot_of(member)
                require(dot.dimension == section.holds - 1, "a dot is in the wrong section")
                self.dots.append((dot, member, tree, box))

    def rows_in_view(self) -> set[int]:
        """The rows that a thinned view can show while none is deleted."""
        return {run.row for run in self.runs} | {dot.row for dot, _, tree, _ in self.dots if tree != HIDDEN}

    def check(self, exact: list[Run], ranks: list[Rank]) -> None:
        """`exact` has the part's paths in order, and `ranks` the `rank_of` each row."""
        paths, dots = [], {}
        for path in exact:
            cells = [cell for cell, _ in groupby(map(self.cell_of, path.vertices))]
            spread = sum(max(axis) - min(axis) for axis in zip(*cells))
            if spread <= (path.kind >= SHELL):
                dots[self.dot_of(path)] = path
            else:
                paths.append(Run(path.flags & 3, path.row, path.path, path.shell, 0, self.centres(cells)))
        found = [replace(path, flags=path.kind) for path in map(path_of, self.paths)]
        require(found == paths, "a tier's paths are not the exact ones snapped")
        self.dots_check(dots, ranks)

    def dots_check(self, expected: dict[Dot, Run], ranks: list[Rank]) -> None:
        def strength(dot: Dot) -> tuple[Rank, int, int, int]:
            return ranks[dot.row], -dot.path, -dot.cell[1], -dot.cell[0]

        best = {(dot.dimension, dot.cell): dot for dot in sorted(expected, key=strength)}  # of each cell
        stored = defaultdict(set)
        for dot, *_ in self.dots:
            stored[dot.dimension, dot.cell].add(dot)
        for dot in expected.keys() - {dot for dot, *_ in self.dots}:
            is_hidden = best[dot.dimension, dot.cell] != dot
            require(is_hidden and self.thinned >> dot.dimension & 1, "a tier lacks a dot")
            self.blocks.note("thinned dots")
            if self.thinned & HAS_RUNNERS_UP:
                beaters = [other for other in stored[dot.dimension, dot.cell] if strength(other) > strength(dot)]
                require(len(beaters) >= 2, "a tier lacks a runner-up")
                self.blocks.note("runners-up")

        neighbours = defaultdict(list)  # the dots that could justify a tree, by the place they must share
        for dot in best.values():
            for tree in (LINKS, MIRRORED, HIDDEN):
                neighbours[place_in(tree, dot)].append(dot)
        for dot, member, tree, box in self.dots:
            require(dot in expected, "a tier has a dot too many")
            require(dot.dimension or is_same_point(member, expected[dot]), "a tier's point is not exact")
            if tree != HEADS:
                rivals = sorted(neighbours[place_in(tree, dot)], key=lambda rival: math.dist(rival.cell, dot.cell))
                centres = (self.centres([rival.cell])[0] for rival in rivals if strength(rival) > strength(dot))
                require(any(covers(box, [centre + centre]) for centre in centres), "a dot is in the wrong tree")


def place_in(tree: int, dot: Dot) -> tuple[int, int, object]:
    """The row of cells, column or cell in which a dot must be beaten to be in this tree."""
    return tree, dot.dimension, {LINKS: dot.cell[1], MIRRORED: dot.cell[0], HIDDEN: dot.cell}[tree]


def is_same_point(a: Run, b: Run) -> bool:
    """Compares as text, since Z and M may be NaN."""
    return not (a.flags ^ b.flags) & (HAS_Z | HAS_M | IS_WHOLE_POINT) and repr(a.vertices) == repr(b.vertices)
