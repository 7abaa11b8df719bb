"""Runs PSTX beside FlatGeobuf and GeoPackage, and writes results.md and speed.png."""

import argparse
import os
import platform
import re
from collections.abc import Callable
from pathlib import Path

import matplotlib.pyplot as plt
from osgeo import gdal, ogr

import drawing
import everyday
import nation
import preserve
import programs
import reads
import remote
import tile_checks
import tiles
import writes
from layers import REAL, WINDOWS, Layers
from measure import Table, figure

MEASUREMENTS: list[Callable[[Layers], Table]] = [
    reads.draw,
    reads.valid,
    reads.piles,
    reads.simplify,
    reads.scan,
    writes.write,
    writes.size,
    remote.remote,
    reads.zoom,
    reads.cold,
    reads.hard,
    writes.scale,
    nation.nation_write,
    nation.nation_windows,
    nation.nation_filters,
    nation.nation_scan,
    nation.nation_remote,
    nation.nation_growth,
    everyday.everyday_draw,
    everyday.everyday_size,
    programs.staircase,
    nation.nation_aggregate,
    drawing.qgis,
    preserve.preserve_peers,
    preserve.preserve_area,
    preserve.preserve_memory,
    tiles.tiles_postgis,
    tiles.tiles_http,
    tiles.tiles_load,
    tile_checks.tile_checks,
    programs.crossings,
    programs.thesis,
]
SECTIONS = {measure.__name__: measure for measure in MEASUREMENTS}


def machine() -> str:
    models = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    return (
        f"{models[0] if models else platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GiB; "
        f"GDAL {gdal.__version__}, GEOS {ogr.GetGEOSVersionMajor()}.{ogr.GetGEOSVersionMinor()}."
    )


def plot(table: Table, target: Path) -> None:
    page, panels = plt.subplots(1, len(REAL), figsize=(11, 3.4), sharey=True, layout="constrained")
    for name, panel in zip(REAL, panels):
        rows = [row for row in table.rows if row[0] == name]
        for i, (label, colour) in enumerate(
            (("GeoPackage", "#bbbbbb"), ("FlatGeobuf", "#e69f00"), ("PSTX", "#0072b2"))
        ):
            bars = panel.bar(
                [x + (i - 1) * 0.28 for x in range(len(rows))],
                [row[2 + i] for row in rows],
                0.28,
                color=colour,
                label=label,
                log=True,
            )
        panel.bar_label(bars, [f"  {figure(float(str(row[7])))}×" for row in rows], fontsize=8)
        panel.set(title=name, xticks=range(len(WINDOWS)), xticklabels=list(WINDOWS))
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("ms for one window; lower is better")
    panels[0].legend(loc="upper right", frameon=False, fontsize=9)
    page.savefig(target, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the data, which takes about 12 GB, and the results")
    parser.add_argument("sections", nargs="*", metavar="section", help="any of " + ", ".join(SECTIONS))
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"unknown section: {', '.join(unknown)}")
    gdal.UseExceptions()
    ogr.UseExceptions()
    layers = Layers(arguments.folder)
    report = [machine() + "\n"]
    for name in arguments.sections or SECTIONS:
        print(name, flush=True)
        table = SECTIONS[name](layers)
        report.append(table.markdown())
        (arguments.folder / "results.md").write_text("\n".join(report))
        if name == "draw":
            plot(table, arguments.folder / "speed.png")
    print("Wrote", arguments.folder / "results.md")


if __name__ == "__main__":
    main()
