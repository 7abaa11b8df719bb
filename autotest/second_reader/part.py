"""The page's "Parts" and "Index": reads a part of version 2, and checks its pieces against each other."""

import math

from .catalog import Column, Entry
from .encoding import Blocks, Stream, as_signed, covers, require
from .geometry import Run, Shape, in_order, paths_join, runs_read, shape_read
from .levels import fills_check, level_read, path_trees_check
from .tables import FID, REF, ROW, SHAPE, Table, integers, table_read
from .tiers import Tier, rank_of

FIRST_FIELD = 3


def exact_runs_read(s: Stream, blocks: Blocks) -> dict[int, Run]:
    """The runs of the exact level, by ref."""
    sections = level_read(s, False, blocks)
    runs: dict[int, Run] = {}
    for section in sections:
        own = {ref: run for block in section.blocks for ref, run in runs_read(*block, blocks).items()}
        require((section.holds, section.count) == (0, len(own)), "a section does not match its runs")
        path_trees_check(section, own, blocks)
        runs.update(own)
    fills_check(sections, paths_join(in_order(runs.values())), blocks)
    return runs


def fid_map_check(fid_map: Table, fids: list[int], blocks: Blocks) -> None:
    blocks.note("FID map" if fid_map.count else "rows in FID order")
    if not fid_map.count:
        require(fids == sorted(fids), "rows are not in FID order, and have no FID map")
        return
    found = list(zip(integers(fid_map.columns[FID], fid_map.count), integers(fid_map.columns[ROW], fid_map.count)))
    require(found == sorted((fid, row) for row, fid in enumerate(fids)), "the FID map does not match the main table")
    require(not fid_map.columns[SHAPE], "the FID map has shapes")


def excerpt_check(excerpt: Table, main: Table) -> set[int]:
    """Gives the rows that it copies."""
    rows = integers(excerpt.columns[ROW], excerpt.count)
    require(rows == sorted(set(rows)) and not excerpt.columns[SHAPE], "an excerpt is out of order, or has shapes")
    for number in (FID, *range(FIRST_FIELD, len(main.columns))):
        column = main.columns[number]
        expected = {record: column[row] for record, row in enumerate(rows) if row in column}
        # As text, so that NaN equals itself and -0 differs from 0.
        require(repr(excerpt.columns[number]) == repr(expected), "an excerpt does not match the main table")
    return set(rows)


def boxes_check(main: Table, shapes: dict[int, Shape], entry: Entry) -> None:
    """The boxes of groups and chunks, and the entry's extent."""
    boxes = {row: [path.box for path in shape.paths] for row, shape in shapes.items()}
    for rows, box in main.boxes:
        require(covers(box, (b for row in rows for b in boxes.get(row, ()))), "a group's or chunk's box misses a run")
    live = [box for row in boxes.keys() - entry.deleted for box in boxes[row]]
    min_xs, min_ys, max_xs, max_ys = zip((math.inf, math.inf, -math.inf, -math.inf), *live)
    require(entry.extent == (min(min_xs), min(min_ys), max(max_xs), max(max_ys)), "an entry has the wrong extent")


def index_check(s: Stream, main: Table, types: list[int], fids: list[int], paths: list[Run], blocks: Blocks) -> None:
    require(s.varint() == 2, "a newer index")
    ranking = s.varint()
    blocks.note("ranking column", ranking)
    priorities = main.columns[FIRST_FIELD + ranking - 1] if ranking else {}
    ranks = [rank_of(priorities.get(row), fid) for row, fid in enumerate(fids)]
    excerpts = [excerpt_check(table_read(s, types, ROW, blocks), main) for _ in range(s.varint())]
    for _ in range(s.varint()):
        tier = Tier(s, blocks)
        tier.check(paths, ranks)
        blocks.note("excerpts", tier.excerpt)
        if tier.excerpt:
            require(tier.rows_in_view() <= excerpts[tier.excerpt - 1], "an excerpt lacks a row of its tier")


def part_read(blocks: Blocks, entry: Entry) -> tuple[list[int], dict[int, bytes], list[Column]]:
    """By row: the FIDs without the shift, the WKB of those that have a geometry, and each field column."""
    s, count = entry.directory(blocks), len(entry.field_ids)
    require([s.varint() for _ in range(3)] == [2, entry.rows, count], "a directory does not match its entry")
    types = list(s.take(count))
    main, fid_map = table_read(s, types, None, blocks), table_read(s, [], FID, blocks)
    runs = exact_runs_read(s, blocks)
    without_runs = blocks.row_set(s.varint(), s.varint())
    blocks.note("rows without runs", without_runs)

    fids = integers(main.columns[FID], entry.rows)
    require(None not in main.columns[REF].values(), "a ref is null")
    shapes = {
        row: shape_read(value, row, main.columns[REF].get(row), runs, blocks)
        for row, value in main.columns[SHAPE].items()
        if isinstance(value, bytes)
    }
    paths = [path for shape in shapes.values() for path in shape.paths]
    require(len(paths) == sum(not run.number for run in runs.values()), "a path is in no shape")
    require(without_runs == set(range(entry.rows)) - {path.row for path in paths}, "the rows without runs are wrong")
    fid_map_check(fid_map, fids, blocks)
    boxes_check(main, shapes, entry)
    index_check(entry.index(blocks), main, types, [as_signed(fid + entry.shift) for fid in fids], paths, blocks)
    return fids, {row: shape.wkb for row, shape in shapes.items()}, main.columns[FIRST_FIELD:]
