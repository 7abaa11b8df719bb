"""pstx-serve as a program, on loopback: its tiles, its page in Chromium, QGIS as its client, and its export."""

import contextlib
import gzip
import http.client
import json
import os
import re
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
import urllib.parse
from pathlib import Path

import pytest
from osgeo import gdal, ogr

import support
from http_support import range_server, s3_environment
from support import BUILD, box, read, write
from tile_support import address_at, decode, outline, tile_row

for needed in ("flask", "waitress", "tqdm"):
    pytest.importorskip(needed, reason=f"needs python3-{needed}")
PROGRAM = BUILD / "bin" / "pstx-serve"
MARKUP = "<img src=x onerror=alert(1)>'\"; --"
TOWNS_AREA = 222639 * 346470  # of the fixture `towns`, in Web Mercator


@contextlib.contextmanager
def serving(*arguments, env=None):
    """Runs pstx-serve on a free port, and gives the map's address."""
    command = [PROGRAM, "--port", "0", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=env) as process:
        try:
            yield process.stdout.readline().split()[-1]
        finally:
            process.terminate()


def get(url, **headers):
    parts = urllib.parse.urlsplit(url)
    with contextlib.closing(http.client.HTTPConnection(parts.netloc, timeout=30)) as connection:
        connection.request("GET", parts.path, headers={key.replace("_", "-"): text for key, text in headers.items()})
        response = connection.getresponse()
        return response.status, response.headers, response.read()


def eventually(test):
    """Polls another process until `test` gives something true, and gives that."""
    for _ in range(600):
        if result := test():
            return result
        time.sleep(0.05)
    pytest.fail("what the test waits for did not happen")


@pytest.fixture
def towns(tmp_path):
    return write(tmp_path / "towns.pstx", [box(9, 49, 10, 51), box(10, 49, 11, 51)], crs="EPSG:4326")


def ids(mvt):
    return [feature["mvt_id"] for features in decode(mvt).values() for feature in features]


def delete(path, fid):
    dataset = support.update(path)
    dataset.GetLayer(0).DeleteFeature(fid)
    support.close(dataset)


def test_tiles_follow_commits_with_gzip_and_etags(towns):
    with serving(towns) as url:
        assert url.startswith("http://127.0.0.1:")
        status, headers, plain = get(url + "towns/4/8/5.mvt")
        assert (status, headers["Content-Type"]) == (200, "application/vnd.mapbox-vector-tile")
        assert plain == tile_row(read(towns), (4, 8, 5))[0] and "Access-Control-Allow-Origin" not in headers
        _, zipped_headers, zipped = get(url + "towns/4/8/5.mvt", Accept_Encoding="gzip")
        assert (zipped_headers["Content-Encoding"], gzip.decompress(zipped)) == ("gzip", plain)
        assert zipped_headers["ETag"] != headers["ETag"] and headers["Vary"] == "Accept-Encoding"
        assert get(url + "towns/4/8/5.mvt", If_None_Match=headers["ETag"])[::2] == (304, b"")
        assert get(url + "towns/4/1/1.mvt")[::2] == (204, b"")

        delete(towns, 1)
        status, _, changed = get(url + "towns/4/8/5.mvt", If_None_Match=headers["ETag"])
        assert (status, ids(changed)) == (200, [2])
        os.remove(towns)
        status, _, text = get(url + "towns/4/8/5.mvt")
        assert status == 503 and b"towns.pstx" not in text
        write(towns, [box(9, 49, 10, 51)] * 3, crs="EPSG:4326")
        assert ids(get(url + "towns/4/8/5.mvt")[2]) == [1, 2, 3]


def test_only_the_named_files_are_served(towns, tmp_path):
    shutil.copy(towns, tmp_path / "secret.pstx")
    with serving(towns) as url:
        for path in ("secret/0/0/0.mvt", "secret.json", "towns.pstx", "_static/../server.py",
                     "_static/%2e%2e/server.py",
                     "towns/1/2/0.mvt", "towns/31/0/0.mvt", "towns/0/0/-1.mvt", "towns/0/0/0%20a.mvt"):
            assert get(url + path)[0] == 404, path


def test_tilejson_fields_filter_and_cors(towns, tmp_path):
    odd = shutil.copy(towns, tmp_path / "Tromsø #1?.v2.pstx")
    with serving(towns, odd, "--fields", "S", "--where", "n = 2", "--cors", "http://map.test") as url:
        _, headers, text = get(url + urllib.parse.quote("Tromsø #1?.v2.json"), Origin="http://map.test")
        assert headers["Access-Control-Allow-Origin"] == "http://map.test"
        assert "Access-Control-Allow-Origin" not in get(url + "towns.json", Origin="http://other.test")[1]
        described = json.loads(text)
        assert described["vector_layers"] == [{"id": "a", "fields": {"s": "String"}}]
        assert (described["tilejson"], described["bounds"]) == ("3.0.0", [9, 49, 11, 51])
        mvt = get(described["tiles"][0].format(z=0, x=0, y=0))[2]
        assert [each.items() for each in decode(mvt)["a"]] == [{"mvt_id": 2, "s": "#2"}]


@pytest.mark.parametrize("name", ["/vsicurl/http://127.0.0.1:{}/a.pstx", "/vsis3/bucket/a.pstx"])
def test_a_remote_file_and_its_commits(towns, name):
    with range_server() as server:
        server.content = Path(towns).read_bytes()
        with serving(name.format(server.server_port), env=s3_environment(server.server_port)) as url:
            assert ids(get(url + "a/4/8/5.mvt")[2]) == [1, 2]
            delete(towns, 1)
            server.content = Path(towns).read_bytes()
            eventually(lambda: ids(get(url + "a/4/8/5.mvt")[2]) == [2])


@pytest.mark.parametrize("arguments, cause", [
    (["nowhere.pstx"], "nowhere.pstx: .*No such file"),
    (["towns.pstx", "./towns.pstx"], "both be served as 'towns'"),
    (["towns.pstx", "--fields", "s,size"], "no layer has a field 'size'"),
    (["towns.pstx", "--where", "size > 1"], "filter does not suit layer 'a'"),
    (["_static.pstx"], "cannot be served as '_static'"),
    (["bare.pstx"], "'a' has no CRS"),
    (["site.pstx"], "cannot transform"),
    (["towns.pstx", "--export", "towns.pstx", "--max-zoom", "2"], "ends with .mbtiles"),
    (["towns.pstx", "--export", "a.mbtiles"], "go together"),
    (["towns.pstx", "--export", "nowhere/a.mbtiles", "--max-zoom", "2"], "No such file"),
])
def test_mistakes_are_named(towns, tmp_path, arguments, cause):
    write(tmp_path / "bare.pstx", ["POINT (1 1)"])
    write(tmp_path / "_static.pstx", ["POINT (1 1)"], crs="EPSG:4326")
    write(tmp_path / "site.pstx", ["POINT (1 1)"], crs='LOCAL_CS["site",UNIT["metre",1]]')
    done = support.run(PROGRAM, "--port", "0", *arguments, check=False, cwd=tmp_path, timeout=60)
    assert done.returncode and re.search(cause, done.stderr) and "Traceback" not in done.stderr


def test_export_has_the_same_tiles(towns, tmp_path):
    target = tmp_path / "map.mbtiles"
    target.write_text("an older export")
    done = support.run(PROGRAM, towns, "--export", target, "--max-zoom", 8)
    with contextlib.closing(sqlite3.connect(target)) as database:
        rows = database.execute("SELECT * FROM tiles").fetchall()
    exported = {(z, x, 2**z - 1 - row): gzip.decompress(tile) for z, x, row, tile in rows}
    dataset, expected = read(towns), {}
    for zoom in range(9):
        _, x, y = address_at(10, 50, zoom)
        near = [(zoom, x + dx, y + dy) for dx in range(-3, 4) for dy in range(-3, 4)]
        expected |= {each: tile_row(dataset, each)[0] for each in near if 0 <= min(each) and max(each[1:]) < 2**zoom}
    assert exported == {address: tile for address, tile in expected.items() if tile}
    assert done.stdout == f"Wrote {len(rows)} tiles to {target}\n" and "zoom 8 of 8: 100%" in done.stderr

    mbtiles = gdal.OpenEx(str(target), gdal.OF_VECTOR)
    area = sum(feature.GetGeometryRef().Area() for feature in mbtiles.GetLayerByName("a"))
    assert area == pytest.approx(TOWNS_AREA, rel=0.002)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_an_export_that_is_stopped_leaves_nothing(towns, tmp_path, how):
    command = [PROGRAM, towns, "--export", tmp_path / "a.mbtiles", "--max-zoom", "20"]
    # A shell starts a background job with SIGINT ignored, which the program would inherit.
    with subprocess.Popen(["env", "--default-signal=INT", *command], stderr=subprocess.PIPE) as process:
        assert b"zoom 0" in process.stderr.readline()
        process.send_signal(how)
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert (process.returncode, os.listdir(tmp_path)) == (128 + how, ["towns.pstx"])


def test_an_installed_copy_runs(towns, tmp_path):
    support.run("cmake", "--install", BUILD, "--prefix", tmp_path / "prefix", "--component", "web")
    done = support.run(tmp_path / "prefix/bin/pstx-serve", towns, "--export", tmp_path / "a.mbtiles", "--max-zoom", 0)
    assert done.stdout.startswith("Wrote 1 tiles")


QGIS_CLIENT = """
import sys
import qgis_support as q
q.application()
layer = q.core.QgsVectorTileLayer("type=xyz&zmax=22&url=" + sys.argv[1] + "towns/{z}/{x}/{y}.mvt", "towns")
picture = q.render(layer, [float(word) for word in sys.argv[2:]], "EPSG:3857")
print(layer.isValid(), (picture < 250).any(axis=2).mean())
"""


def test_qgis_opens_the_tiles(towns):
    """In a process of its own, as QGIS's network threads do not mix with the other tests."""
    pytest.importorskip("qgis.core", reason="needs python3-qgis")
    window = outline(address_at(10, 50, 5))
    west, east, south, north = window.GetEnvelope()
    with serving(towns) as url:
        done = support.run(sys.executable, "-c", QGIS_CLIENT, url, west, south, east, north, check=False,
                           cwd=Path(__file__).parent)
    is_valid, share = done.stdout.split()
    assert (is_valid, float(share)) == ("True", pytest.approx(TOWNS_AREA / window.Area(), rel=0.1))


@pytest.fixture
def browser(tmp_path):
    webdriver = pytest.importorskip("selenium.webdriver", reason="needs python3-selenium")
    if not shutil.which("chromedriver") or not list(BUILD.glob("share/**/maplibre-gl.js")):
        pytest.skip("needs chromium-driver, and MapLibre GL from npm")
    options = webdriver.ChromeOptions()
    flags = """headless window-size=800,600 use-angle=swiftshader enable-unsafe-swiftshader disable-dev-shm-usage
        no-first-run disable-background-networking disable-component-update disable-sync disable-quic""".split()
    flags += [f"user-data-dir={tmp_path}/profile", "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    for flag in flags + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument("--" + flag)
    service = webdriver.chrome.service.Service(shutil.which("chromedriver"))
    with webdriver.Chrome(options=options, service=service) as started:
        yield started


def test_the_page_draws_answers_a_click_and_shows_an_edit(browser, tmp_path):
    from selenium.webdriver import ActionChains

    path = tmp_path / "<b>&'map.pstx"
    dataset = support.create(path)
    layer = support.layer_make(dataset, MARKUP, crs="EPSG:4326", fields=[(MARKUP, ogr.OFTString)])
    support.add(layer, box(9, 49, 10, 51), **{MARKUP: MARKUP})
    support.add(layer, box(11.9, 49, 12, 49.1))
    dataset.FlushCache()

    def inked_share():
        gdal.FileFromMemBuffer("/vsimem/page.png", browser.get_screenshot_as_png())
        red, _, blue = gdal.Open("/vsimem/page.png").ReadAsArray()[:3].astype(int)
        gdal.Unlink("/vsimem/page.png")
        return (blue > red + 30).mean()

    with serving(path) as url:
        browser.get(url)
        before = eventually(lambda: (share := inked_share()) > 0.1 and share)
        canvas = browser.find_element("tag name", "canvas")
        ActionChains(browser).move_to_element(canvas).move_by_offset(-canvas.size["height"] // 4, 0).click().perform()
        (table,) = eventually(lambda: browser.find_elements("css selector", ".attributes table"))
        assert table.text == f"{MARKUP} 1\n{MARKUP} {MARKUP}" and browser.find_elements("tag name", "img") == []
        assert browser.find_element("tag name", "aside").text == "<b>&'map TileJSON"
        browser.find_element("css selector", ".maplibregl-popup-close-button").click()

        support.add(layer, box(10, 49, 11, 51))
        dataset.FlushCache()
        eventually(lambda: inked_share() > 1.8 * before)
        assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
