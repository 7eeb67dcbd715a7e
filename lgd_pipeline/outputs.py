"""How a chapter declares what it publishes: its tables, their columns, and its checks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Column:
    dtype: str
    meaning: str


def number(meaning: str) -> Column:
    return Column("float64", meaning)


def integer(meaning: str, bits: int = 64) -> Column:
    return Column(f"Int{bits}", meaning)


def text(meaning: str) -> Column:
    return Column("str", meaning)


def flag(meaning: str) -> Column:
    return Column("bool", meaning)


def day(meaning: str) -> Column:
    return Column("date32[pyarrow]", meaning)


def timestamp(meaning: str) -> Column:
    """A day that is stored as its midnight."""
    return Column("datetime64[ms]", meaning)


SEGMENT = text("The segment.")
BUCKET = integer("The model's bucket within the segment, from 0.")
BUCKET_LABEL = text("The rule that puts a loan in the bucket.")
DEFAULTS = integer("The number of defaults.")
OPEN_SHARE = number("The share of those defaults that are still open.")
NOTE = text("Why a figure is empty, or how to read it.")


class Table:
    """Published as tables/<name>.parquet. Its size does not grow with the number of loans."""

    def __init__(self, name: str, grain: str, /, **columns: Column) -> None:
        self.name = name
        self.grain = grain
        self.columns = columns

    def of(self, rows: pd.DataFrame | Iterable[Row]) -> pd.DataFrame:
        """The declared columns and types, even with no row. A key that a row lacks is null."""
        import pandas as pd

        names = list(self.columns)
        if isinstance(rows, pd.DataFrame):
            frame = rows[names].reset_index(drop=True)
        else:
            frame = pd.DataFrame(list(rows), columns=names)
        return frame.astype({name: column.dtype for name, column in self.columns.items()})


@dataclass(frozen=True)
class Check:
    """A warning-level asset check. It fails on any warning that names it."""

    name: str
    holds: str
    # While this is not assessed, the check had nothing to judge and cannot pass.
    rests_on: str | None = None


@dataclass(frozen=True)
class Outputs:
    """What one step publishes. The first table is its main one, which Dagster shows."""

    tables: Sequence[Table] = ()
    checks: Sequence[Check] = ()

    @property
    def main_table(self) -> Table | None:
        return self.tables[0] if self.tables else None

    @property
    def check_names(self) -> list[str]:
        return [check.name for check in self.checks]
