"""What a model remembers of its development data, so that later runs can see drift."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from pydantic import NonNegativeInt, model_validator

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.equal_age.observed import Observed
from lgd_pipeline.estimation.samples import (
    SAMPLES,
    Floats,
    Positions,
    Segment,
    rows_by_segment,
    segments,
)
from lgd_pipeline.methods.ranking import Gauc, gauc, gauc_classes
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.plain_data import PlainData
from lgd_pipeline.settings import Settings
from lgd_pipeline.threads import in_threads

RANKED_ESTIMATES = ("core", "final")

Counts = NDArray[np.int64]


class Bins(PlainData):
    """The development sample's counts: per range or category, then the rest, then the empty."""

    kind: Literal["numeric", "categorical"]
    # A range includes its upper edge.
    edges: list[float] = []
    categories: list[str] = []
    counts: list[NonNegativeInt]

    @model_validator(mode="after")
    def _has_a_count_per_bin(self) -> Self:
        if len(self.counts) != len(self.labels) or self.edges != sorted(self.edges):
            raise ValueError("edges must rise, with a count for each bin")
        return self

    @property
    def labels(self) -> list[str]:
        if self.kind == "categorical":
            return [*self.categories, "(other)", "(empty)"]
        edges = [f"{edge:.6g}" for edge in self.edges]
        if not edges:
            return ["(any)", "(empty)"]
        between = [f"{low} to {high}" if low != high else high for low, high in pairwise(edges)]
        return [f"up to {edges[0]}", *between, f"over {edges[-1]}", "(empty)"]

    def count(self, values: pd.Series) -> Counts:
        size = len(self.counts)
        if _kind(values) != self.kind:
            if values.notna().any():
                raise InputError(
                    f"The driver {values.name} was {self.kind} when the model was fitted and is "
                    f"{_kind(values)} now. Correct the column, or model.categorical."
                )
            return np.bincount(np.full(len(values), size - 1), minlength=size)
        if self.kind == "numeric":
            numbers = denoised(values.to_numpy(float))
            bins = np.where(np.isnan(numbers), size - 1, np.searchsorted(self.edges, numbers))
            return np.bincount(bins, minlength=size)
        values = values.astype("category")
        known = pd.Index(self.categories).get_indexer(values.cat.categories)
        # An empty value's code is -1, which picks the last entry.
        bin_of = np.append(np.where(known < 0, size - 2, known), size - 1)
        return np.bincount(bin_of[values.cat.codes.to_numpy()], minlength=size)


class MeasuredGauc(PlainData):
    estimate: str
    sample: str
    value: float
    standard_error: float


class Baseline(PlainData):
    # Recalibration moves the calibrated LGD by design, so drift in defaults is read on the core.
    core_lgd: Bins
    calibrated_lgd: Bins
    drivers: dict[str, Bins]
    gauc: list[MeasuredGauc]
    # Whether the gAUC is of losses to date. The papers' estimators take completed LGD.
    is_at_equal_age: bool = False

    def gauc_for(self, estimate: str, sample: str) -> MeasuredGauc | None:
        """The same sample if it was measured, since open defaults rank unlike finished ones."""
        measured = {each.sample: each for each in self.gauc if each.estimate == estimate}
        return measured.get(sample) or measured.get("test") or measured.get("train")


class Distribution:
    """Counts the live portfolio into the baselines' bins, batch by batch."""

    def __init__(self, baselines: Mapping[str, Baseline]) -> None:
        self.baselines = dict(baselines)
        # By segment and driver; the driver None is the calibrated LGD.
        self.counts: dict[tuple[str, str | None], Counts] = {}

    def add(self, segment: pd.Series, calibrated_lgd: ArrayLike, drivers: pd.DataFrame) -> None:
        """The three align by position. A segment that has no model has no bins to count into."""
        lgd = pd.Series(np.asarray(calibrated_lgd, float), copy=False)
        for name, positions in rows_by_segment(segment):
            if (baseline := self.baselines.get(name)) is None:
                continue
            self._add(name, None, baseline.calibrated_lgd.count(lgd.take(positions)))
            for driver, bins in baseline.drivers.items():
                if driver in drivers:
                    self._add(name, driver, bins.count(drivers[driver].take(positions)))

    def absorb(self, other: Self) -> None:
        for (segment, driver), counts in other.counts.items():
            self._add(segment, driver, counts)

    def _add(self, segment: str, driver: str | None, counts: Counts) -> None:
        self.counts[segment, driver] = self.counts.get((segment, driver), 0) + counts


def fit_baselines(
    defaults: pd.DataFrame, drivers: pd.DataFrame, settings: Settings
) -> dict[str, Baseline]:
    """Needs the defaults at the end of the chain, with their final LGD."""
    # An approved core brings its own drivers, which the settings need not repeat.
    names = [name for name in drivers.columns if name not in settings.unscored_columns]

    def fit(segment: Segment) -> tuple[str, Baseline]:
        return segment.name, _baseline(segment, names, settings)

    return dict(in_threads(fit, segments(defaults, drivers), settings.engine.threads))


def gauc_grades(estimated_lgd: Floats, settings: Settings) -> Floats | None:
    """A segment's distinct estimates, or None where there are too many to serve as classes."""
    most = settings.validation.gauc_max_grades
    # The first rows of a continuous estimate settle it without a pass over them all.
    for rows in (estimated_lgd[: 50 * most], estimated_lgd):
        grades = pd.unique(denoised(rows))
        if len(grades) > most:
            return None
    return grades


def measure_gauc(
    realised_lgd: Floats, estimated_lgd: Floats, grades: Floats | None
) -> tuple[Gauc, Positions]:
    """The gAUC, and each default's cell in its flattened table."""
    size = int(gauc_classes(np.inf, grades)) + 1
    cell = gauc_classes(estimated_lgd, grades) * size + gauc_classes(realised_lgd, grades)
    return gauc(np.bincount(cell, minlength=size**2).reshape(size, size)), cell


def _baseline(segment: Segment, drivers: list[str], settings: Settings) -> Baseline:
    samples = {name: segment.sample(name) for name in SAMPLES}
    # A segment too young or too small to have train rows was developed on what there was.
    rows = samples["train"] if len(samples["train"]) else segment.sample("all")
    realised, measured = Observed(segment, segment.sample("all")).equal_age_lgd, []
    for estimate in RANKED_ESTIMATES:
        lgd = segment.column(f"{estimate}_lgd")
        grades = gauc_grades(lgd, settings)
        for sample, at in samples.items():
            (value, error, _), _ = measure_gauc(realised[at], lgd[at], grades)
            if len(at) >= settings.validation.min_defaults and np.isfinite(value):
                measured.append(
                    MeasuredGauc(
                        estimate=estimate, sample=sample, value=value, standard_error=error
                    )
                )
    return Baseline(
        core_lgd=_fit_bins(segment.series("core_lgd", rows), settings),
        calibrated_lgd=_fit_bins(segment.series("calibrated_lgd", rows), settings),
        drivers={name: _fit_bins(segment.driver(name, rows), settings) for name in drivers},
        gauc=measured,
        is_at_equal_age=settings.is_corrected,
    )


def _fit_bins(values: pd.Series, settings: Settings) -> Bins:
    if _kind(values) == "numeric":
        edges = _edges(values.dropna().to_numpy(float), settings.validation.psi_bins)
        bins = Bins(kind="numeric", edges=edges, counts=[0] * (len(edges) + 2))
    else:
        counted = [(-count, str(name)) for name, count in values.value_counts().items() if count]
        common = sorted(name for _, name in sorted(counted)[: settings.validation.psi_categories])
        bins = Bins(kind="categorical", categories=common, counts=[0] * (len(common) + 2))
    return bins.model_copy(update={"counts": bins.count(values).tolist()})


def _edges(numbers: Floats, bins: int) -> list[float]:
    """Edges fall between values, so that a last digit cannot move a whole tie across one."""
    levels, counts = np.unique(denoised(numbers), return_counts=True)
    if not len(levels):
        return []
    between = levels[:-1] + np.diff(levels) / 2
    if len(levels) <= bins:
        # The outer edges catch values never seen, even where there was only one.
        slack = 1e-9 * max(1.0, float(np.abs(levels).max()))
        return [float(levels[0] - slack), *between.tolist(), float(levels[-1] + slack)]
    at = np.searchsorted(counts.cumsum() * bins, np.arange(1, bins) * len(numbers))
    # A tie that fills a whole bin is cut off from below as well.
    at = np.append(at, at[counts[at] * bins > len(numbers)] - 1)
    return between[np.unique(at.clip(0, len(between) - 1))].tolist()


def _kind(values: pd.Series) -> str:
    return "numeric" if values.dtype.kind in "fiub" else "categorical"
