"""Measures a metric before and after a correction, and turns the two into a margin."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import nan
from typing import NamedTuple

import numpy as np

from lgd_pipeline.estimation.equal_age.observed import Observed
from lgd_pipeline.estimation.samples import Floats, Positions, Segment, join_notes
from lgd_pipeline.methods.bootstrap import Bootstrap
from lgd_pipeline.methods.influence import Ranked, linear_powerstat
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings import Settings
from lgd_pipeline.settings.moc import Metric

LRA_IS_ZERO = "The long-run average is 0."
_WORDS = {"realised_lgd": "realised LGD", "predicted_lgd": "predicted LGD"}
# A figure and its bootstrap replicates.
Resampled = tuple[float, Floats]


class Side(NamedTuple):
    """Some of a segment's defaults with their estimates."""

    rows: Positions
    estimated_lgd: Floats
    # Whether they are seen at the ages of the out-of-time defaults.
    is_matched: bool = False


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

    def test_for(self, sample: str) -> Side:
        """The test sample, at an age that lets it be compared with that sample."""
        return self.test._replace(is_matched=sample == "out_of_time")

    def ranks(self, side: Side) -> bool:
        """Whether its Powerstat is clearly above 0."""
        is_enough = len(side.rows) >= self.settings.moc.min_defaults
        return is_enough and self.bootstrap.interval(self._powerstat(side)[1])[0] > 0

    def by_powerstat(self, category: str, original: Side, corrected: Side) -> Comparison:
        """Not assessed where the ratio is noise."""
        fewest = self.settings.moc.min_defaults
        if min(len(original.rows), len(corrected.rows)) < fewest:
            return Comparison("powerstat", None, note=f"Powerstat needs {fewest} defaults a side")
        before, after = self._powerstat(original), self._powerstat(corrected)
        for name, (value, replicates) in (("original", before), ("corrected", after)):
            if not self.bootstrap.interval(replicates)[0] > 0:
                state = "undefined" if np.isnan(value) else f"{abs(value) and value:.3f}"
                note = f"The {name} Powerstat ({state}) is not clearly above 0"
                return Comparison("powerstat", None, note=note)
        ratio = after[0] / before[0] if category == "A" else before[0] / after[0]
        return self._compared("powerstat", ratio, before, after, original, corrected)

    def by_ranking(self, older: Side, recent: Side) -> Comparison:
        """The recent Powerstat, against the one they would show if they ranked as the older did.

        Loans that are more alike are harder to rank, so each side is set against the Powerstat
        that its own estimates promise.
        """
        if (plain := self.by_powerstat("B", older, recent)).value is None:
            return plain
        promised = [
            self._observed(s).promised_powerstat(Ranked(s.estimated_lgd)) for s in (older, recent)
        ]
        if min(promised) <= 0:
            return Comparison("powerstat", None, note="The estimates promise no ranking")
        (value, replicates), after = self._powerstat(older), self._powerstat(recent)
        scale = promised[1] / promised[0]
        before = scale * value, scale * replicates
        result = self._compared("powerstat", before[0] / after[0], before, after, older, recent)
        # A ratio to a small, noisy Powerstat is wild, so only the fall that is certain counts.
        if result.high < 0:
            return replace(result, value=before[0] / (before[0] + result.high) - 1)
        return result.unless_noise()

    def by_mean(self, metric: Metric, original: Side, corrected: Side) -> Comparison:
        for name, side in (("original", original), ("corrected", corrected)):
            if not len(side.rows):
                return Comparison(metric, None, note=f"The {name} sample holds no default.")
        if metric == "predicted_lgd":
            before, after = (self._mean(s.estimated_lgd, s) for s in (original, corrected))
        elif not original.is_matched:
            before, after = (self._completed(side) for side in (original, corrected))
        elif note := self._why_too_young(original, corrected):
            return Comparison(metric, None, note=note)
        else:
            before, after = (self._projected(side, side) for side in (original, corrected))
        return self._ratio_of_means(metric, before, after, original, corrected)

    def by_level(self, older: Side, recent: Side) -> Comparison:
        """The recent defaults' LGD, against what they would lose if they paid as the older did.

        Both sides are set against their own estimates, so a change of mix is no change of level.
        """
        if note := self._why_too_young(older, recent):
            return Comparison("realised_lgd", None, note=note)
        before, after = self._projected(recent, older), self._projected(recent, recent)
        return self._ratio_of_means("realised_lgd", before, after, older, recent)

    def instead(
        self, failed: Comparison, metric: Metric, original: Side, corrected: Side
    ) -> Comparison:
        note = f"{failed.note}, so {_WORDS[metric]} is used."
        return self.by_mean(metric, original, corrected).noting(note)

    def _observed(self, side: Side) -> Observed:
        return Observed(self.segment, side.rows, side.is_matched)

    def _why_too_young(self, original: Side, corrected: Side) -> str | None:
        return self._observed(corrected).why_too_young or self._observed(original).why_too_young

    def _powerstat(self, side: Side) -> Resampled:
        realised = Ranked(self._observed(side).equal_age_lgd)
        value, influence = linear_powerstat(realised, Ranked(side.estimated_lgd))
        return value, value + self.bootstrap.means(influence, side.rows)

    def _mean(self, values: Floats, side: Side) -> Resampled:
        return float(values.mean()), self.bootstrap.means(values, side.rows)

    def _completed(self, side: Side) -> Resampled:
        return self._mean(self.segment.column("completed_lgd", side.rows), side)

    def _projected(self, side: Side, paying_as: Side) -> Resampled:
        mean, replicates = self._mean(self._observed(side).calibrated_lgd, side)
        excess, excesses = self._observed(paying_as).excess_lgd(self.bootstrap)
        return mean + excess, replicates + excesses

    def _ratio_of_means(
        self, metric: Metric, before: Resampled, after: Resampled, original: Side, corrected: Side
    ) -> Comparison:
        if denoised(before[0]) <= 0:
            return Comparison(metric, None, note=f"The original mean {_WORDS[metric]} is 0.")
        return self._compared(metric, after[0] / before[0], before, after, original, corrected)

    def _compared(
        self,
        metric: Metric,
        ratio: float,
        before: Resampled,
        after: Resampled,
        original: Side,
        corrected: Side,
    ) -> Comparison:
        low, high = self.bootstrap.interval(after[1] - before[1])
        value = ratio - 1 if denoised(ratio - 1) > 0 else 0.0
        sizes = len(original.rows), len(corrected.rows)
        return Comparison(metric, value, before[0], after[0], low, high, *sizes)


class Measured(NamedTuple):
    category: str
    name: str
    correction: str
    sample: str | None
    result: Comparison
