"""A file that is being served. It lends readers of the newest commit to any thread."""

import hashlib
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import PurePath
from typing import TypeVar
from urllib.parse import unquote, urlsplit

from osgeo import gdal

from .reader import ZOOM_MAX, Address, Reader, Selection

HEADER_BYTES = 4608  # the file's header, which every commit changes
# The ages of a remote file's known revision, in seconds, at which one request reads it again, and at which the other
# requests wait for that.
REMOTE_DUE, REMOTE_STALE = 0.25, 0.5

Result = TypeVar("Result")


class Source:
    def __init__(self, path: str, selection: Selection) -> None:
        self.path = path
        self.selection = selection
        self.is_remote = path.startswith("/vsi")
        self.name = PurePath(unquote(urlsplit(path).path) if "://" in path else path).stem
        self.idle: deque[tuple[str, Reader]] = deque()  # each with its revision
        self.lock = threading.Lock()
        self.known_revision, self.asked_at = "", -float("inf")

    def revision_read(self) -> str:
        """Reads the header, past GDAL's cache, and gives its hash."""
        if self.is_remote:
            gdal.VSICurlPartialClearCache(self.path)
        file = gdal.VSIFOpenL(self.path, "rb")
        if file is None:
            raise RuntimeError("there is no such file, or it cannot be read")
        try:
            return hashlib.sha256(gdal.VSIFReadL(1, HEADER_BYTES, file) or b"").hexdigest()[:16]
        finally:
            gdal.VSIFCloseL(file)

    def revision(self) -> str:
        """A name for the file's last commit, which is the same on every machine."""
        if not self.is_remote:
            return self.revision_read()
        age = time.monotonic() - self.asked_at
        if age < REMOTE_DUE:
            return self.known_revision
        if not self.lock.acquire(blocking=age >= REMOTE_STALE):
            return self.known_revision
        try:
            # Another thread may have read it while this one waited.
            if time.monotonic() - self.asked_at >= REMOTE_DUE:
                self.known_revision = self.revision_read()
                self.asked_at = time.monotonic()
        finally:
            self.lock.release()
        return self.known_revision

    def reader_take(self, revision: str) -> Reader:
        """An idle reader of this revision, or else a new one. Readers of other revisions are closed on the way."""
        while True:
            try:
                own, reader = self.idle.pop()
            except IndexError:
                return Reader(self.path, self.selection)
            if own == revision:
                return reader

    def read_once(self, work: Callable[[Reader], Result]) -> Result:
        revision = self.revision()
        reader = self.reader_take(revision)
        result = work(reader)
        self.idle.append((revision, reader))
        return result

    def read(self, work: Callable[[Reader], Result]) -> Result:
        """Calls `work` with a reader of the newest commit.

        A read fails if the file is replaced under it, so it gets a second try with the new one.
        """
        try:
            return self.read_once(work)
        except RuntimeError:
            self.idle.clear()
            self.asked_at = -float("inf")
            return self.read_once(work)


def sources_open(paths: Sequence[str], selection: Selection) -> dict[str, Source]:
    """The files' sources, by name. It checks what it can, and leaves no file open, so that a server may fork."""
    if gdal.GetConfigOption("GDAL_DISABLE_READDIR_ON_OPEN") is None:
        gdal.SetConfigOption("GDAL_DISABLE_READDIR_ON_OPEN", "EMPTY_DIR")
    sources: dict[str, Source] = {}
    fields: set[str] = set()
    for path in paths:
        source = Source(path, selection)
        if source.name in sources:
            raise RuntimeError(f"{sources[source.name].path} and {path} would both be served as '{source.name}'")
        sources[source.name] = source
        try:
            reader = Reader(path, selection)
            reader.tile(Address(ZOOM_MAX, 0, 0))  # fails for a CRS that PROJ cannot transform
        except RuntimeError as error:
            raise RuntimeError(f"{path}: {error}") from error
        fields |= {name.lower() for layer in reader.vector_layers() for name in layer["fields"]}
    for name in selection.fields or ():
        if name.lower() not in fields:
            raise RuntimeError(f"no layer has a field '{name}' that a tile can hold")
    return sources
