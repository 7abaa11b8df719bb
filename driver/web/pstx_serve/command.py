"""The command line of pstx-serve."""

import argparse
import logging
import os
import signal
import socket
import sqlite3
import sys
from pathlib import Path

import waitress

from .export import export
from .reader import ZOOM_MAX, Selection
from .server import application
from .source import sources_open

EXIT_BY_SIGNAL = 128  # a shell adds the signal's number to this


def fields_parse(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(",") if name.strip())


def arguments_parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "pstx-serve", description="Serves .pstx files as live vector tiles, with a map.", allow_abbrev=False
    )
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="local, or under /vsicurl/ or /vsis3/")
    add("--fields", type=fields_parse, metavar="A,B", help="the fields that tiles hold, or '' for none (default: all)")
    add("--where", metavar="FILTER", help="an attribute filter in OGR SQL, for every layer")
    add("--host", default="127.0.0.1", help="the address to listen on (default: 127.0.0.1, this machine alone)")
    add("--port", type=int, default=8080, help="0 takes any that is free (default: 8080)")
    add("--cors", action="append", default=[], metavar="ORIGIN", help="let pages of this origin, or '*', use the tiles")
    add("--export", type=Path, metavar="MAP.mbtiles", help="cut one file's tiles ahead, and serve nothing")
    add("--max-zoom", type=int, metavar="N", help="the last zoom to export")
    given = parser.parse_args()
    if not 0 <= given.port <= 65535:
        parser.error("--port goes from 0 to 65535")
    if (given.export is None) != (given.max_zoom is None):
        parser.error("--export and --max-zoom go together")
    if given.export and not 0 <= given.max_zoom <= ZOOM_MAX:
        parser.error(f"--max-zoom goes from 0 to {ZOOM_MAX}")
    if given.export and (len(given.files) > 1 or given.export.suffix.lower() != ".mbtiles"):
        parser.error("--export takes one file, and a target whose name ends with .mbtiles")
    return given


def serve(given: argparse.Namespace) -> None:
    """Serves until the process is ended. The socket is made here, so that the port is known before Waitress starts."""
    app = application(*given.files, fields=given.fields, where=given.where, cors=given.cors)
    is_ipv6 = ":" in given.host
    listener = socket.create_server((given.host, given.port), family=socket.AF_INET6 if is_ipv6 else socket.AF_INET)
    host = f"[{given.host}]" if is_ipv6 else given.host
    print(f"The map is at http://{host}:{listener.getsockname()[1]}/", flush=True)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a map always asks for many tiles at once
    waitress.serve(app, sockets=[listener], threads=max(4, os.cpu_count() or 1), _quiet=True)


def main() -> None:
    given = arguments_parse()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(EXIT_BY_SIGNAL + signal.SIGTERM))  # so that an export cleans up
    try:
        if given.export:
            (source,) = sources_open(given.files, Selection(given.fields, given.where)).values()
            count = export(source, given.export, given.max_zoom)
            print(f"Wrote {count:,} tiles to {given.export}")
        else:
            serve(given)
    except (RuntimeError, OSError, sqlite3.Error) as error:
        sys.exit(f"pstx-serve: {error}")
    except KeyboardInterrupt:
        sys.exit(EXIT_BY_SIGNAL + signal.SIGINT)
