"""Runs many dates at once, each in a process forked from one that has already started up."""

import json
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from datetime import date
from multiprocessing.connection import Connection, wait
from typing import Any

from lgd_pipeline.errors import LgdError
from lgd_pipeline.orchestration.tags import DATES_AT_ONCE_TAG
from lgd_pipeline.settings import Settings

# How long a date that is told to stop may take to record that.
_GRACE_SECONDS = 10


@dataclass(frozen=True)
class Finished:
    as_of: date
    seconds: float
    exit_status: int
    message: str
    # The candidate that it published, if it is not the official result.
    label: str | None


def run_dates(
    settings: Settings,
    dates: Sequence[date],
    parallel: int,
    label: str | None,
    is_fresh: bool = False,
) -> Generator[Finished, None, None]:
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
                process = context.Process(
                    target=_run, args=(settings, as_of, label, is_fresh, at_once, sender)
                )
                process.start()
                sender.close()
                running[receiver] = as_of, process, time.monotonic()
            for ready in wait(list(running)):
                as_of, process, started = running.pop(ready)
                message, published = _outcome(ready)
                process.join()
                status = process.exitcode
                if status < 0:
                    status, message = 1, f"Its process was ended by signal {-status}."
                yield Finished(as_of, time.monotonic() - started, status, message, published)
    finally:
        for _, process, _ in running.values():
            process.terminate()
        for _, process, _ in running.values():
            process.join(_GRACE_SECONDS)
            process.kill()


def _outcome(receiver: Any) -> tuple[str, str | None]:
    with receiver:
        try:
            message, label = json.loads(receiver.recv_bytes())
        except EOFError:
            return "Its process failed.", None
    return message, label


def _run(
    settings: Settings,
    as_of: date,
    label: str | None,
    is_fresh: bool,
    at_once: int,
    sender: Connection,
) -> None:
    from lgd_pipeline.orchestration.launch import materialise

    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Ctrl-C reaches the parent alone, which then stops each date once.
    os.setpgrp()
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    try:
        layout = materialise(
            settings, as_of, tags={DATES_AT_ONCE_TAG: str(at_once)}, label=label, is_fresh=is_fresh
        )
    except LgdError as error:
        sender.send_bytes(json.dumps([str(error), None]).encode())
        raise SystemExit(error.exit_status) from None
    except KeyboardInterrupt:
        raise SystemExit(1) from None
    sender.send_bytes(json.dumps(["", layout.label]).encode())


def _end_with_the_parent() -> None:
    """A backfill that is killed cannot tell its dates to stop, and they must not publish."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(_GRACE_SECONDS)
    os.kill(os.getpid(), signal.SIGKILL)
