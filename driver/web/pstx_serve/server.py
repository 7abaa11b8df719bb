"""The web application: tiles, TileJSON and the map page."""

import gzip
import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, render_template, request, url_for

from .reader import Address, Reader, Selection
from .source import Source, sources_open

MVT = "application/vnd.mapbox-vector-tile"
ZOOM_OFFERED = 22  # TileJSON's maxzoom. Deeper tiles are served too
GZIP_LEVEL = 6  # the level by which a tile's size is limited
PAGE_POLICY = "default-src 'self'; img-src 'self' data: blob:; worker-src blob:"
MAPLIBRE = Path(__file__).with_name("static") / "maplibre" / "maplibre-gl.js"


def respond(content: bytes, mimetype: str) -> Response:
    """A response with an ETag, and with gzip if the client takes it.

    The ETag follows from the content, so a tile that a commit has left alone is not sent again.
    """
    is_zipped = bool(content) and request.accept_encodings["gzip"] > 0
    response = Response(status=200 if content else 204, mimetype=mimetype)
    etag = hashlib.sha256(content).hexdigest()[:32] + ("-gzip" if is_zipped else "")
    response.set_etag(etag)
    response.cache_control.no_cache = True
    response.vary.add("Accept-Encoding")
    if request.if_none_match.contains_weak(etag):
        response.status_code = 304
    elif is_zipped:
        response.content_encoding = "gzip"
        response.set_data(gzip.compress(content, GZIP_LEVEL, mtime=0))
    else:
        response.set_data(content)
    return response


def tilejson_make(source: Source) -> dict[str, Any]:
    def describe(reader: Reader) -> dict[str, Any]:
        return {"bounds": reader.bounds(), "vector_layers": reader.vector_layers()}

    tiles = url_for("tilejson", name=source.name, _external=True).removesuffix(".json") + "/{z}/{x}/{y}.mvt"
    fixed = {"tilejson": "3.0.0", "name": source.name, "tiles": [tiles], "minzoom": 0, "maxzoom": ZOOM_OFFERED}
    return {**fixed, "revision": source.revision(), **source.read(describe)}


def application(
    *paths: str, fields: Sequence[str] | None = None, where: str | None = None, cors: Sequence[str] = ()
) -> Flask:
    """A WSGI application for these files. `cors` lists the origins whose pages may use it, or has "*" for all."""
    sources = sources_open(paths, Selection([fields] if isinstance(fields, str) else fields, where))
    if "_static" in sources:
        raise RuntimeError(f"{sources['_static'].path} cannot be served as '_static', where the map's own files are")
    origins = [cors] if isinstance(cors, str) else cors
    app = Flask(__name__, static_url_path="/_static")

    def source_named(name: str) -> Source:
        if name not in sources:
            abort(404, f"No file is served as '{name}'.")
        return sources[name]

    def page() -> Response:
        html = render_template("map.html", names=list(sources), has_maplibre=MAPLIBRE.exists())
        return Response(html, headers={"Content-Security-Policy": PAGE_POLICY})

    def tilejson(name: str) -> Response:
        return respond(json.dumps(tilejson_make(source_named(name))).encode(), "application/json")

    def tile(name: str, zoom: int, x: int, y: int) -> Response:
        address = Address(zoom, x, y)
        if not address.exists():
            abort(404, f"There is no tile {zoom}/{x}/{y}.")
        return respond(source_named(name).read(lambda reader: reader.tile(address)), MVT)

    def read_failed(error: Exception) -> Response:
        """The cause can hold a path or a signed URL, so only the log gets it."""
        app.logger.error("%s: %s", request.path, error)
        return Response("The file cannot be read. The server's log says why.\n", 503, mimetype="text/plain")

    def headers_add(response: Response) -> Response:
        response.headers["X-Content-Type-Options"] = "nosniff"
        if "*" in origins:
            response.access_control_allow_origin = "*"
        elif origins:
            response.vary.add("Origin")
            if request.origin in origins:
                response.access_control_allow_origin = request.origin
        return response

    app.add_url_rule("/", view_func=page)
    app.add_url_rule("/<name>.json", view_func=tilejson)
    app.add_url_rule("/<name>/<int:zoom>/<int:x>/<int:y>.mvt", view_func=tile)
    app.register_error_handler(RuntimeError, read_failed)
    app.after_request(headers_add)
    return app
