"""Keeps the cores busy. NumPy, Arrow and DuckDB release the interpreter's lock."""

import importlib
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from lgd_pipeline.machine import cores

T = TypeVar("T")
R = TypeVar("R")
# Each piece in hand costs memory, and beyond a few the threads queue for the interpreter.
_MOST_THREADS = 4
# After each query a thread waits this long for its turn. Python's 5 ms would eat the gain.
_TURN_SECONDS = 1e-4


def in_threads(function: Callable[[T], R], items: Iterable[T], threads: int | None) -> Iterator[R]:
    """`map`, a few items ahead. Results and errors come in order, so sums do not depend on timing.

    `function` must change nothing that the items share.
    """
    workers = min(threads or cores(), _MOST_THREADS)
    if workers == 1:
        yield from map(function, items)
        return
    pending: deque[Future[R]] = deque()
    pool = ThreadPoolExecutor(workers)
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def importing_meanwhile(*modules: str) -> Iterator[None]:
    """Imports while the body waits for queries. A failing body waits for one module at most.

    The body must import none of the same packages: two threads can tangle in one's import cycles.
    """
    usual, thread = sys.getswitchinterval(), ThreadPoolExecutor(1)
    sys.setswitchinterval(_TURN_SECONDS)
    try:
        imported = thread.map(importlib.import_module, modules)
        yield
        list(imported)
    finally:
        thread.shutdown(cancel_futures=True)
        sys.setswitchinterval(usual)
