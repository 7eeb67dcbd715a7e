"""DuckDB: the engine of one file per date, and local connections for the input cache."""

from functools import partial
from pathlib import Path

import duckdb
import pyarrow as pa

from lgd_pipeline.errors import InputError
from lgd_pipeline.settings.engine import EngineSettings, parse_bytes

# dbt opens the same file in this process, which DuckDB allows only with equal options.
_OFFLINE: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}


_IDLE_BYTES = 300_000_000


def connect(
    settings: EngineSettings, spill: Path, database: Path | None = None, *, read_only: bool = False
) -> duckdb.DuckDBPyConnection:
    spill.parent.mkdir(parents=True, exist_ok=True)
    con = duckdb.connect(database or ":memory:", read_only=read_only, config=_OFFLINE)
    con.execute("set enable_progress_bar = false")
    con.execute("set temp_directory = ?", [str(spill)])
    if settings.memory_limit:
        con.execute("set memory_limit = ?", [f"{parse_bytes(settings.memory_limit)}B"])
    if settings.threads:
        con.execute("set threads = ?", [settings.threads])
    return con


class DuckDbEngine:
    dbt_target = "duckdb"

    def __init__(self, settings: EngineSettings, folder: Path, *, read_only: bool = False) -> None:
        database = folder / "lgd.duckdb"
        if "?" in str(database):
            raise InputError(
                f'{folder}: DuckDB reads a "?" in a path as the start of a URL\'s query. Set '
                "`output` to a folder without one."
            )
        self.dbt_environment = {"LGD_DATABASE": str(database)}
        self._connect = partial(connect, settings, folder / "spill", database, read_only=read_only)
        self._open()

    def _open(self) -> None:
        self._con = self._connect()
        # A run can rebuild the store, so it is tuned for writing: unordered, not synced to disk,
        # and uncompressed, since compressing fractions takes long and gains little.
        self._con.execute(
            "set preserve_insertion_order = false; set fsync_mode = 'NONE';"
            "set force_compression = 'uncompressed'"
        )

    def free_memory(self) -> None:
        held = self.read("select sum(memory_usage_bytes)::bigint from duckdb_memory()")[0][0]
        if held.as_py() > _IDLE_BYTES:
            self._con.close()
            self._open()

    def read(self, sql: str, *parameters: str) -> pa.Table:
        return self._con.sql(sql, params=parameters or None).to_arrow_table()

    def write(self, name: str, table: pa.Table) -> None:
        self.drop(name)
        self._con.register("incoming", table)
        self._con.execute(f"create table {name} as select * from incoming")
        self._con.unregister("incoming")

    def link(self, name: str, local_sql: str) -> None:
        self.define(name, local_sql)

    def define(self, name: str, sql: str) -> None:
        self.drop(name)
        self._con.execute(f"create view {name} as {sql}")

    def drop(self, relation: str) -> None:
        try:
            self._con.execute(f"drop table if exists {relation}")
        except duckdb.CatalogException:
            self._con.execute(f"drop view if exists {relation}")

    def export(self, sql: str, folder: Path) -> None:
        folder.mkdir(parents=True)
        self._con.sql(sql).write_parquet(str(folder / "rows.parquet"))

    def clear(self) -> None:
        """The database is inside the store folder, so nothing is left over."""

    def close(self) -> None:
        self._con.close()
