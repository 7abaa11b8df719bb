"""What `cmake --install` puts where, and what the installed libraries export."""

import os
import re
from pathlib import Path

import support


def test_install_without_root_stays_in_its_prefix(prefix):
    assert [path for path in prefix.parent.rglob("*") if path.is_file() and prefix not in path.parents] == []
    formats = support.run("ogrinfo", "--formats", env={**os.environ, "GDAL_DRIVER_PATH": f"{prefix}/lib/gdalplugins"})
    assert "PSTX" in formats.stdout


def test_system_install_puts_the_driver_where_gdal_looks(tmp_path):
    support.install_staged("/usr/local", tmp_path)
    (driver,) = tmp_path.rglob("ogr_PSTX.*")
    # GDAL keeps its list of drivers in the folder that it scans.
    assert Path("/", driver.parent.relative_to(tmp_path), "drivers.ini").exists()


def exports(library):
    return {line.split()[-1] for line in support.run("nm", "-D", "--defined-only", library).stdout.splitlines()}


def test_only_public_symbols_are_exported(prefix):
    declared = set(re.findall(r"^PSTX_API .*?(\w+)\(", (prefix / "include/pstx.h").read_text(), re.MULTILINE))
    assert exports(next(prefix.rglob("libpstx.so"))) == declared and "pstx_open" in declared
    assert exports(next(prefix.rglob("ogr_PSTX.so"))) == {"RegisterOGRPSTX"}
