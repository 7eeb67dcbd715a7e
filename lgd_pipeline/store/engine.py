"""The SQL engine that holds one reporting date's tables."""

import os
from contextlib import closing
from datetime import date
from functools import partial
from pathlib import Path
from typing import Protocol

import duckdb
import psutil
import pyarrow as pa

from lgd_pipeline.errors import InputError
from lgd_pipeline.settings import Settings
from lgd_pipeline.settings.engine import EngineSettings, parse_bytes

# dbt opens the same file in this process, which DuckDB allows only with equal options.
_OFFLINE: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}
_IDLE_BYTES = 300_000_000


class Engine(Protocol):
    @property
    def dbt_target(self) -> str: ...

    @property
    def dbt_environment(self) -> dict[str, str]: ...

    def read(self, sql: str, *parameters: str) -> pa.Table:
        """A query's whole result. Each ? in it takes one of the parameters."""

    def write(self, name: str, table: pa.Table) -> None: ...

    def link(self, name: str, local_sql: str) -> None:
        """Makes a DuckDB query over the input cache readable under a name."""

    def clear(self) -> None:
        """Drops whatever the date has outside its store folder."""

    def free_memory(self) -> None:
        """Gives back what it has cached in this process, which the next step may need."""

    def close(self) -> None: ...


def open_engine(
    settings: Settings, folder: Path, as_of: date, *, read_only: bool = False
) -> Engine:
    if settings.engine.name == "spark":
        from lgd_pipeline.store.spark import SparkEngine

        return SparkEngine(settings.engine, folder, as_of, read_only=read_only)
    return DuckDbEngine(settings.engine, folder, read_only=read_only)


def drop_remote_store(settings: Settings, folder: Path, as_of: date) -> None:
    # A local Spark keeps its tables in the store folder.
    if settings.engine.name == "spark" and settings.engine.remote:
        with closing(open_engine(settings, folder, as_of)) as engine:
            engine.clear()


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


def shared_out(settings: Settings, dates_at_once: int) -> Settings:
    """The settings with one date's share of the memory and the cores."""
    limit, threads = settings.engine.memory_limit, settings.engine.threads
    # Half the memory is left to the Python steps, which DuckDB's limit does not cover.
    memory = parse_bytes(limit) if limit else psutil.virtual_memory().total // 2
    share = {
        "memory_limit": f"{max(1, memory // dates_at_once // 10**6)}MB",
        "threads": max(1, (threads or os.cpu_count() or 1) // dates_at_once),
    }
    return settings.model_copy(update={"engine": settings.engine.model_copy(update=share)})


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
        # Every run rebuilds the store, so it is tuned for writing: unordered, not synced to disk,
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
        self._con.register("incoming", table)
        self._con.execute(f"create or replace table {name} as select * from incoming")
        self._con.unregister("incoming")

    def link(self, name: str, local_sql: str) -> None:
        self._con.execute(f"create or replace view {name} as {local_sql}")

    def clear(self) -> None:
        """The database is inside the store folder, so nothing is left over."""

    def close(self) -> None:
        self._con.close()
