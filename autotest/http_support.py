"""Servers on loopback that play a web site or an object store, and the environments that lead a program to them."""

import contextlib
import http.server
import os
import re
import threading


def loopback_environment(**more):
    return {**os.environ, "NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1", **more}


def s3_environment(port):
    """Gives a program a mock on loopback as its endpoint, and dummy keys, before its first call."""
    return {
        **{name: value for name, value in loopback_environment().items() if not name.startswith("AWS_")},
        "AWS_S3_ENDPOINT": f"127.0.0.1:{port}", "AWS_HTTPS": "NO", "AWS_VIRTUAL_HOSTING": "FALSE",
        "AWS_ACCESS_KEY_ID": "dummy", "AWS_SECRET_ACCESS_KEY": "dummy", "AWS_REGION": "none",
        "CPL_AWS_AUTODETECT_EC2": "NO",
    }


@contextlib.contextmanager
def running(handler):
    """A server on a free port and a thread of its own. Its handler notes what it is asked in `requests`."""
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        server.requests = []
        threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.01}).start()
        try:
            yield server
        finally:
            server.shutdown()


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


@contextlib.contextmanager
def range_server():
    """Serves its `content` as a.pstx. Once `busy_for` is a set, it turns each range down once, and notes it there."""
    with running(RangeHandler) as server:
        server.content, server.busy_for = b"", None
        yield server
