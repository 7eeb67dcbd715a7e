"""Spares a run the cost of closing Dagster's SQLite event log after each of its events."""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

import dagster as dg

# The file in which Dagster keeps the asset events of all runs.
_INDEX = "index"


@contextmanager
def event_log_kept_open(instance: dg.DagsterInstance, run_id: str) -> Iterator[None]:
    """Dagster connects anew for each event, and SQLite folds its log into the file and syncs both
    whenever the last connection closes. An idle connection leaves that to the end of the run."""
    with ExitStack() as held:
        if file_of := getattr(instance.event_log_storage, "path_for_shard", None):
            # Asking for the run's events creates its file.
            instance.get_records_for_run(run_id)
            for shard in (_INDEX, run_id):
                with suppress(sqlite3.Error):
                    idle = held.enter_context(closing(sqlite3.connect(file_of(shard))))
                    idle.execute("pragma schema_version").fetchall()
        yield
