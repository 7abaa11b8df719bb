"""The page's "Levels", "Trees" and "Fill boxes"."""

import struct
from collections import Counter
from dataclasses import dataclass
from typing import Iterable, Iterator

import numpy as np

from .encoding import Blocks, Box, Stream, covers, require
from .geometry import SHELL, Origin, Run, refs_from

Interval = tuple[Box, int]  # in x and y, whichever axis its tree sorts by, and its value
LINKS, MIRRORED, HEADS, FILLS = range(4)
HIDDEN = FILLS  # the last tree of a section of dots


@dataclass
class Section:
    holds: int  # 0 for paths, or 1 + the dimension of its dots
    count: int  # of runs and dots
    blocks: list[tuple[Stream, int, Origin]]  # the runs of each, its number in the level, and its origin
    trees: list[list[Interval]]


def search_tree_read(s: Stream) -> list[tuple[Box, int]]:
    """The intervals of a priority search tree, each as start, low, end, high and a value."""
    nodes = list(struct.iter_unpack("<5fQ", s.data))
    starts = [[node[0]] for node in nodes]  # of each subtree
    for i in reversed(range(len(nodes))):
        children = [child for child in (2 * i + 1, 2 * i + 2) if child < len(nodes)]
        for child in children:
            require(nodes[child][1] <= nodes[i][1], "a node does not have the largest end")
            starts[i] += starts[child]
        require(nodes[i][2] == min(starts[i]), "a node has the wrong least start")
        require(len(children) < 2 or max(starts[2 * i + 1]) <= min(starts[2 * i + 2]), "starts are out of order")
    return [((start, low, end, high), value) for start, end, _, low, high, value in nodes]


def tree_read(s: Stream, lead: int, is_mirrored: bool, blocks: Blocks) -> list[Interval]:
    nodes = []
    for _ in range(s.varint()):
        (low, high), descendants, count, offset = s.floats(2), s.varint(), s.varint(), s.varint()
        own = search_tree_read(blocks.plain(lead + offset, 28 * count + 8)) if count else []
        nodes.append((low, high, descendants, own))
    for i, (low, high, descendants, _own) in enumerate(nodes):
        below = (box for *_, own in nodes[i : i + 1 + descendants] for box, _value in own)
        require(all(low <= box[1] and box[3] <= high for box in below), "a node's range misses an interval")
    return [((b[1], b[0], b[3], b[2]) if is_mirrored else b, value) for *_, own in nodes for b, value in own]


def level_read(s: Stream, is_tier: bool, blocks: Blocks) -> list[Section]:
    sections = []
    first_block = 0
    for _ in range(s.varint()):
        holds, box, block_count, count = s.unsigned(), s.floats(4), s.varint(), s.varint()
        offset, size, lead_size = s.varint(), s.varint(), s.varint()
        directory = blocks.packed(offset, size)
        contents = []
        end = 0
        for number in range(first_block, first_block + block_count):
            start, size, _ = end + directory.varint(), directory.varint(), directory.varint()
            content = blocks.packed(start, size) if is_tier else blocks.plain(start, size)
            contents.append((content, number, Origin(content.unsigned(4), content.unsigned(8), content.unsigned(8))))
            end = start + size
        first_block += block_count
        trees = [tree_read(directory, offset - lead_size, tree == MIRRORED, blocks) for tree in range(4)]
        require(covers(box, (b for tree in trees for b, _value in tree)), "a section's box misses an interval")
        sections.append(Section(holds, count, contents, trees))
    blocks.note("several sections of paths", sum(not section.holds for section in sections) > 1)
    return sections


def bundles_of(section: Section, trees: Iterable[int], runs: dict[int, Run]) -> list[tuple[int, Box, int]]:
    """The tree, interval and ref of each of a section's runs, which these trees must hold once between them."""
    bundles = [(tree, box, value) for tree in trees for box, value in section.trees[tree]]
    found = [(tree, box, ref) for tree, box, value in bundles for ref in refs_from(value >> 8, value & 255, runs)]
    require(sorted(ref for *_, ref in found) == sorted(runs), "a run is not in one tree")
    require(all(covers(box, [runs[ref].box]) for _, box, ref in found), "an interval misses its run")
    return found


def path_trees_check(section: Section, runs: dict[int, Run], blocks: Blocks) -> None:
    for tree, _box, ref in bundles_of(section, (LINKS, HEADS), runs):
        require(tree == HEADS or runs[ref].number, "a head is among the links")
        blocks.note("links among heads" if tree == HEADS else "trees of links", runs[ref].number)
    require(sorted(section.trees[LINKS]) == sorted(section.trees[MIRRORED]), "the trees of links differ")


def rounded_down(number: float) -> float:
    """To an f32."""
    with np.errstate(over="ignore"):
        nearest = np.float32(number)
        return float(nearest if float(nearest) <= number else np.nextafter(nearest, np.float32("-inf")))


def fill_boxes(joints: list[tuple[float, float]], a: int, b: int) -> Iterator[Box]:
    if b - a < 2:
        return
    m = a + (b - a) // 2
    xs, ys = sorted((joints[m][0], joints[b][0])), sorted((joints[a][1], joints[m][1]))
    if xs[0] < xs[1] and ys[0] < ys[1]:
        yield xs[0], ys[0], xs[1], ys[1]
    yield from fill_boxes(joints, a, m)
    yield from fill_boxes(joints, m, b)


def fills_check(sections: list[Section], paths: list[list[Run]], blocks: Blocks) -> None:
    """A level's fill boxes are just those of its rings. `paths` has the runs of each path."""
    expected: Counter[Interval] = Counter()
    for runs in paths:
        if runs[0].kind >= SHELL and len(runs) > 1:
            joints = [(rounded_down(run.vertices[0][0]), rounded_down(run.vertices[0][1])) for run in runs + runs[:1]]
            expected.update((box, runs[0].row << 32 | runs[0].shell) for box in fill_boxes(joints, 0, len(runs)))
    found = Counter(interval for section in sections if not section.holds for interval in section.trees[FILLS])
    require(found == expected, "fill boxes do not match their rings")
    blocks.note("fill boxes", found)
