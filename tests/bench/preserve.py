"""METHOD=PRESERVE beside the other tools that keep vertices: ogr2ogr -simplify and mapshaper."""

import subprocess
import tempfile
from pathlib import Path

from layers import Layers, geometries
from measure import Table, against, command, preload
from packages import npm_program
from reads import vertex_count

CASES = (("zones", 0.2, 2.0), ("contours", 0.2, 1.5), ("coast", 0.1875, 1.5))  # with the most vertices, as a ratio
METRES_IN_A_DEGREE = 111_319.5
SWISS_METRES = 200
STREAMED = ["-lco", "SPATIAL_INDEX=NO"]  # FlatGeobuf then writes each feature as it comes


def mapshaper(layers: Layers, name: str, target: Path, amount: str) -> list[str]:
    """It reads Shapefiles fastest."""
    source = layers.made(layers.folder / f"{name}-shp", lambda to: subprocess.run(layers.command(name, to), check=True))
    program = npm_program(layers.folder, "mapshaper@0.8.14", "mapshaper")
    steps = ["-quiet", "-simplify", "visvalingam", amount, "keep-shapes", "-o", "force", str(target)]
    return [str(program), str(source / "layer.shp"), *steps]


def preserved(layers: Layers, name: str, target: Path, resolution: float) -> list[str]:
    source = layers.file(name, "pstx")
    preload(source)
    options = ["-oo", f"RESOLUTION={resolution}", "-oo", "METHOD=PRESERVE"]
    return ["ogr2ogr", str(target), str(source), *options, *STREAMED]


def file_vertices(path: Path) -> int:
    return sum(map(vertex_count, geometries(path)))


def preserve_peers(layers: Layers) -> Table:
    table = Table(
        "PRESERVE of whole layers, as programs",
        ["layer", "peer", "s", "MB", "vertices", "PSTX, s", "MB", "vertices", "ratio", "target", "other target"],
    )
    for name, resolution, most in CASES:
        with tempfile.TemporaryDirectory(dir=layers.folder) as folder:
            target, shapefile = Path(folder, "out.fgb"), Path(folder, "out.shp")
            own, own_memory = min(command(preserved(layers, name, target, resolution)) for _ in range(3))
            own_vertices = file_vertices(target)
            simplify = ["-simplify", str(resolution), "-nlt", "PROMOTE_TO_MULTI", *STREAMED]
            peers = {
                "`-simplify`": ["ogr2ogr", str(target), str(layers.file(name, "fgb")), *simplify],
                "mapshaper": mapshaper(layers, name, shapefile, f"interval={resolution * METRES_IN_A_DEGREE}"),
            }
            for peer, arguments in peers.items():
                seconds, memory = min(command(arguments) for _ in range(2))
                vertices = file_vertices(shapefile if peer == "mapshaper" else target)
                if peer == "mapshaper":
                    targets = against(seconds / own, 3), "memory " + against(own_memory / memory, 0.25, at_most=True)
                else:
                    targets = against(seconds / own, 2), "vertices " + against(own_vertices / vertices, most, True)
                ours = own, own_memory, f"{own_vertices:,}"
                table.add(name, peer, seconds, memory, f"{vertices:,}", *ours, seconds / own, *targets)
    return table


def misplaced_percent(source: Path, simplified: Path) -> float:
    """The area that a feature has gained or lost, summed, as a share of all."""
    before, after = ([each.MakeValid() for each in geometries(path)] for path in (source, simplified))
    moved = sum(a.SymDifference(b).GetArea() for a, b in zip(before, after, strict=True))
    return float(100 * moved / sum(each.GetArea() for each in before))


def mapshaper_match(layers: Layers, target: Path, vertices: int) -> None:
    """Bisects mapshaper's interval until it keeps as many vertices."""
    low, high = 0.0, 4.0 * SWISS_METRES
    for _ in range(11):
        middle = (low + high) / 2
        subprocess.run(mapshaper(layers, "swiss", target, f"interval={middle}"), check=True)
        low, high = (middle, high) if file_vertices(target) > vertices else (low, middle)


def preserve_area(layers: Layers) -> Table:
    table = Table(f"Misplaced area on swiss at {SWISS_METRES} m", ["", "mapshaper", "PRESERVE", "ratio", "target"])
    with tempfile.TemporaryDirectory(dir=layers.folder) as folder:
        peer, own = Path(folder, "peer.shp"), Path(folder, "own.fgb")
        subprocess.run(preserved(layers, "swiss", own, SWISS_METRES), check=True)
        mapshaper_match(layers, peer, file_vertices(own))
        table.add("vertices", f"{file_vertices(peer):,}", f"{file_vertices(own):,}", "", "")
        theirs, ours = (misplaced_percent(layers.source("swiss"), path) for path in (peer, own))
    table.add("% of the area", f"{theirs:.3f}", f"{ours:.3f}", ours / theirs, against(ours / theirs, 1.1, at_most=True))
    return table


def preserve_memory(layers: Layers) -> Table:
    table = Table("PRESERVE of large layers, streamed by ogr2ogr", ["layer", "degrees", "s", "peak, MB", "target"])
    for name, resolution in (("shore-x10", 0.001), ("nation", 0.0001)):
        with tempfile.TemporaryDirectory(dir=layers.folder) as folder:
            seconds, memory = command(preserved(layers, name, Path(folder, "out.fgb"), resolution))
        table.add(name, f"{resolution:g}", seconds, memory, against(memory, 512, at_most=True))
    return table
