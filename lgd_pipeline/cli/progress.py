"""Shows a run step by step."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.status import Status

from lgd_pipeline.cli.screen import err, plain
from lgd_pipeline.steps.step import Progress

_LABELS = {
    "reading": "start up and read the inputs",
    "snapshots": "check the tape",
    "dbt_tape": "derive defaults and flows",
    "inputs": "check the inputs",
    "dbt_workouts": "merge defaults and discount flows",
    "dbt_pools": "sum the pools",
    "dbt_forecasts": "forecast open defaults",
    "in_default_lgd": "LGD in-default",
}


class _Steps(Progress):
    def __init__(self, status: Status) -> None:
        self._status, self._since = status, time.monotonic()

    def waiting(self, message: str) -> None:
        err.print(plain(message, "yellow"), soft_wrap=True)

    def started(self, name: str) -> None:
        self._status.update(plain(_label(name)))
        self._since = time.monotonic()

    def finished(self, name: str) -> None:
        err.print(plain(f"  {_label(name):<36}{time.monotonic() - self._since:6.1f} s", "dim"))

    def reused(self, name: str) -> None:
        err.print(plain(f"  {_label(name):<36}  reused", "dim"))


def _label(name: str) -> str:
    words = _LABELS.get(name, name.replace("pd_lgd", "PD-LGD").replace("_", " "))
    return (
        words.replace("lgd", "LGD")
        .replace("rwa", "RWA")
        .replace("elbe", "ELBE")
        .replace("in default", "in-default")
    )


@contextmanager
def shown_steps() -> Iterator[Progress]:
    with err.status(plain("read the inputs")) as status:
        yield _Steps(status)
