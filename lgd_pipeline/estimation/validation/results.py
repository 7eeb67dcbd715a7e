"""What every test reads, and the row that it gives."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import isnan, nan
from statistics import NormalDist
from typing import Literal

from lgd_pipeline.estimation.equal_age.observed import Observed
from lgd_pipeline.estimation.samples import Floats, Positions, Segment, join_notes
from lgd_pipeline.methods.bootstrap import Bootstrap
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings import Settings

Light = Literal["green", "amber", "red", "not_assessed"]


@dataclass(frozen=True)
class Result:
    test: str
    estimate: str | None
    sample: str
    n: int
    light: Light = "not_assessed"
    variable: str | None = None
    value: float = nan
    low: float = nan
    high: float = nan
    # What the value is held against, where that is measured rather than set.
    benchmark: float = nan
    statistic: float = nan
    p_value: float = nan
    note: str | None = None

    def judged(self, light: Light, note: str | None = None) -> "Result":
        return replace(self, light=light, note=join_notes(self.note, note))

    def unless_too_few(self, settings: Settings) -> "Result":
        fewest = settings.validation.min_defaults
        if self.n >= fewest or self.light == "not_assessed":
            return self
        note = f"Fewer than {fewest} observations."
        return replace(self, light="not_assessed", low=nan, high=nan, p_value=nan, note=note)


@dataclass(frozen=True)
class Sample:
    """The defaults of one segment and sample."""

    name: str
    segment: Segment
    rows: Positions
    bootstrap: Bootstrap
    settings: Settings

    @cached_property
    def observed(self) -> Observed:
        return Observed(self.segment, self.rows)

    @cached_property
    def settled(self) -> "Sample":
        return replace(self, rows=self.segment.settled(self.rows))

    def lgd(self, estimate: str) -> Floats:
        return self.segment.column(f"{estimate}_lgd", self.rows)

    def means(self, values: Floats) -> Floats:
        return self.bootstrap.means(values, self.rows)

    def error_of(self, result: Result) -> float:
        """The standard error that the result's interval implies."""
        reach = NormalDist().inv_cdf((1 + self.settings.validation.confidence) / 2)
        return (result.high - result.low) / 2 / reach

    def result(
        self,
        test: str,
        estimate: str,
        value: float = nan,
        replicates: Floats | None = None,
        *,
        benchmark: float = nan,
        statistic: float = nan,
        p_value: float = nan,
        note: str | None = None,
    ) -> Result:
        """A result that has no light yet."""
        low, high = (nan, nan) if replicates is None else self.bootstrap.interval(replicates)
        figures = (value, low, high, benchmark, statistic, p_value)
        return Result(
            test, estimate, self.name, len(self.rows), "not_assessed", None, *figures, note
        )


def p_value_light(p_value: float | None, settings: Settings) -> Light:
    if p_value is None or isnan(p_value):
        return "not_assessed"
    return "green" if p_value >= settings.validation.significance else "red"


def chance_below(value: float, benchmark: float, error: float) -> float:
    """The one-sided p-value of an estimate this far below its benchmark."""
    return NormalDist().cdf(denoised(value - benchmark) / max(error, 1e-10))
