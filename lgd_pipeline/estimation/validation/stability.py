"""Whether the defaults and the live portfolio still look like the development sample."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lgd_pipeline.estimation.samples import Segment
from lgd_pipeline.estimation.validation.baseline import Baseline, Bins, Counts, Distribution
from lgd_pipeline.estimation.validation.results import Result, p_value_light
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.methods.stability import psi, psi_p_value
from lgd_pipeline.settings import Settings


@dataclass(frozen=True)
class Spread:
    """One variable of one sample, counted into the development sample's bins."""

    test: str
    estimate: str | None
    sample: str
    variable: str
    bins: Bins
    # None where the column is absent.
    counts: Counts | None

    def result(self, settings: Settings) -> Result:
        n = 0 if self.counts is None else int(self.counts.sum())
        result = Result(self.test, self.estimate, self.sample, n, variable=self.variable)
        if self.counts is None or not n:
            return result.judged("not_assessed", "The sample is empty or lacks this column.")
        limits, expected = settings.validation, np.array(self.bins.counts)
        value, p_value = float(psi(expected, self.counts)), psi_p_value(expected, self.counts)
        low, high = _interval(value, expected, self.counts, settings)
        result = replace(result, value=value, low=low, high=high, p_value=p_value)
        if expected.sum() < limits.min_defaults:
            note = f"The development sample has fewer than {limits.min_defaults} defaults."
            return result.judged("not_assessed", note)
        if denoised(value) < limits.psi_amber:
            return result.judged("green")
        if p_value_light(p_value, settings) == "green":
            return result.judged("amber", "Samples this small can differ so much by chance.")
        caveat = "Performing loans differ from those that default even when nothing has changed."
        return result.judged(
            "amber" if denoised(value) <= limits.psi_red else "red",
            caveat if self.sample == "live" else None,
        )

    def shares(self, segment: str) -> Iterator[dict[str, Any]]:
        if self.counts is None or not self.counts.any():
            return
        developed, counted = max(sum(self.bins.counts), 1), self.counts.sum()
        for position, label in enumerate(self.bins.labels):
            if self.bins.counts[position] or self.counts[position]:
                yield {
                    "segment": segment,
                    "test": self.test,
                    "sample": self.sample,
                    "variable": self.variable,
                    "bin": position,
                    "label": label,
                    "development_share": self.bins.counts[position] / developed,
                    "share": self.counts[position] / counted,
                }


def spreads(
    segment: Segment, baseline: Baseline, approved: Baseline | None, live: Distribution | None
) -> Iterator[Spread]:
    """Against the approved model's baseline the test is psi_drift, against any other psi."""
    yield from _of_defaults("psi", segment, "all", baseline, "calibrated")
    yield from _of_defaults("psi", segment, "test", baseline, "calibrated")
    if baseline != approved:
        yield from _of_defaults("psi", segment, "out_of_time", baseline, "calibrated")
    if approved:
        yield from _of_defaults("psi_drift", segment, "out_of_time", approved, "core")
    counts = live.counts if live else {}
    binned_by = live.baselines.get(segment.name, baseline) if live else baseline
    test = "psi_drift" if binned_by == approved else "psi"
    lgd = counts.get((segment.name, None))
    yield Spread(test, "calibrated", "live", "calibrated_lgd", binned_by.calibrated_lgd, lgd)
    for name, bins in binned_by.drivers.items():
        yield Spread(test, None, "live", name, bins, counts.get((segment.name, name)))


def _of_defaults(
    test: str, segment: Segment, sample: str, baseline: Baseline, estimate: str
) -> Iterator[Spread]:
    rows, column = segment.sample(sample), f"{estimate}_lgd"
    bins = baseline.core_lgd if estimate == "core" else baseline.calibrated_lgd
    yield Spread(test, estimate, sample, column, bins, bins.count(segment.series(column, rows)))
    for name, bins in baseline.drivers.items():
        counts = bins.count(segment.driver(name, rows)) if name in segment.drivers else None
        yield Spread(test, None, sample, name, bins, counts)


def _interval(
    value: float, expected: Counts, actual: Counts, settings: Settings
) -> tuple[float, float]:
    if not expected.any():
        return np.nan, np.nan
    limits, random = settings.validation, np.random.default_rng(settings.model.seed)
    replicates = psi(
        *(
            random.multinomial(counts.sum(), counts / counts.sum(), limits.bootstrap_replicates)
            for counts in (expected, actual)
        )
    )
    # Resampling adds noise, and noise only ever raises PSI: centre the replicates on the value.
    tail = (1 - limits.confidence) / 2
    low, high = np.quantile(replicates - replicates.mean() + value, [tail, 1 - tail])
    return max(0.0, float(low)), float(high)
