"""Indicator 10: whether the approved downturn add-on still covers the one that new data give."""

from math import inf

from lgd_pipeline.estimation.downturn.stored import Downturn
from lgd_pipeline.estimation.indicators.reading import Indicator, Reading
from lgd_pipeline.estimation.samples import Segment
from lgd_pipeline.methods.rounding import denoised

ADD_ON_RISE = Indicator(
    10,
    "Rise of the downturn add-on",
    "An add-on is the mean of downturn less calibrated LGD over today's defaults. In a segment "
    "of mortgages alone, each is at least the regulation's minimum.",
)


def add_on_rise(
    segment: Segment, approved: Downturn, today: Downturn | None, mortgage_minimum: float
) -> Reading:
    """`today` is None where this run estimated the add-on that is in use."""
    if today is None:
        note = "This run set the add-on. It is tested when the approved model scores a later date."
        return Reading(note=note, is_due=False)
    is_lost = today.method == "fallback" and approved.method in ("window", "link")
    if is_lost or today.method == "not_assessed":
        return Reading(note="Today's data measure no downturn. Check the macro series.")
    is_mortgages = approved.basis is not None and approved.basis.exposure_classes == ["mortgage"]
    calibrated, bucket = segment.column("calibrated_lgd"), segment.column("bucket")
    then, now = (
        max(
            float(denoised((each.apply(calibrated, bucket) - calibrated).mean())),
            mortgage_minimum * is_mortgages,
        )
        for each in (approved, today)
    )
    note = (
        f"The add-on is {100 * then:.2f} points as approved, and {100 * now:.2f} on today's data."
    )
    if then == 0:
        return Reading(inf if now > 0 else 0.0, note)
    return Reading(now / then - 1, note)
