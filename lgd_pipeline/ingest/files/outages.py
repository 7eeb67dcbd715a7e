"""Tells a database that is down or silent from a query that is wrong."""

import re
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from time import monotonic
from typing import TypeVar

from lgd_pipeline.errors import Outage

T = TypeVar("T")
# SQLSTATE classes: a lost connection, a deadlock, a lack of resources, a shutdown or cancellation.
_PASSING_STATES = ("08", "40", "53", "57")
# A server that says one of these on connecting is up, and has refused us.
_REFUSALS = re.compile(
    r"password|authenticat|access denied|login failed|permission denied|pg_hba|does not exist|"
    r"unknown database|unable to open|invalid",
    re.IGNORECASE,
)


def is_outage(error: Exception, *, is_connected: bool) -> bool:
    """`error` is SQLAlchemy's, which holds the driver's."""
    cause = getattr(error, "orig", None)
    if cause is None:
        return False
    if not is_connected:
        return not _REFUSALS.search(str(cause))
    state = getattr(cause, "sqlstate", None) or ""
    is_lost = getattr(error, "connection_invalidated", False)
    return is_lost or state.startswith(_PASSING_STATES) or "database is locked" in str(cause)


class Watch:
    """Gives up on a database that stays silent. Drivers have no common timeout of their own."""

    def __init__(self, name: str, timeout_seconds: float) -> None:
        self._name, self._timeout = name, timeout_seconds
        self._since, self._is_over, self.has_heard = monotonic(), False, False

    def heard(self) -> None:
        if self._is_over:
            raise Outage(f"{self._name}: it answered too late.")
        self._since, self.has_heard = monotonic(), True

    def over(self, fetch: Callable[[], T]) -> T:
        outcome: Future[T] = Future()

        def work() -> None:
            try:
                outcome.set_result(fetch())
            except Exception as error:
                outcome.set_exception(error)

        # A daemon, because a driver that waits on its socket cannot be stopped.
        threading.Thread(target=work, daemon=True).start()
        try:
            while (left := self._since + self._timeout - monotonic()) > 0:
                if wait([outcome], left).done:
                    return outcome.result()
        finally:
            self._is_over = True
        raise Outage(
            f"{self._name}: the database sent nothing for {self._timeout:g} seconds. Run again "
            "when it is back, or raise engine.database_timeout_seconds."
        )
