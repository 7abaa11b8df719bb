"""Reading over HTTP, from a range server on loopback."""

import pathlib

import pytest

from http_support import loopback_environment, range_server
from support import circle, run, write


@pytest.fixture
def server():
    with range_server() as started:
        yield started


@pytest.mark.parametrize("window", [(-50, -50, 750, 750), (120, 120, 160, 160)])
def test_one_view_takes_few_requests(path, server, window):
    write(path, [circle(100 * (i % 8), 100 * (i // 8), 45, 2000) for i in range(64)])
    server.content = pathlib.Path(path).read_bytes()
    view = ["-q", "-al", "-spat", *window, "-oo", "RESOLUTION=200px", "-oo", "METHOD=DRAW"]
    found = run("ogrinfo", f"/vsicurl/http://127.0.0.1:{server.server_port}/a.pstx", *view,
                env=loopback_environment()).stdout
    assert "MULTIPOLYGON" in found and found == run("ogrinfo", path, *view).stdout
    # GDAL itself may list the folder, before any driver sees the file.
    assert set(server.requests) <= {"/", "/a.pstx"} and len(server.requests) <= 16


@pytest.mark.parametrize("retries", [0, 3])
def test_a_busy_server_is_asked_again(path, server, retries):
    write(path, [circle(100 * (i % 30), 100 * (i // 30), 45, 200) for i in range(900)])
    server.content, server.busy_for = pathlib.Path(path).read_bytes(), set()
    view = ["-q", "-al", "-spat", 0, 0, 100, 3000]
    settings = {"GDAL_HTTP_MAX_RETRY": str(retries), "GDAL_HTTP_RETRY_DELAY": "0.001"}
    result = run("ogrinfo", "-ro", f"/vsicurl/http://127.0.0.1:{server.server_port}/a.pstx", *view, check=False,
                 env=loopback_environment(**settings))
    if retries:
        assert "ERROR" not in result.stderr and result.stdout == run("ogrinfo", path, *view).stdout
    else:
        assert "POLYGON" not in result.stdout and result.stderr
