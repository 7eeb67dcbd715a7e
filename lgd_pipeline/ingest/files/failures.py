"""Tells a user's damaged file from a failure of this machine, such as a full disk."""

import errno
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from lgd_pipeline.errors import InputError


@contextmanager
def refusing_damage(name: str) -> Iterator[None]:
    """For queries that only read a user's Parquet file."""
    try:
        yield
    except duckdb.Error as error:
        is_ours = duckdb.OutOfMemoryException | duckdb.InterruptException | duckdb.ProgrammingError
        if is_write_failure(error) or (
            isinstance(error, is_ours) and not isinstance(error, duckdb.InvalidInputException)
        ):
            raise
        cause = re.sub(r"""['"][^'"]*\.parquet['"]""", "", str(error).partition("\n")[0])
        raise InputError(
            f"{name}: the Parquet file is cut off or damaged ({cause[:200]}). Export it again."
        ) from None


def is_write_failure(error: duckdb.Error) -> bool:
    return bool(
        re.search(r"No space left|[Qq]uota exceeded|Could not write|write failed", str(error))
    )


@contextmanager
def write_failures_as_os_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except duckdb.Error as error:
        if not is_write_failure(error):
            raise
        code = errno.ENOSPC if "No space left" in str(error) else errno.EIO
        raise OSError(code, str(error), str(folder)) from error
