"""The Dagster instance that the command line records its runs in."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dagster as dg
from dagster._core.instance import InstanceRef
from dagster._core.storage.event_log import SqliteEventLogStorage
from filelock import FileLock
from sqlalchemy import Connection, Engine, QueuePool, create_engine, event

from lgd_pipeline.settings import Settings
from lgd_pipeline.store.layout import Layout

OFFLINE = {"telemetry": {"enabled": False}}
_CONFIGURATION = """\
telemetry:
  enabled: false
nux:
  enabled: false
concurrency:
  runs:
    max_concurrent_runs: {parallel_dates}
"""


def dagster_home(settings: Settings) -> Path:
    """DAGSTER_HOME if it is set, and otherwise a folder under the output."""
    named = os.environ.get("DAGSTER_HOME")
    home = (
        Path(named).expanduser().absolute() if named else Layout(settings.output_dir).dagster_home
    )
    home.mkdir(parents=True, exist_ok=True)
    if not named and not (home / "dagster.yaml").exists():
        draft = home / f".dagster.yaml.{os.getpid()}"
        draft.write_text(_CONFIGURATION.format(parallel_dates=settings.engine.parallel_dates))
        draft.replace(home / "dagster.yaml")
    return home


@contextmanager
def open_instance(settings: Settings) -> Iterator[dg.DagsterInstance]:
    home = dagster_home(settings)
    # Two processes that create the SQLite storage at once collide.
    with FileLock(home / ".setup.lock"):
        instance = dg.DagsterInstance.from_ref(InstanceRef.from_dir(str(home), overrides=OFFLINE))
        instance.get_run_records(limit=1)
        instance.has_asset_key(dg.AssetKey("inputs"))
    with instance, _kept_connections(instance.event_log_storage):
        yield instance


@contextmanager
def _kept_connections(storage: Any) -> Iterator[None]:
    """Dagster's SQLite log builds an engine and syncs the file for each event: seconds a run."""
    if type(storage) is not SqliteEventLogStorage:
        yield
        return
    connect_afresh, engines = storage._connect, dict[str, Engine]()

    @contextmanager
    def connect(shard: str) -> Iterator[Connection]:
        if shard not in engines:
            # Dagster's own way creates the shard's tables.
            with connect_afresh(shard):
                url, options = storage.conn_string_for_shard(shard), {"timeout": 60}
                engines[shard] = create_engine(url, poolclass=QueuePool, connect_args=options)
                event.listen(engines[shard], "connect", _sync_less)
        with storage._db_lock, engines[shard].begin() as connection:
            yield connection

    vars(storage)["_connect"] = connect
    try:
        yield
    finally:
        del vars(storage)["_connect"]
        for engine in engines.values():
            engine.dispose()


def _sync_less(connection: Any, _: Any) -> None:
    # With a write-ahead log this risks only the last events, and only on a power cut.
    connection.execute("pragma synchronous = normal")
