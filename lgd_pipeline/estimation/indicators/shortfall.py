"""Indicator 8: the share of the money lost that the estimates miss without their downturn."""

from math import isnan

import numpy as np

from lgd_pipeline.estimation.final_lgd.add_ons import AddOns
from lgd_pipeline.estimation.indicators.reading import Indicator, Reading
from lgd_pipeline.estimation.samples import Segment
from lgd_pipeline.methods.accuracy import loss_shortfall
from lgd_pipeline.settings import Settings

# The least that 845-P, 10.13, allows before a default's cash flows count.
_MIN_MONTHS = 12

LOSS_SHORTFALL = Indicator(
    8,
    "Loss shortfall",
    f"Defaults count once they are over {_MIN_MONTHS} months old, at their completed LGD. The "
    "estimate keeps its margins, since the text takes out only the downturn. Both sides hold "
    "indirect costs.",
)


def shortfall(segment: Segment, add_ons: AddOns, settings: Settings) -> Reading:
    months = segment.column("months_observed")
    is_past_horizon = months >= settings.workout.horizon_months
    rows = np.flatnonzero((months > _MIN_MONTHS) | is_past_horizon)
    if len(rows) < max(settings.validation.min_defaults, 1):
        return Reading(note=f"Only {len(rows):,} defaults are over {_MIN_MONTHS} months old.")
    calibrated, bucket, ead, completed, realised = (
        segment.column(name, rows)
        for name in ("calibrated_lgd", "bucket", "exposure", "completed_lgd", "realised_lgd")
    )
    cost, old = add_ons.indirect_cost, is_past_horizon[rows]
    estimate = add_ons.stages_from(calibrated, calibrated, bucket)["final_lgd"]
    if isnan(value := loss_shortfall(completed + cost, estimate, ead)):
        return Reading(note="No loss was realised.")
    bare = loss_shortfall(completed + cost, calibrated + cost, ead)
    return Reading(
        value,
        f"Without margins it is {bare:.2%}, on {len(rows):,} defaults.",
        loss_shortfall(realised[old].clip(0) + cost, estimate[old], ead[old]),
    )
