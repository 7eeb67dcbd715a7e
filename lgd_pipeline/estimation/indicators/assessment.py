"""Measures each indicator that has a threshold, in every segment."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Protocol

import pandas as pd
from numpy.typing import ArrayLike

from lgd_pipeline.estimation.downturn.stored import Downturn
from lgd_pipeline.estimation.final_lgd.add_ons import AddOns
from lgd_pipeline.estimation.indicators.add_on import ADD_ON_RISE, add_on_rise
from lgd_pipeline.estimation.indicators.concentration import HERFINDAHL, herfindahl
from lgd_pipeline.estimation.indicators.outputs import ARE_IN_RANGE, QUALITY_INDICATORS
from lgd_pipeline.estimation.indicators.ranking import SOMERS_D, somers_d_bound
from lgd_pipeline.estimation.indicators.reading import Indicator, Reading
from lgd_pipeline.estimation.indicators.shortfall import LOSS_SHORTFALL, shortfall
from lgd_pipeline.estimation.samples import Segment, finite, segments
from lgd_pipeline.evidence import NOT_ASKED, Evidence, Finding
from lgd_pipeline.settings import Settings


class Limits(Protocol):
    """The regulation's rules, which this layer may not import. None switches an indicator off."""

    @property
    def min_somers_d_bound(self) -> float | None: ...
    @property
    def max_loss_shortfall(self) -> float | None: ...
    @property
    def max_downturn_add_on_rise(self) -> float | None: ...
    @property
    def max_herfindahl(self) -> float | None: ...
    @property
    def min_downturn_add_on_mortgage(self) -> float: ...


@dataclass(frozen=True)
class Subject:
    """One segment's model, and what it is held against."""

    add_ons: AddOns
    exposures_by_grade: ArrayLike
    # Estimated again on today's data, where an approved model is used unchanged.
    downturn_today: Downturn | None = None


def assess_indicators(
    defaults: pd.DataFrame, subjects: Mapping[str, Subject], limits: Limits, settings: Settings
) -> Evidence:
    evidence, rows, check = Evidence(), [], ARE_IN_RANGE.name
    for segment in segments(defaults):
        name = segment.name
        for indicator, limit, reading in _read(segment, subjects[name], limits, settings.of(name)):
            result = indicator.judge(reading.value, limit)
            title = f"Indicator {indicator.number} ({indicator.name})"
            if result == "failed":
                side = "below" if indicator.is_higher_better else "above"
                value = "" if finite(reading.value) is None else f"{reading.value:.2%}, "
                message = f"{title} is {value}{side} the limit of {limit:.2%}. {reading.note}"
                code = f"quality_indicator_{indicator.number}"
                evidence.findings.append(Finding(code, message, segment=name, check=check))
            elif result == "not_assessed" and reading.is_due:
                evidence.skipped_checks[check] = f"{name}: {title} has no value. {reading.note}"
            rows.append(
                {
                    "segment": name,
                    "indicator": indicator.number,
                    "name": indicator.name,
                    "value": finite(reading.value),
                    "threshold": limit,
                    "result": result,
                    "observed_value": reading.observed_value,
                    "assumption": indicator.assumption,
                    "note": reading.note,
                }
            )
    results = evidence.add(QUALITY_INDICATORS, rows)["result"]
    if not rows:
        evidence.skipped_checks[check] = NOT_ASKED
    elif (results == "not_assessed").all():
        evidence.skipped_checks.setdefault(check, "No indicator could be measured.")
    evidence.headline["indicators_failed"] = (
        int((results == "failed").sum()) if rows else "not assessed"
    )
    return evidence


def _read(
    segment: Segment, subject: Subject, limits: Limits, settings: Settings
) -> Iterator[tuple[Indicator, float, Reading]]:
    if (limit := limits.min_somers_d_bound) is not None:
        yield SOMERS_D, limit, somers_d_bound(segment, settings)
    if (limit := limits.max_loss_shortfall) is not None:
        yield LOSS_SHORTFALL, limit, shortfall(segment, subject.add_ons, settings)
    if (limit := limits.max_downturn_add_on_rise) is not None:
        downturns = subject.add_ons.downturn, subject.downturn_today
        reading = add_on_rise(segment, *downturns, limits.min_downturn_add_on_mortgage)
        yield ADD_ON_RISE, limit, reading
    if (limit := limits.max_herfindahl) is not None:
        yield HERFINDAHL, limit, herfindahl(subject.exposures_by_grade)
