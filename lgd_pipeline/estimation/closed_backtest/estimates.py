"""The estimates under test: this pipeline's, or those of the bank's existing model as they are."""

import numpy as np
import pandas as pd

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.closed_backtest.sample import Closed, Estimates
from lgd_pipeline.estimation.closed_backtest.scale import Scale
from lgd_pipeline.estimation.core_model.estimators.external import HIGHEST_LGD
from lgd_pipeline.estimation.final_lgd.add_ons import AddOns
from lgd_pipeline.estimation.samples import Floats, Segment
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings.backtest import BacktestSettings


def own_scale(segment: Segment, is_continuous: bool) -> Scale:
    return Scale.of(
        segment.column("final_lgd"), None if is_continuous else segment.column("bucket")
    )


def own_estimates(segment: Segment, add_ons: AddOns, is_continuous: bool) -> Estimates:
    """`scored_lgd` has the floor for unknown drivers, and `final_lgd` is the grade's own."""
    calibrated = segment.column("calibrated_lgd")
    without = add_ons.stages_from(calibrated, calibrated, segment.column("bucket"))["final_lgd"]
    return Estimates(
        "pipeline", segment.column("scored_lgd"), without, own_scale(segment, is_continuous)
    )


def existing_estimates(segment: Segment, closed: Closed, settings: BacktestSettings) -> Estimates:
    assert settings.lgd_column
    lgd = given_lgd(segment, settings.lgd_column)
    without = np.full(len(lgd), np.nan)
    if name := settings.lgd_without_downturn_column:
        without = given_lgd(segment, name)
    grade = denoised(lgd)
    if settings.grade_column:
        grades = segment.driver(settings.grade_column)
        lgd = np.where(grades.isna(), np.nan, lgd)
        grade = grades.astype(str).str.removesuffix(".0").to_numpy(str)
    is_given = ~np.isnan(lgd)
    is_closed = np.isin(np.arange(len(lgd)), closed.rows)
    scale = Scale.of(lgd[is_given], grade[is_given], is_closed[is_given])
    row = np.zeros(len(lgd), np.intp)
    row[is_given] = scale.row
    return Estimates("existing", lgd, without, Scale(scale.names, row, scale.bounds))


def given_lgd(segment: Segment, name: str) -> Floats:
    values = segment.driver(name)
    numbers = pd.to_numeric(values.astype(object), errors="coerce").to_numpy(float)
    is_bad = values.notna().to_numpy() & ~((numbers >= 0) & (numbers <= HIGHEST_LGD))
    if is_bad.any():
        raise InputError(
            f"The defaults' column {name!r}, named under [backtest], is no LGD between 0 and "
            f"{HIGHEST_LGD:g} for {is_bad.sum():,} defaults of {segment.name!r}, such as "
            f"{values[is_bad].iloc[0]}. Give fractions: 0.45 for 45%."
        )
    return numbers
