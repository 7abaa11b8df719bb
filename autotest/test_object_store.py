"""Writing to /vsis3/, against a mock on loopback."""

import http.server
import sys

import pytest

from http_support import running, s3_environment
from support import file_rows, run, shapes, write


class Bucket(http.server.BaseHTTPRequestHandler):
    """It takes small objects whole, and lists nothing."""

    protocol_version = "HTTP/1.1"

    def respond(self, status):
        self.server.requests.append((self.command, self.path))
        self.send_response(status)
        self.send_header("Content-Length", 0)
        self.send_header("ETag", '"1"')
        self.end_headers()

    def content(self):
        if "Content-Length" in self.headers:
            return self.rfile.read(int(self.headers["Content-Length"]))
        chunks = []
        while size := int(self.rfile.readline(), 16):
            chunks.append(self.rfile.read(size + 2)[:-2])
        self.rfile.readline()
        return b"".join(chunks)

    def do_PUT(self):
        content = self.content()
        if self.server.takes_uploads:
            self.server.objects[self.path] = content
        self.respond(200 if self.server.takes_uploads else 403)

    def do_GET(self):
        self.respond(404)

    do_HEAD = do_DELETE = do_POST = do_GET

    def log_message(self, *arguments):
        pass


@pytest.fixture
def bucket(tmp_path):
    with running(Bucket) as server:
        server.objects, server.takes_uploads = {}, True
        server.environment = {**s3_environment(server.server_port), "CPL_VSIL_USE_TEMP_FILE_FOR_RANDOM_WRITE": "YES",
                              "CPL_TMPDIR": str(tmp_path)}
        yield server


def upload(bucket, path):
    write(path, shapes(30))
    return run("ogr2ogr", "-gt", 7, "/vsis3/bucket/a.pstx", path, env=bucket.environment, check=False)


def test_a_new_file_is_uploaded_once(bucket, path, tmp_path):
    assert upload(bucket, path).returncode == 0
    assert [request for request in bucket.requests if request[0] == "PUT"] == [("PUT", "/bucket/a.pstx")]
    (tmp_path / "b.pstx").write_bytes(bucket.objects["/bucket/a.pstx"])
    assert file_rows(tmp_path / "b.pstx") == file_rows(path)


def test_a_failed_upload_fails_the_close(bucket, path):
    bucket.takes_uploads = False
    result = upload(bucket, path)
    assert result.returncode != 0 and "cannot finish writing" in result.stderr


VACUUM = """
from osgeo import gdal, ogr
dataset = gdal.GetDriverByName("PSTX").Create("/vsis3/bucket/a.pstx", 0, 0, 0, gdal.GDT_Unknown)
layer = dataset.CreateLayer("a")
layer.CreateFeature(ogr.Feature(layer.GetLayerDefn()))
gdal.DontUseExceptions()
dataset.ExecuteSQL("PSTX VACUUM")
del layer, dataset
"""


def test_a_vacuum_is_refused_and_loses_nothing(bucket, tmp_path):
    assert "in one step" in run(sys.executable, "-c", VACUUM, env=bucket.environment, check=False).stderr
    assert list(bucket.objects) == ["/bucket/a.pstx"]
    (tmp_path / "b.pstx").write_bytes(bucket.objects["/bucket/a.pstx"])
    assert len(file_rows(tmp_path / "b.pstx")) == 1
