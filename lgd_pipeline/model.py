"""model.json: the whole fitted model as data, and scoring with it."""

from __future__ import annotations

from datetime import date
from pathlib import Path
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import ValidationError

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.calibration.stored import Calibration
from lgd_pipeline.estimation.core_model.core import Core, predict
from lgd_pipeline.estimation.final_lgd.add_ons import STAGES, AddOns
from lgd_pipeline.estimation.final_lgd.defaulted import defaulted_stages
from lgd_pipeline.estimation.in_default.fit import InDefault
from lgd_pipeline.estimation.samples import rows_by_segment
from lgd_pipeline.estimation.validation.baseline import Baseline
from lgd_pipeline.evidence import Finding, NotAssessed
from lgd_pipeline.formats import FORMAT_VERSION, read_versioned, write_json
from lgd_pipeline.plain_data import PlainData
from lgd_pipeline.settings.downturn import DownturnSettings
from lgd_pipeline.settings.in_default import InDefaultSettings
from lgd_pipeline.settings.moc import MocSettings
from lgd_pipeline.settings.model import ModelSettings
from lgd_pipeline.settings.root import Estimators
from lgd_pipeline.settings.workout import WorkoutSettings


class SegmentModel(AddOns):
    core: Core
    calibration: Calibration
    in_default: InDefault
    baseline: Baseline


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

        `loans` holds the drivers under their own names, and `segment` unless that is "all".
        """
        segment = loans["segment"] if "segment" in loans else pd.Series("all", loans.index)
        return self.score_drivers(segment, loans).set_axis(loans.index)

    def score_drivers(self, segment: pd.Series, drivers: pd.DataFrame) -> pd.DataFrame:
        cores = {name: fitted.core for name, fitted in self.segments.items()}
        core_lgd, bucket = predict(cores, segment, drivers)
        columns = {name: np.empty(len(segment)) for name in STAGES}
        for name, rows in rows_by_segment(segment):
            fitted, own = self.segments[name], bucket[rows]
            for stage, values in fitted.stages(
                fitted.calibration.apply(core_lgd[rows], own), own
            ).items():
                columns[stage][rows] = values
        return pd.DataFrame({"bucket": bucket, "core_lgd": core_lgd, **columns}, copy=False)

    def score_defaulted(self, segment: pd.Series, loans: pd.DataFrame) -> pd.DataFrame:
        """The same stages from the in-default estimate, and ELBE. See `defaulted_stages`."""
        columns = {name: np.empty(len(segment)) for name in STAGES}
        for name, rows in rows_by_segment(segment):
            fitted, own = self.segments[name], loans.iloc[rows]
            for stage, values in defaulted_stages(fitted, fitted.in_default, own).items():
                columns[stage][rows] = values
        elbe = columns["calibrated_lgd"] + columns["indirect_cost"]
        return pd.DataFrame({**columns, "elbe": elbe}, index=loans.index)
