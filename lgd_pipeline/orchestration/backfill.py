"""Runs many dates at once, each in a process forked from one that has already started up."""

import multiprocessing
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from multiprocessing.connection import Connection, wait
from typing import Any

from lgd_pipeline.errors import LgdError
from lgd_pipeline.settings import Settings


@dataclass(frozen=True)
class Finished:
    as_of: date
    seconds: float
    exit_status: int
    message: str


def run_dates(settings: Settings, dates: Sequence[date], parallel: int) -> Iterator[Finished]:
    """Yields each date as it ends. A date that fails or is killed does not stop the others."""
    context = multiprocessing.get_context("forkserver")
    # Whatever the settings say: an approved model's trees are fitted again for the back-test.
    libraries = ["scipy.optimize", "sklearn.tree"]
    context.set_forkserver_preload(["lgd_pipeline.orchestration.warm", *libraries])
    waiting, at_once = list(dates), min(parallel, len(dates))
    running: dict[Any, tuple[date, Any, float]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < at_once:
                as_of = waiting.pop(0)
                receiver, sender = context.Pipe(duplex=False)
                process = context.Process(target=_run, args=(settings, as_of, at_once, sender))
                process.start()
                sender.close()
                running[receiver] = as_of, process, time.monotonic()
            for ready in wait(list(running)):
                as_of, process, started = running.pop(ready)
                message = _message(ready)
                process.join()
                status = process.exitcode
                if status < 0:
                    status, message = 1, f"Its process was ended by signal {-status}."
                yield Finished(as_of, time.monotonic() - started, status, message)
    finally:
        for _, process, _ in running.values():
            process.terminate()


def _message(receiver: Any) -> str:
    with receiver:
        try:
            return receiver.recv_bytes().decode()
        except EOFError:
            return "Its process failed."


def _run(settings: Settings, as_of: date, at_once: int, sender: Connection) -> None:
    from lgd_pipeline.orchestration.launch import materialise
    from lgd_pipeline.orchestration.resources import DATES_AT_ONCE_TAG

    try:
        materialise(settings, as_of, tags={DATES_AT_ONCE_TAG: str(at_once)})
    except LgdError as error:
        sender.send_bytes(str(error).encode())
        raise SystemExit(error.exit_status) from None
    sender.send_bytes(b"")
