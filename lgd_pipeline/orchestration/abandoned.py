"""Closes the record of a run whose process was killed, so that it frees its place in the queue.

A live run holds the lock of a file under `output`. Unlike a process id, that means the same in
every container.
"""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import dagster as dg

from lgd_pipeline.store.layout import Layout

_ALIVE_TAG = ".dagster/lgd_alive"
_UNDER_WAY = [dg.DagsterRunStatus.STARTED, dg.DagsterRunStatus.CANCELING]


@contextmanager
def sign_of_life(instance: dg.DagsterInstance, run_id: str, layout: Layout) -> Iterator[None]:
    file = (layout.work / "runs" / run_id).absolute()
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("w") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        try:
            instance.add_run_tags(run_id, {_ALIVE_TAG: str(file)})
            yield
        finally:
            file.unlink(missing_ok=True)


def fail_abandoned_runs(instance: dg.DagsterInstance) -> int:
    closed = 0
    for run in instance.get_runs(dg.RunsFilter(statuses=_UNDER_WAY)):
        file = Path(run.tags.get(_ALIVE_TAG, ""))
        if file.name == run.run_id and _is_abandoned(file):
            instance.report_run_failed(run, "The run's process ended without finishing it.")
            if instance.event_log_storage.supports_global_concurrency_limits:
                instance.event_log_storage.free_concurrency_slots_for_run(run.run_id)
            file.unlink(missing_ok=True)
            closed += 1
    return closed


def _is_abandoned(file: Path) -> bool:
    """A file that cannot be seen from here says nothing about its run."""
    try:
        with file.open() as found:
            fcntl.flock(found, fcntl.LOCK_SH | fcntl.LOCK_NB)
            # A run that ends removes its file before it lets go.
            return os.fstat(found.fileno()).st_nlink > 0
    except OSError:
        return False
