"""A PostgreSQL cluster of the benchmark's own, on a Unix socket in a temporary folder, as the peer of PSTX TILE."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import psycopg2
from osgeo import gdal

TILE_QUERY = """
SELECT ST_AsMVT(rows, 'layer', 4096, 'geom', 'fid')
FROM (SELECT fid, ST_AsMVTGeom(geom, ST_TileEnvelope({address}), 4096, 64) AS geom
      FROM {table} WHERE geom && ST_TileEnvelope({address})) AS rows
"""


class Cluster:
    def __init__(self, connection_text: str, cursor: psycopg2.extensions.cursor) -> None:
        self.connection_text = connection_text
        self.cursor = cursor

    def load(self, table: str, source: Path) -> None:
        """In Web Mercator, with an index and no attributes: the best case for PostGIS. The poles are cut off."""
        options = ["-f", "PostgreSQL", "-nln", "raw", "-lco", "GEOMETRY_NAME=geom", "-lco", "FID=fid", "-overwrite"]
        gdal.VectorTranslate(f"PG:{self.connection_text}", str(source), options=options)
        world = "ST_MakeEnvelope(-180, -86, 180, 86, 4326)"
        self.cursor.execute(
            f"CREATE TABLE {table} AS SELECT fid, ST_Transform(ST_ClipByBox2D(geom, {world}), 3857) AS geom FROM raw;"
            f"CREATE INDEX ON {table} USING gist (geom); ANALYZE {table}"
        )

    def tile(self, table: str, address: str) -> bytes:
        self.cursor.execute(TILE_QUERY.format(table=table, address=address.replace("/", ",")))
        return bytes(self.cursor.fetchall()[0][0])


@contextmanager
def cluster_running() -> Iterator[Cluster]:
    programs = max(Path("/usr/lib/postgresql").glob("*/bin/initdb")).parent
    user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
    with tempfile.TemporaryDirectory() as folder:

        def run(name: str, *arguments: str) -> None:
            command = [str(programs / name), "-D", f"{folder}/data", *arguments]
            subprocess.run(command, check=True, user=user, cwd=folder, stdout=subprocess.DEVNULL)

        if user:
            shutil.chown(folder, user)
        run("initdb", "--username=bench", "--auth=trust", "--no-sync")
        settings = f"-k {folder} -c listen_addresses= -c shared_buffers=1GB -c work_mem=256MB -c fsync=off -c jit=off"
        run("pg_ctl", "start", "--log", f"{folder}/log", "-o", settings)
        try:
            text = f"host={folder} user=bench dbname=postgres"
            with closing(psycopg2.connect(text)) as connection:
                connection.autocommit = True
                connection.cursor().execute("CREATE EXTENSION postgis")
                yield Cluster(text, connection.cursor())
        finally:
            run("pg_ctl", "stop", "--mode=immediate")
