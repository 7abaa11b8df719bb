"""Reads a simplified layer by columns, through GDAL's Arrow stream, with no Python object for a feature.

Usage: read_arrays.py coast.pstx 10km
"""

import sys
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray
from osgeo import gdal


def read_numpy(path: str, resolution: str) -> dict[str, NDArray[Any]]:
    """An array for the FIDs, for each field, and for the geometry as WKB."""
    dataset = gdal.OpenEx(path, gdal.OF_VECTOR, open_options=[f"RESOLUTION={resolution}"])
    columns = defaultdict(list)
    for batch in dataset.GetLayer(0).GetArrowStreamAsNumPy():
        for name, values in batch.items():
            # The arrays point into the batch, whose memory the next one takes. So all is copied.
            copy = [bytes(v) if isinstance(v, np.ndarray) and v.dtype == np.uint8 else v for v in values]
            columns[name].append(np.ma.array(copy, object) if values.dtype == object else np.ma.copy(values))
    return {name: np.ma.concatenate(batches) for name, batches in columns.items()}


def read_arrow(path: str, resolution: str) -> Any:
    """The stream itself, as an object that any library with Arrow's C interface can take: nanoarrow, PyArrow, Polars
    or DuckDB. `pyarrow.table(read_arrow(...))` makes a table of it. Needs GDAL 3.8."""
    dataset = gdal.OpenEx(path, gdal.OF_VECTOR, open_options=[f"RESOLUTION={resolution}"])
    stream = dataset.GetLayer(0).GetArrowArrayStreamInterface()
    stream.dataset = dataset  # A stream must not outlive its dataset.
    return stream


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    gdal.UseExceptions()
    for column, array in read_numpy(sys.argv[1], sys.argv[2]).items():
        print(column, array.dtype, len(array))
