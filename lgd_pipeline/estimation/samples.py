"""Splits the defaults into segments and samples, as every chapter needs them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from lgd_pipeline.errors import InputError
from lgd_pipeline.methods.bootstrap import Bootstrap
from lgd_pipeline.settings import Settings

SAMPLES = ("train", "test", "out_of_time")

Floats = NDArray[np.float64]
Positions = NDArray[np.intp]


class Segment:
    """One segment's rows of the defaults and drivers, copied a column at a time."""

    def __init__(
        self, name: str, positions: Positions, defaults: pd.DataFrame, drivers: pd.DataFrame
    ) -> None:
        self.name = name
        self.positions = positions
        self.defaults = defaults
        self.drivers = drivers

    def __len__(self) -> int:
        return len(self.positions)

    def column(self, name: str, rows: Positions | None = None) -> NDArray[Any]:
        return self.defaults[name].to_numpy()[self._at(rows)]

    def series(self, name: str, rows: Positions | None = None) -> pd.Series:
        return self.defaults[name].take(self._at(rows))

    def driver(self, name: str, rows: Positions | None = None) -> pd.Series:
        return self.drivers[name].take(self._at(rows))

    def sample(self, name: str) -> Positions:
        """The rows of a sample, counted within the segment."""
        if name == "all":
            return np.arange(len(self))
        return np.flatnonzero(self.series("sample") == name)

    def settled(self, rows: Positions) -> Positions:
        """Those of the rows whose cohort is old enough for its outcomes to be known."""
        return rows[self.column("is_settled", rows)]

    def open_share(self, rows: Positions) -> float:
        return float((self.series("status", rows) == "open").mean()) if len(rows) else 0.0

    def bootstrap(self, settings: Settings) -> Bootstrap:
        return Bootstrap(
            self.column("account_key"),
            replicates=settings.validation.bootstrap_replicates,
            groups=settings.validation.bootstrap_groups,
            confidence=settings.validation.confidence,
            seed=settings.model.seed,
        )

    def _at(self, rows: Positions | None) -> Positions:
        return self.positions if rows is None else self.positions[rows]


def rows_by_segment(segment: pd.Series) -> Iterator[tuple[str, np.ndarray]]:
    coded = segment.astype("category").array
    if (coded.codes < 0).any():
        raise InputError("Some rows have no segment, so no model applies. Fill in their segment.")
    order = np.argsort(coded.codes, kind="stable")
    ends = np.cumsum(np.bincount(coded.codes, minlength=len(coded.categories)))
    by_name = dict(zip(map(str, coded.categories), np.split(order, ends), strict=False))
    return ((name, by_name[name]) for name in sorted(by_name) if len(by_name[name]))


def segments(defaults: pd.DataFrame, drivers: pd.DataFrame | None = None) -> Iterator[Segment]:
    for name, positions in rows_by_segment(defaults["segment"]):
        yield Segment(name, positions, defaults, pd.DataFrame() if drivers is None else drivers)


def means_by(codes: NDArray[np.intp], values: ArrayLike, size: int) -> Floats:
    """The mean of the values for each code below `size`, and NaN for a code that has none."""
    counts = np.bincount(codes, minlength=size)
    sums = np.bincount(codes, np.asarray(values, float), size)
    return sums / np.where(counts > 0, counts, np.nan)


def reaching(ages: ArrayLike, months: int) -> Floats:
    """How many of the ages reach each month from 1 on."""
    counts = np.bincount(np.clip(np.asarray(ages, int), 0, months), minlength=months + 1)
    return np.cumsum(counts[::-1], dtype=float)[::-1][1:]


def finite(value: Any) -> float | None:
    return float(value) if np.isfinite(value) else None


def join_notes(*notes: str | None) -> str | None:
    return " ".join(note for note in notes if note) or None
