"""Writing, file sizes, and growth beyond the writer's memory."""

from functools import partial

from layers import REAL, WINDOWS, Layers
from measure import Table, against, best, command, first_read, view_options

SIZE_TARGETS = {"coast": 0.4, "land": 0.6, "lakes": 0.6, "shore": 0.7}


def convert(layers: Layers, name: str, extension: str) -> tuple[float, float]:
    target = layers.folder / f"{name}.{extension}"
    target.unlink(missing_ok=True)
    return command(layers.command(name, target))


def seconds_to_convert(layers: Layers, name: str, extension: str) -> float:
    return convert(layers, name, extension)[0]


def write(layers: Layers) -> Table:
    table = Table(
        "Writing with ogr2ogr, from a GeoPackage",
        ["layer", "GeoPackage, s", "FlatGeobuf, s", "PSTX, s", "ratio", "target"],
    )
    for name in REAL:
        rivals = [partial(seconds_to_convert, layers, name, extension) for extension in ("fgb", "pstx")]
        fgb, pstx = (ms / 1000 for ms in best(*rivals, seconds=5))
        table.add(name, seconds_to_convert(layers, name, "gpkg"), fgb, pstx, fgb / pstx, against(fgb / pstx, 0.5))
    return table


def size(layers: Layers) -> Table:
    table = Table(
        "File size, tiers included", ["layer", "GeoPackage, MB", "FlatGeobuf, MB", "PSTX, MB", "share", "target"]
    )
    for name in REAL:
        gpkg, fgb, pstx = (layers.file(name, e).stat().st_size / 1e6 for e in ("gpkg", "fgb", "pstx"))
        table.add(name, gpkg, fgb, pstx, pstx / fgb, against(pstx / fgb, SIZE_TARGETS[name], at_most=True))
    return table


def scale(layers: Layers) -> Table:
    table = Table("Ten times the vertices on the same shapes", ["", "shore", "shore × 10", "ratio", "target"])
    names, world = ("shore", "shore-x10"), WINDOWS["world"]
    (short, little), (long, much) = (min(convert(layers, name, "pstx") for _ in range(2)) for name in names)
    table.add("writing, s", short, long, long / short, against(long / short, 12, at_most=True))
    table.add("the process's peak memory, MB", little, much, much / little, against(much, 512, at_most=True) + " MB")
    few, many = best(*(partial(first_read, layers.file(n, "pstx"), world, view_options(world, "DRAW")) for n in names))
    table.add("DRAW of the world, ms", few, many, many / few, against(many / few, 1.5, at_most=True))
    return table
