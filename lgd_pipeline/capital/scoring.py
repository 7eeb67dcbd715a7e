"""Scores and weighs the portfolio a batch at a time, keeping only sums and counts."""

from collections.abc import Mapping
from typing import Self

import numpy as np
import pandas as pd

from lgd_pipeline.capital.assessment import Assessment
from lgd_pipeline.capital.defaulted import as_at_default, in_default_state, recovery_scale
from lgd_pipeline.capital.driver_watch import DriverWatch
from lgd_pipeline.capital.exposures import Exposures
from lgd_pipeline.capital.min_add_on import MeanAddOns, add_on_sums
from lgd_pipeline.capital.regulation import Regulation
from lgd_pipeline.estimation.final_lgd.add_ons import STAGES
from lgd_pipeline.estimation.pd_lgd.link import Link
from lgd_pipeline.estimation.samples import rows_by_segment
from lgd_pipeline.estimation.validation.baseline import Distribution
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.model import Model
from lgd_pipeline.settings import Settings


class Tally:
    """What is kept of the exposures scored so far."""

    def __init__(
        self,
        model: Model,
        links: Mapping[str, Link],
        regulation: Regulation,
        settings: Settings,
        mean_add_ons: MeanAddOns | None,
        severities: Mapping[str, float],
    ) -> None:
        gammas = {
            name: (segment.calibration.gamma, segment.calibration.optimal_gamma)
            for name, segment in model.segments.items()
        }
        self.live = Distribution({name: each.baseline for name, each in model.segments.items()})
        self._model, self._severities = model, severities
        self._assessment = Assessment(regulation, settings, gammas, links, mean_add_ons)
        self._drivers = DriverWatch(model)

    def add(self, exposures: pd.DataFrame, drivers: pd.DataFrame) -> pd.DataFrame:
        """The batch as portfolio.parquet holds it."""
        segment, scores = exposures["segment"], _score(self._model, exposures, drivers)
        scores["elbe"] = _under_conditions(segment, scores, self._severities)
        scores["has_unknown_driver"] = _lacks_driver(self._model, segment, drivers)
        is_live = scores["is_scored"] & ~exposures["is_defaulted"]
        self._count_live(segment[is_live], drivers[is_live])
        self._drivers.add(exposures, drivers)
        return self._assessment.add(pd.concat([exposures, scores], axis=1))

    def absorb(self, other: Self) -> None:
        self._assessment.absorb(other._assessment)
        self.live.absorb(other.live)
        self._drivers.absorb(other._drivers)

    def evidence(self) -> Evidence:
        evidence = self._assessment.evidence()
        evidence.findings += self._drivers.findings()
        return evidence

    def _count_live(self, segment: pd.Series, drivers: pd.DataFrame) -> None:
        """Before the floor for unknown drivers, as the baseline is: the floor is no drift."""
        calibrated = np.empty(len(segment))
        for name, rows in rows_by_segment(segment):
            fitted = self._model.segments[name]
            calibrated[rows] = fitted.calibration.apply(*fitted.core.predict(drivers.iloc[rows]))
        self.live.add(segment, calibrated, drivers)


def score_add_ons(
    model: Model, settings: Settings, exposures: pd.DataFrame, drivers: pd.DataFrame
) -> pd.DataFrame:
    """One batch's part in the mean add-ons, which must be known before any loan is weighed."""
    scores = _score(model, exposures, drivers)
    return add_on_sums(Exposures(pd.concat([exposures, scores], axis=1)), settings)


def _under_conditions(
    segment: pd.Series, scores: pd.DataFrame, severities: Mapping[str, float]
) -> pd.Series:
    if not severities:
        return scores["elbe"]
    severity = segment.astype(str).map(severities).fillna(0.0)
    effect = scores["downturn_lgd"] - scores["calibrated_lgd"]
    return (scores["elbe"] + severity * effect).clip(lower=0)


def _lacks_driver(model: Model, segment: pd.Series, drivers: pd.DataFrame) -> np.ndarray:
    is_lacking = np.zeros(len(segment), bool)
    for name, rows in rows_by_segment(segment):
        if name in model.segments:
            is_lacking[rows] = model.segments[name].core.lacks_driver(drivers.iloc[rows])
    return is_lacking


def _score(model: Model, exposures: pd.DataFrame, drivers: pd.DataFrame) -> pd.DataFrame:
    segment = exposures["segment"]
    is_scored = segment.isin(list(model.segments))
    scores = model.score_drivers(segment[is_scored], drivers[is_scored])
    scores = scores.set_axis(exposures.index[is_scored]).reindex(exposures.index)
    is_defaulted = is_scored & exposures["is_defaulted"]
    if model.fitted_with.is_corrected:
        scores = as_at_default(exposures, scores)
        loans = in_default_state(exposures, scores).assign(recovery_scale=recovery_scale(exposures))
    else:
        loans = in_default_state(exposures, scores)
    in_default = model.score_defaulted(segment[is_defaulted], loans[is_defaulted])
    scores["elbe"] = np.nan
    scores.loc[is_defaulted, [*STAGES, "elbe"]] = in_default
    return scores.assign(bucket=scores["bucket"].astype("Int32"), is_scored=is_scored)
