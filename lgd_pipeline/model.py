"""model.json: the whole fitted model as data, and scoring with it."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import ValidationError

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.calibration.stored import Calibration
from lgd_pipeline.estimation.closed_backtest.sample import InitialRanking
from lgd_pipeline.estimation.core_model.core import Core, refuse_unknown_segment
from lgd_pipeline.estimation.core_model.drivers import Columns
from lgd_pipeline.estimation.core_model.gaps import Gaps
from lgd_pipeline.estimation.core_model.pandas_input import read_frame
from lgd_pipeline.estimation.core_model.peers import Peers, Scores
from lgd_pipeline.estimation.core_model.spelling import PADDING, as_categories
from lgd_pipeline.estimation.final_lgd.add_ons import STAGES, AddOns
from lgd_pipeline.estimation.final_lgd.defaulted import defaulted_stages
from lgd_pipeline.estimation.in_default.fit import InDefault
from lgd_pipeline.estimation.samples import rows_by_segment
from lgd_pipeline.estimation.validation.baseline import Baseline
from lgd_pipeline.evidence import Finding, NotAssessed
from lgd_pipeline.formats import FORMAT_VERSION, read_versioned, write_json
from lgd_pipeline.plain_data import PlainData
from lgd_pipeline.settings.completion import CompletionSettings
from lgd_pipeline.settings.default import DefaultSettings
from lgd_pipeline.settings.downturn import DownturnSettings
from lgd_pipeline.settings.in_default import InDefaultSettings
from lgd_pipeline.settings.moc import MocSettings
from lgd_pipeline.settings.model import ModelSettings
from lgd_pipeline.settings.root import Estimators
from lgd_pipeline.settings.segments import SegmentSettings, with_changes
from lgd_pipeline.settings.workout import WorkoutSettings


def _empty_scores(size: int) -> Scores:
    lgds = {name: np.empty(size) for name in ("core_lgd", *STAGES)}
    return {"bucket": np.empty(size, np.int64), **lgds}


def _with_tidy_headers(loans: pd.DataFrame, needed: set[str]) -> pd.DataFrame:
    """Only the needed columns, found in spite of blanks around their names."""
    tidy = loans.rename(columns=lambda name: name if name in needed else str(name).strip(PADDING))
    tidy = tidy.loc[:, tidy.columns.isin(needed)]
    if repeated := list(tidy.columns[tidy.columns.duplicated()]):
        raise InputError(f"The data has the column {repeated[0]!r} twice. Keep one.")
    return tidy


class SegmentModel(AddOns):
    core: Core
    calibration: Calibration
    in_default: InDefault
    baseline: Baseline
    # Without them, as under the papers' estimators, the core's own rule scores an unknown driver.
    peers: Peers | None = None
    # The yearly rate at which the LGD it was fitted on bore indirect costs, in place of the add-on.
    allocated_cost_rate: float | None = None
    # From the month of the first default behind the calibration to that of the last.
    history_years: float | None = None
    initial_ranking: InitialRanking | None = None

    @property
    def trained_gaps(self) -> dict[str, Gaps]:
        bins = self.baseline.drivers
        return {name: Gaps(each.counts[-1], sum(each.counts)) for name, each in bins.items()}

    def score(self, drivers: pd.DataFrame) -> Scores:
        """The bucket and the LGD at every stage, for performing loans of this segment."""
        columns = self.core.columns_of(drivers)
        own = self.score_by_rule(columns, len(drivers))
        if self.peers is None:
            return own
        raised = self.peers.floor(self.core.read_drivers, columns, own, self.score_by_rule)
        return self.reconciled(raised)

    def score_by_rule(self, columns: Columns, size: int) -> Scores:
        """The same before the floor for unknown drivers, as the model was calibrated."""
        core_lgd, bucket = self.core.score(columns, size)
        stages = self.stages(self.calibration.apply(core_lgd, bucket), bucket)
        return {"bucket": bucket, "core_lgd": core_lgd, **stages}


class FittedWith(PlainData):
    """The settings behind the model, and the regulation's rules for measuring a cure."""

    workout: WorkoutSettings
    model: ModelSettings
    downturn: DownturnSettings
    moc: MocSettings
    in_default: InDefaultSettings
    is_cure_discounted: bool
    is_cure_capped_at_ead: bool
    # A model stored without this field was fitted, and goes on scoring, as the papers do.
    estimators: Estimators = "papers"
    # The definition of default, where the defaults were derived from a tape.
    default: DefaultSettings | None = None
    completion: CompletionSettings | None = None
    segments: dict[str, SegmentSettings] = {}

    def section_of(self, segment: str, section: str) -> Any:
        """A section of the settings, as it held for one segment."""
        return with_changes(getattr(self, section), self.segments.get(segment, {}).get(section, {}))

    def workout_of(self, segment: str) -> WorkoutSettings:
        return self.section_of(segment, "workout")

    def model_of(self, segment: str) -> ModelSettings:
        return self.section_of(segment, "model")

    @property
    def is_corrected(self) -> bool:
        return self.estimators == "corrected"


class Caveats(PlainData):
    """What a step said of its estimate. It holds for as long as the estimate is used."""

    warnings: list[Finding]
    not_assessed: list[NotAssessed]


class Model(PlainData):
    format_version: int = FORMAT_VERSION
    synthetic: bool
    core_fitted_as_of: date
    calibrated_as_of: date
    fitted_with: FittedWith
    driver_kinds: dict[str, Literal["numeric", "categorical"]]
    caveats: dict[str, Caveats]
    segments: dict[str, SegmentModel]

    @classmethod
    def load(cls, file: Path | str) -> Self:
        remedy = "Name the model.json of a published result."
        try:
            return cls.model_validate(read_versioned(Path(file), remedy))
        except ValidationError as error:
            fault = error.errors()[0]
            where = ".".join(map(str, fault["loc"]))
            raise InputError(f"{file}, at {where}: {fault['msg']}. {remedy}") from None

    def save(self, file: Path) -> None:
        write_json(file, self.model_dump(mode="json"))

    def score(self, loans: pd.DataFrame) -> pd.DataFrame:
        """Each performing loan's bucket and its LGD at every stage, before regulatory floors.

        `loans` holds the drivers under their own names, and `segment` unless that is "all", in
        any of the types that pandas reads. A value that the model cannot match gives a warning.
        """
        loans = _with_tidy_headers(loans, {"segment", *self.driver_kinds})
        segment = loans["segment"] if "segment" in loans else pd.Series("all", loans.index)
        scores = _empty_scores(len(loans))
        for name, rows in self._rows_by_segment(as_categories(segment, self.segments)):
            fitted = self.segments[name]
            drivers, doubts = read_frame(fitted.core, loans.iloc[rows], fitted.trained_gaps)
            for column, values in fitted.score(drivers).items():
                scores[column][rows] = values
            for doubt in doubts:
                warnings.warn(f"Segment {name!r}: {doubt}", stacklevel=2)
        return pd.DataFrame(scores, loans.index, copy=False)

    def score_drivers(self, segment: pd.Series, drivers: pd.DataFrame) -> pd.DataFrame:
        """The same for a run's own segments and drivers, which are already typed."""
        scores = _empty_scores(len(segment))
        for name, rows in self._rows_by_segment(segment):
            for column, values in self.segments[name].score(drivers.iloc[rows]).items():
                scores[column][rows] = values
        return pd.DataFrame(scores, copy=False)

    def _rows_by_segment(self, segment: pd.Series) -> Iterator[tuple[str, np.ndarray]]:
        for name, rows in rows_by_segment(segment):
            refuse_unknown_segment(name, len(rows), self.segments)
            yield name, rows

    def score_defaulted(self, segment: pd.Series, loans: pd.DataFrame) -> pd.DataFrame:
        """The same stages from the in-default estimate, and ELBE. See `defaulted_stages`."""
        columns = {name: np.empty(len(segment)) for name in STAGES}
        for name, rows in rows_by_segment(segment):
            fitted, own = self.segments[name], loans.iloc[rows]
            for stage, values in defaulted_stages(fitted, fitted.in_default, own).items():
                columns[stage][rows] = values
        elbe = columns["calibrated_lgd"] + columns["indirect_cost"]
        return pd.DataFrame({**columns, "elbe": elbe}, index=loans.index)
