"""Spares a run the cost of opening Dagster's SQLite event log for each of its events."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock
from typing import Any

import dagster as dg
import sqlalchemy

# As long as Dagster itself waits for another writer.
_BUSY_SECONDS = 30


@contextmanager
def event_log_kept_open(instance: dg.DagsterInstance) -> Iterator[None]:
    """Left alone, Dagster compiles its statement anew and syncs the file for each event.

    Each event is still committed by itself, so the UI follows the run and a kill loses none.
    """
    storage: Any = instance.event_log_storage
    if not hasattr(storage, "conn_string_for_shard"):
        yield
        return
    dagsters_connect, in_turn = storage._connect, Lock()

    @cache
    def engine_of(shard: str) -> sqlalchemy.Engine:
        # Dagster's own connection creates the file and its tables.
        with dagsters_connect(shard):
            engine = sqlalchemy.create_engine(
                storage.conn_string_for_shard(shard),
                poolclass=sqlalchemy.NullPool,
                connect_args={"timeout": _BUSY_SECONDS, "check_same_thread": False},
            )
        # SQLite folds its log into the file whenever the last connection closes.
        idle = held.enter_context(engine.connect())
        idle.exec_driver_sql("pragma schema_version").all()
        return engine

    @contextmanager
    def connect(shard: str) -> Iterator[sqlalchemy.Connection]:
        # A new connection each time: a cursor left open on a kept one would read a stale log.
        with in_turn, engine_of(shard).begin() as connection:
            connection.exec_driver_sql("pragma synchronous = normal")
            yield connection

    with ExitStack() as held:
        vars(storage)["_connect"] = connect
        held.callback(vars(storage).pop, "_connect")
        yield
