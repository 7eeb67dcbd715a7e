"""One run at a time on a reporting date. The system frees the lock of a process that dies."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from filelock import FileLock, Timeout

from lgd_pipeline.errors import LgdError
from lgd_pipeline.store.layout import Layout


class DateIsBusy(LgdError):
    pass


def is_busy(lock: Path) -> bool:
    try:
        with FileLock(lock, timeout=0):
            return False
    except Timeout:
        return True


@contextmanager
def date_lock(
    layout: Layout,
    as_of: date,
    wait_seconds: float = 0,
    on_wait: Callable[[str], None] = lambda message: None,
) -> Iterator[None]:
    layout.locks.mkdir(parents=True, exist_ok=True)
    lock = FileLock(layout.locks / f"{layout.name(as_of)}.lock", thread_local=False)
    try:
        try:
            held = lock.acquire(timeout=0)
        except Timeout:
            if wait_seconds:
                on_wait(
                    f"Another run is working on {layout.name(as_of)}. Waiting for it to finish."
                )
            held = lock.acquire(timeout=wait_seconds)
    except Timeout:
        raise DateIsBusy(
            f"Another run is working on {layout.name(as_of)} in {layout.root}. Try again when it "
            "has finished, or raise engine.lock_wait_seconds."
        ) from None
    with held:
        yield


@contextmanager
def scratch_folder(layout: Layout) -> Iterator[Path]:
    """A folder for work that is not published, which pruning leaves alone while it is in use."""
    for folder in (layout.scratch, layout.locks):
        folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=layout.scratch) as name:
        lock = layout.locks / f"{Path(name).name}.lock"
        try:
            with FileLock(lock):
                yield Path(name)
        finally:
            lock.unlink(missing_ok=True)
