"""Reading over HTTP, from a range server on loopback."""

import http.server
import os
import pathlib
import re
import threading

import pytest

from support import circle, run, write


class RangeHandler(http.server.BaseHTTPRequestHandler):
    def respond(self, with_body):
        self.server.requests.append(self.path)
        if self.path not in ("/a.pstx", "/bucket/a.pstx"):
            return self.send_error(404)
        content = self.server.content
        wanted = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        if wanted and self.server.busy_for is not None and wanted[0] not in self.server.busy_for:
            self.server.busy_for.add(wanted[0])
            return self.send_error(503)
        first, last = (int(wanted[1]), min(int(wanted[2]), len(content) - 1)) if wanted else (0, len(content) - 1)
        self.send_response(206 if wanted else 200)
        self.send_header("Accept-Ranges", "bytes")
        self.send_header("Content-Length", last + 1 - first)
        if wanted:
            self.send_header("Content-Range", f"bytes {first}-{last}/{len(content)}")
        self.end_headers()
        if with_body:
            self.wfile.write(content[first:last + 1])

    def do_HEAD(self):
        self.respond(False)

    def do_GET(self):
        self.respond(True)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(path):
    write(path, [circle(100 * (i % 8), 100 * (i // 8), 45, 2000) for i in range(64)])
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), RangeHandler) as server:
        server.content, server.requests = pathlib.Path(path).read_bytes(), []
        server.busy_for = None  # or the ranges that it has turned down once
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize("window", [(-50, -50, 750, 750), (120, 120, 160, 160)])
def test_one_view_takes_few_requests(path, server, window):
    view = ["-q", "-al", "-spat", *window, "-oo", "RESOLUTION=200px", "-oo", "METHOD=DRAW"]
    found = run("ogrinfo", f"/vsicurl/http://127.0.0.1:{server.server_port}/a.pstx", *view,
                env={**os.environ, "NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}).stdout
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
                 env={**os.environ, "NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1", **settings})
    if retries:
        assert "ERROR" not in result.stderr and result.stdout == run("ogrinfo", path, *view).stdout
    else:
        assert "POLYGON" not in result.stdout and result.stderr
