"""The SQL engine that holds one reporting date's tables."""

from contextlib import closing
from datetime import date
from pathlib import Path
from typing import Protocol

import pyarrow as pa

from lgd_pipeline import machine
from lgd_pipeline.settings import Settings
from lgd_pipeline.settings.engine import parse_bytes
from lgd_pipeline.store.duckdb_engine import DuckDbEngine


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

    def define(self, name: str, sql: str) -> None:
        """Makes a query over the engine's own tables readable under a name."""

    def export(self, sql: str, folder: Path) -> None:
        """Writes a query's rows into a new folder, as Parquet files that never pass Python."""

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


def shared_out(settings: Settings, dates_at_once: int) -> Settings:
    """The settings with one date's share of the memory and the cores."""
    limit, threads = settings.engine.memory_limit, settings.engine.threads
    # Half the memory is left to the Python steps, which DuckDB's limit does not cover.
    memory = parse_bytes(limit) if limit else machine.memory_bytes() // 2
    share = {
        "memory_limit": f"{max(1, memory // dates_at_once // 10**6)}MB",
        "threads": max(1, (threads or machine.cores()) // dates_at_once),
    }
    return settings.model_copy(update={"engine": settings.engine.model_copy(update=share)})
