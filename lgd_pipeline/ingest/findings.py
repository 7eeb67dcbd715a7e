"""How reading reports: a finding lets the run go on, and a problem stops it."""

from collections.abc import Iterator
from contextlib import contextmanager

from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Finding
from lgd_pipeline.outputs import Check

INPUT_QUALITY = Check(
    "input_quality", "No input row was set aside, and nothing in the inputs looks doubtful."
)


def note(code: str, message: str, count: int | None = None, is_warning: bool = False) -> Finding:
    return Finding(
        code, message, "warning" if is_warning else "info", count=count, check=INPUT_QUALITY.name
    )


@contextmanager
def collecting_problems(problems: list[str]) -> Iterator[None]:
    """Notes a refusal and goes on, so that all problems are listed at once."""
    try:
        yield
    except InputError as error:
        problems += error.problems
