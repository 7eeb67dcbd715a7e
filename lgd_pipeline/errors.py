"""The errors that reach a user as a message, without a traceback."""

from collections.abc import Iterator
from contextlib import contextmanager


class LgdError(Exception):
    """The run cannot go on, for a cause the message names. Exit status 1."""

    exit_status = 1


class InputError(LgdError):
    """The inputs or settings are wrong. Exit status 2.

    Each problem names where it is (file, row, column, or the setting) and the remedy.
    """

    exit_status = 2

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = list(problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


class Outage(LgdError):
    """Something that the run depends on is down, so a later try may succeed."""


STOPPED = "Stopped. What was published before is unchanged."
DISK_IS_FULL = "The disk is full. Free some space, for instance with `lgd prune`, and run again."
_CAUSES = {
    ("no space left on device", "disk quota exceeded", "database or disk is full"): DISK_IS_FULL,
    # SQLite's words when it cannot extend its shared-memory file.
    ("disk i/o error",): f"Writing failed, most likely for this reason: {DISK_IS_FULL}",
    ("out of memory error",): (
        "The engine ran out of memory. Raise engine.memory_limit, or run fewer dates at once."
    ),
    ("could not set lock on file",): (
        "Another program, such as a database viewer, has this date's lgd.duckdb open. Close it "
        "there, and run again."
    ),
    ("permission denied", "read-only file system", "not a directory"): (
        "A file or folder cannot be used. Check the `output` setting and its permissions."
    ),
}


@contextmanager
def explained() -> Iterator[None]:
    """Names the cause of a failure of the machine, whichever library met it."""
    try:
        yield
    except (InputError, Outage):
        raise
    except Exception as error:
        text = str(error)
        for signs, remedy in _CAUSES.items():
            if remedy not in text and any(sign in text.lower() for sign in signs):
                raise LgdError(f"{remedy} The last published result is whole.\n{text}") from error
        raise


def is_interruption(error: BaseException | None) -> bool:
    """Whether a signal is behind the error. DuckDB, dbt and Dagster each turn it into their own."""
    while error:
        if isinstance(error, KeyboardInterrupt) or "Interrupt" in type(error).__name__:
            return True
        error = error.__cause__ or error.__context__
    return False
