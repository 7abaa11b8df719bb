"""Reads a simplified window into GeoPandas, through either of its engines.

Usage: read_geopandas.py fiona|pyogrio coast.pstx 4 59 9.6 62 300m
"""

import sys

import geopandas

Window = tuple[float, ...]


def read_pyogrio(path: str, window: Window, resolution: str) -> geopandas.GeoDataFrame:
    return geopandas.read_file(path, engine="pyogrio", bbox=window, RESOLUTION=resolution)


def read_fiona(path: str, window: Window, resolution: str) -> geopandas.GeoDataFrame:
    """Fiona has a fixed list of drivers, and must be told to go beyond it."""
    return geopandas.read_file(path, engine="fiona", bbox=window, RESOLUTION=resolution, allow_unsupported_drivers=True)


if __name__ == "__main__":
    engines = {"fiona": read_fiona, "pyogrio": read_pyogrio}
    if len(sys.argv) != 8 or sys.argv[1] not in engines:
        sys.exit(__doc__)
    print(engines[sys.argv[1]](sys.argv[2], tuple(map(float, sys.argv[3:7])), sys.argv[7]))
