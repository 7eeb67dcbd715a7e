"""Driver columns as arrays, and what a model remembers of them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from lgd_pipeline.errors import InputError
from lgd_pipeline.plain_data import PlainData

Kind = Literal["numeric", "categorical"]

# Beyond this a number is no measurement, and its square would overflow.
_LARGEST = 1e100


@dataclass(frozen=True)
class Column:
    """Floats with NaN for missing, or codes into `categories` with -1 for missing."""

    values: np.ndarray
    categories: pd.Index | None = None

    @classmethod
    def of(cls, series: pd.Series) -> Column:
        if pd.api.types.is_numeric_dtype(series.dtype):
            values = series.to_numpy(dtype=float, na_value=np.nan)
            is_absurd = np.abs(values) > _LARGEST
            return cls(np.where(is_absurd, np.nan, values) if is_absurd.any() else values)
        coded = series.astype("category").array
        return cls(coded.codes, coded.categories.astype(str))

    @property
    def kind(self) -> Kind:
        return "numeric" if self.categories is None else "categorical"

    @property
    def names(self) -> pd.Index:
        return pd.Index([]) if self.categories is None else self.categories

    @property
    def is_missing(self) -> np.ndarray:
        return np.isnan(self.values) if self.categories is None else self.values < 0

    def take(self, rows: np.ndarray) -> Column:
        return Column(self.values[rows], self.categories)

    def is_in(self, categories: list[str], *, or_missing: bool) -> np.ndarray:
        wanted = set(categories)
        is_wanted = [name in wanted for name in self.names.tolist()]
        # Code -1 reads the appended entry.
        return np.array([*is_wanted, or_missing])[self.values]

    def category_counts(self) -> np.ndarray:
        return np.bincount(self.values[self.values >= 0], minlength=len(self.names))


Columns = dict[str, Column]


def take(columns: Columns, rows: np.ndarray) -> Columns:
    return {name: column.take(rows) for name, column in columns.items()}


class Driver(PlainData):
    """A driver as training saw it."""

    name: str
    kind: Kind
    # Why it was kept from the fit, if it was.
    left_out: str | None = None
    is_missing_seen: bool = False
    categories: list[str] = []
    minimum: float | None = None
    maximum: float | None = None

    @classmethod
    def seen_in(cls, name: str, column: Column) -> Driver:
        is_missing = column.is_missing
        seen: dict = {"is_missing_seen": bool(is_missing.any())}
        if column.kind == "categorical":
            seen["categories"] = sorted(column.names[column.category_counts() > 0])
        elif not is_missing.all():
            seen["minimum"] = float(np.nanmin(column.values))
            seen["maximum"] = float(np.nanmax(column.values))
        return cls(name=name, kind=column.kind, **seen)

    def is_new(self, column: Column) -> np.ndarray:
        """Which rows hold a category that training never saw."""
        if self.kind == "numeric":
            return np.zeros(len(column.values), bool)
        return ~column.is_in(self.categories, or_missing=True)

    def count_out_of_range(self, column: Column) -> int:
        if self.minimum is None or self.maximum is None:
            return 0
        return int(((column.values < self.minimum) | (column.values > self.maximum)).sum())


def read_columns(drivers: pd.DataFrame, names: Iterable[str]) -> Columns:
    names = list(names)
    if absent := [name for name in names if name not in drivers.columns]:
        raise InputError(
            *(
                f"The model reads the column {name!r}, which the data lacks. Add the column, or "
                "fit the model without it."
                for name in absent
            )
        )
    return {name: Column.of(drivers[name]) for name in names}


def as_trained(driver: Driver, column: Column) -> Column:
    """The column in the kind that training saw. Only an empty column can change its kind."""
    if column.kind == driver.kind:
        return column
    if not column.is_missing.all():
        remedy = (
            "Correct the values that are not numbers"
            if driver.kind == "numeric"
            else "List it in model.categorical"
        )
        raise InputError(
            f"The driver {driver.name!r} was {driver.kind} when the model was fitted and is "
            f"{column.kind} now. {remedy}."
        )
    if driver.kind == "numeric":
        return Column(np.full(len(column.values), np.nan))
    return Column(np.full(len(column.values), -1), pd.Index([], dtype=str))
