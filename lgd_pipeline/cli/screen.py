"""Terminal output. Markup is off throughout, so users' text stays text."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from lgd_pipeline.errors import InputError, LgdError

out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def plain(text: object, style: str = "") -> Text:
    return Text(_CONTROL.sub(" ", str(text)), style)


def say(text: object = "", style: str = "") -> None:
    """One line, never folded, so that a path or a command can be copied."""
    out.print(plain(text, style), soft_wrap=True)


def heading(text: str) -> None:
    say(f"\n{text}", "bold")


def bullets(lines: Iterable[str], mark: str = "-", style: str = "") -> None:
    grid = Table.grid(padding=(0, 1))
    grid.add_column(no_wrap=True)
    grid.add_column(overflow="fold")
    for line in lines:
        grid.add_row(plain(f" {mark}", style), plain(line))
    if grid.row_count:
        out.print(grid)


def table(headers: Sequence[str], rows: Iterable[Sequence[Any]], words: int = 1) -> None:
    """The first `words` columns are text. A table wider than the screen is not cut."""
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, header in enumerate(headers):
        grid.add_column(plain(header), justify="left" if index < words else "right", no_wrap=True)
    for row in rows:
        grid.add_row(*map(plain, row))
    grid.width = out.measure(grid, options=out.options.update_width(10_000)).maximum
    out.print(grid, crop=False)


def number(value: float | None, form: str = ",.0f") -> str:
    return (
        "-"
        if value is None or value != value
        else format(value, f"z{form}" if form[0] != "+" else f"+z{form[1:]}")
    )


def downturn_mark(is_lacking: bool) -> str:
    """What follows an RWA, or a risk weight, that lacks its downturn."""
    return " (no downturn)" if is_lacking else ""


def percent(value: float | None, digits: int = 1) -> str:
    return number(value, f".{digits}%")


def fail(error: LgdError) -> None:
    problems = error.problems if isinstance(error, InputError) else [str(error)]
    err.print("Error" if len(problems) == 1 else "Errors", style="bold red")
    for problem in problems:
        err.print(plain(f"  {problem}"), soft_wrap=True)
