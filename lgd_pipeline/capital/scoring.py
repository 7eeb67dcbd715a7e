"""Scores and weighs the portfolio a batch at a time, keeping only sums and counts."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Self

import numpy as np
import pandas as pd

from lgd_pipeline.capital.assessment import Assessment
from lgd_pipeline.capital.defaulted import as_at_default, in_default_state, recovery_scale
from lgd_pipeline.capital.outputs import IS_WITHIN_THE_MODEL
from lgd_pipeline.capital.regulation import Regulation
from lgd_pipeline.estimation.final_lgd.add_ons import STAGES
from lgd_pipeline.estimation.pd_lgd.link import Link
from lgd_pipeline.estimation.samples import rows_by_segment
from lgd_pipeline.estimation.validation.baseline import Distribution
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.model import Model
from lgd_pipeline.settings import Settings


class Tally:
    """What is kept of the exposures scored so far."""

    def __init__(
        self, model: Model, links: Mapping[str, Link], regulation: Regulation, settings: Settings
    ) -> None:
        gammas = {
            name: (segment.calibration.gamma, segment.calibration.optimal_gamma)
            for name, segment in model.segments.items()
        }
        self.live = Distribution({name: each.baseline for name, each in model.segments.items()})
        self._model = model
        self._assessment = Assessment(regulation, settings, gammas, links)
        self._unseen: Counter[tuple[str, str, bool]] = Counter()

    def add(self, exposures: pd.DataFrame, drivers: pd.DataFrame) -> pd.DataFrame:
        """The batch as portfolio.parquet holds it."""
        segment, scores = exposures["segment"], _score(self._model, exposures, drivers)
        is_live = scores["is_scored"] & ~exposures["is_defaulted"]
        self.live.add(segment[is_live], scores["calibrated_lgd"][is_live], drivers[is_live])
        for name, rows in rows_by_segment(segment):
            if name in self._model.segments:
                core, own = self._model.segments[name].core, drivers.iloc[rows]
                for driver, count in core.unseen(own).items():
                    self._unseen[name, driver, True] += count
                for driver, count in core.out_of_range(own).items():
                    self._unseen[name, driver, False] += count
        return self._assessment.add(pd.concat([exposures, scores], axis=1))

    def absorb(self, other: Self) -> None:
        self._assessment.absorb(other._assessment)
        self.live.absorb(other.live)
        self._unseen.update(other._unseen)

    def evidence(self) -> Evidence:
        evidence = self._assessment.evidence()
        evidence.findings += _unseen_findings(self._unseen)
        return evidence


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


def _unseen_findings(unseen: Counter[tuple[str, str, bool]]) -> Iterator[Finding]:
    """Keyed by segment, driver, and whether the value is new rather than out of range."""
    for (segment, driver, is_new), count in sorted(unseen.items()):
        what = "a category or a gap that training never saw" if is_new else "a value out of range"
        yield Finding(
            "unseen_driver_values" if is_new else "driver_out_of_range",
            f"In {driver!r}, {count:,} exposures have {what}. The model's rule for such values "
            "scores them.",
            "warning" if is_new else "info",
            segment,
            count,
            check=IS_WITHIN_THE_MODEL.name,
        )
