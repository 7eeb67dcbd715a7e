"""Measures a metric before and after a correction, and turns the two into a margin."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import nan
from typing import NamedTuple

import numpy as np

from lgd_pipeline.estimation.samples import Floats, Positions, Segment, join_notes
from lgd_pipeline.methods.bootstrap import Bootstrap
from lgd_pipeline.methods.influence import Ranked, linear_powerstat
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings import Settings
from lgd_pipeline.settings.moc import Metric

_WORDS = {"realised_lgd": "realised LGD", "predicted_lgd": "predicted LGD"}


class Side(NamedTuple):
    """Some of a segment's defaults with their estimates."""

    rows: Positions
    estimated_lgd: Floats


@dataclass(frozen=True)
class Comparison:
    metric: str
    # None where it is not assessed.
    value: float | None
    original: float = nan
    corrected: float = nan
    # The interval of corrected - original.
    low: float = nan
    high: float = nan
    original_defaults: int | None = None
    corrected_defaults: int | None = None
    note: str | None = None

    def noting(self, note: str | None) -> "Comparison":
        return replace(self, note=join_notes(note, self.note))

    def unless_noise(self) -> "Comparison":
        if not self.value or self.low > 0 or self.high < 0:
            return self
        note = f"The interval covers 0, so the ratio's {self.value:.1%} is taken as noise."
        return replace(self, value=0.0, note=join_notes(self.note, note))


class Comparer:
    def __init__(self, segment: Segment, settings: Settings) -> None:
        self.segment = segment
        self.settings = settings

    @cached_property
    def bootstrap(self) -> Bootstrap:
        return self.segment.bootstrap(self.settings)

    @cached_property
    def test(self) -> Side:
        return self.side(self.segment.sample("test"))

    def side(self, rows: Positions) -> Side:
        return Side(rows, self.segment.column("calibrated_lgd", rows))

    def by_powerstat(self, category: str, corrected: Side) -> Comparison:
        """The corrected side against the test sample; not assessed where the ratio is noise."""
        fewest = self.settings.moc.min_defaults
        if min(len(self.test.rows), len(corrected.rows)) < fewest:
            return Comparison("powerstat", None, note=f"Powerstat needs {fewest} defaults a side")
        before, after = self._test_powerstat, self._powerstat(corrected)
        for name, (value, replicates) in (("original", before), ("corrected", after)):
            if not self.bootstrap.interval(replicates)[0] > 0:
                state = "undefined" if np.isnan(value) else f"{abs(value) and value:.3f}"
                note = f"The {name} Powerstat ({state}) is not clearly above 0"
                return Comparison("powerstat", None, note=note)
        ratio = after[0] / before[0] if category == "A" else before[0] / after[0]
        return self._compared("powerstat", ratio, before, after, self.test, corrected)

    def by_mean(self, metric: Metric, original: Side, corrected: Side) -> Comparison:
        for name, side in (("original", original), ("corrected", corrected)):
            if not len(side.rows):
                return Comparison(metric, None, note=f"The {name} sample holds no default.")
        before, after = self._mean(metric, original), self._mean(metric, corrected)
        if denoised(before[0]) <= 0:
            return Comparison(metric, None, note=f"The original mean {_WORDS[metric]} is 0.")
        return self._compared(metric, after[0] / before[0], before, after, original, corrected)

    def instead(
        self, failed: Comparison, metric: Metric, original: Side, corrected: Side
    ) -> Comparison:
        note = f"{failed.note}, so {_WORDS[metric]} is used."
        return self.by_mean(metric, original, corrected).noting(note)

    @cached_property
    def _test_powerstat(self) -> tuple[float, Floats]:
        return self._powerstat(self.test)

    def _powerstat(self, side: Side) -> tuple[float, Floats]:
        realised = Ranked(self.segment.column("completed_lgd", side.rows))
        value, influence = linear_powerstat(realised, Ranked(side.estimated_lgd))
        return value, value + self.bootstrap.means(influence, side.rows)

    def _mean(self, metric: Metric, side: Side) -> tuple[float, Floats]:
        lgd = side.estimated_lgd
        if metric == "realised_lgd":
            lgd = self.segment.column("completed_lgd", side.rows)
        return float(lgd.mean()), self.bootstrap.means(lgd, side.rows)

    def _compared(
        self,
        metric: Metric,
        ratio: float,
        before: tuple[float, Floats],
        after: tuple[float, Floats],
        original: Side,
        corrected: Side,
    ) -> Comparison:
        low, high = self.bootstrap.interval(after[1] - before[1])
        value = ratio - 1 if denoised(ratio - 1) > 0 else 0.0
        sizes = len(original.rows), len(corrected.rows)
        return Comparison(metric, value, before[0], after[0], low, high, *sizes)
