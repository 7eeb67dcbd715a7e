"""Evidence for the horizon: how much is recovered after each month in default."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.completion.outputs import HORIZON, IS_LONG_ENOUGH, RECOVERY_BY_MONTH
from lgd_pipeline.estimation.completion.timing import Timing
from lgd_pipeline.estimation.samples import Floats, Segment, segments
from lgd_pipeline.evidence import Evidence, Finding, NotAssessed
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings import Settings

# A history whose last year still brings this share of all recoveries has not seen their end.
_STILL_COMING = 0.01


def assess_horizon(defaults: pd.DataFrame, sums: pd.DataFrame, settings: Settings) -> Evidence:
    """`sums` holds the reporting date's rows of the SQL model timing_sums."""
    evidence, rows = Evidence(), []
    by_month: list[dict] = []
    for segment in segments(defaults):
        ages = segment.column("months_observed")
        timing = Timing.of(sums[sums["segment"] == segment.name], ages, max(ages.max(), 1))
        is_seen = timing.defaults >= min(settings.completion.min_segment_defaults, len(ages) / 2)
        recovered = np.cumsum(timing.recovered[is_seen])
        if not len(recovered) or denoised(recovered[-1]) <= 0:
            reason = "On balance nothing has been recovered."
            evidence.not_assessed.append(NotAssessed("horizon", reason, segment.name))
            continue
        by_month += _months(segment, timing.defaults, recovered)
        rows.append(_summary(segment, recovered, settings.workout.horizon_months))
        evidence.findings += _too_short(rows[-1], settings)
    evidence.add(HORIZON, rows)
    evidence.add(RECOVERY_BY_MONTH, by_month)
    return evidence


def _months(segment: Segment, defaults: Floats, recovered: Floats) -> Iterator[dict]:
    for month, share in enumerate(recovered, 1):
        yield {
            "segment": segment.name,
            "month_in_default": month,
            "defaults": defaults[month - 1],
            "recovered_share": share,
            "recovered_later": recovered[-1] - share,
            "share_of_recoveries": share / recovered[-1],
        }


def _summary(segment: Segment, recovered: Floats, horizon: int) -> dict:
    progress, seen = denoised(recovered / recovered[-1]), len(recovered)
    is_over = seen > 12 and progress[-13] >= 1 - _STILL_COMING
    return {
        "segment": segment.name,
        "horizon_months": horizon,
        "history_months": seen,
        "months_to_95": int((progress >= 0.95).argmax()) + 1,
        "months_to_99": int((progress >= 0.99).argmax()) + 1,
        "recovered_after_horizon": recovered[-1] - recovered[horizon - 1]
        if seen > horizon
        else None,
        "note": None if is_over else "Recoveries still come as the history ends: these are minima.",
    }


def _too_short(row: dict, settings: Settings) -> Iterator[Finding]:
    late = row["recovered_after_horizon"]
    if late is not None and denoised(late) > settings.completion.material_bias:
        message = (
            f"{100 * late:.1f} points of EAD are recovered after the horizon of "
            f"{row['horizon_months']} months, and no forecast includes them. 99% of recoveries "
            f"have come by month {row['months_to_99']}. Raise workout.horizon_months."
        )
        check = IS_LONG_ENOUGH.name
        yield Finding("horizon_too_short", message, segment=row["segment"], check=check)
