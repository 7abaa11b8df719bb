"""Run as: GDAL_DRIVER_PATH=<build>/plugins /usr/bin/python3 -m pytest autotest"""

import shutil
from pathlib import Path

import pytest
from osgeo import gdal, ogr, osr

pytest.register_assert_rewrite("support", "qgis_support", "tile_support")
import support  # noqa: E402


def pytest_configure(config):
    for module in (gdal, ogr, osr):
        module.UseExceptions()
    if gdal.GetDriverByName("PSTX") is None:
        raise pytest.UsageError("GDAL has no PSTX driver: set GDAL_DRIVER_PATH to the build's plugins folder")


@pytest.fixture
def path(tmp_path):
    """A path for a new file."""
    return str(tmp_path / "a.pstx")


@pytest.fixture(params=["local", "vsimem"])
def any_path(request, path):
    """A path for a new file, under the core's own I/O and under VSI."""
    if request.param == "local":
        yield path
        return
    yield "/vsimem/autotest/a.pstx"
    for name in gdal.ReadDir("/vsimem/autotest") or []:
        gdal.Unlink("/vsimem/autotest/" + name)


@pytest.fixture(scope="session")
def prefix(tmp_path_factory):
    """The build, installed in one place and moved to another."""
    folder = tmp_path_factory.mktemp("installed")
    support.install_staged("/home/user/.local", folder)
    return Path(shutil.move(folder / "home/user/.local", folder / "moved"))
