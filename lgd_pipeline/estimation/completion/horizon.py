"""Evidence for each segment's longest workout (EBA/GL/2017/16, paragraph 156)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.completion.outputs import HORIZON, IS_LONG_ENOUGH, RECOVERY_BY_MONTH
from lgd_pipeline.estimation.completion.timing import Timing
from lgd_pipeline.estimation.samples import Floats, Segment, reaching, segments
from lgd_pipeline.evidence import Evidence, Finding, NotAssessed
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings import Settings

# A history whose last year still brings this share of all recoveries has not seen their end.
_STILL_COMING = 0.01
# The text gives no figure for the share of recoveries that the horizon must hold.
_VAST_MAJORITY = 0.95


def assess_horizon(workouts: pd.DataFrame, sums: pd.DataFrame, settings: Settings) -> Evidence:
    """Both frames hold the reporting date's rows: of the SQL models workouts and timing_sums."""
    evidence, rows = Evidence(), []
    by_month: list[dict] = []
    for segment in segments(workouts):
        ages, own = segment.column("months_observed"), sums[sums["segment"] == segment.name]
        timing = Timing.of(own, ages, max(ages.max(), 1))
        is_seen = timing.defaults >= min(settings.completion.min_segment_defaults, len(ages) / 2)
        recovered = np.cumsum(timing.recovered[is_seen])
        if not len(recovered) or denoised(recovered[-1]) <= 0:
            reason = "On balance nothing has been recovered."
            evidence.not_assessed.append(NotAssessed("horizon", reason, segment.name))
            continue
        by_month += _months(segment, timing.defaults, recovered)
        horizon = settings.of(segment.name).workout.horizon_months
        row = _summary(segment, recovered, horizon) | _of_closed(segment, own, len(recovered))
        finding = _too_short(row, settings) or _unproven(row, timing, settings)
        verdict = finding.code.removeprefix("horizon_") if finding else "supported"
        rows.append(row | {"verdict": verdict})
        evidence.findings += [finding] if finding else []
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
    late = recovered[-1] - recovered[horizon - 1] if seen > horizon else None
    return {
        "segment": segment.name,
        "horizon_months": horizon,
        "history_months": seen,
        "defaults_at_horizon": int((segment.column("months_observed") >= horizon).sum()),
        **_milestones("months_to", progress),
        "recovered_after_horizon": late,
        "share_after_horizon": None if late is None else late / recovered[-1],
        "note": None if is_over else "Recoveries still come as the history ends: these are minima.",
    }


def _of_closed(segment: Segment, sums: pd.DataFrame, history_months: int) -> dict:
    """When the closed workouts made their recoveries, and when workouts close."""
    ages = segment.column("months_observed")
    closed_in = segment.series("close_vintage").to_numpy(float, na_value=np.inf)
    closed = sums[~sums["status"].isin(["open", "expired"])]
    months, shares = closed["month_in_default"].to_numpy(int), closed["recovered_share"]
    recovered = np.cumsum(np.bincount(months - 1, shares.to_numpy(float), 1))
    progress = recovered / recovered[-1] if denoised(recovered[-1]) > 0 else np.empty(0)
    # Kaplan and Meier's estimate. The closed ones alone would be the quick closers.
    closing = np.bincount(closed_in[closed_in <= ages].astype(int) - 1, minlength=history_months)
    at_risk = reaching(np.minimum(ages, closed_in), history_months)
    still_open = np.cumprod(1 - closing[:history_months] / np.maximum(at_risk, 1))
    return _milestones("closed_months_to", progress) | _milestones(
        "months_to_close", 1 - still_open
    )


def _milestones(name: str, progress: np.ndarray) -> dict[str, int | None]:
    """The first months by which 95% and 99% is reached, if it is."""
    reached = {percent: np.flatnonzero(denoised(progress) >= percent / 100) for percent in (95, 99)}
    return {f"{name}_{key}": int(at[0]) + 1 if len(at) else None for key, at in reached.items()}


def _too_short(row: dict, settings: Settings) -> Finding | None:
    late, share = row["recovered_after_horizon"], row["share_after_horizon"]
    if late is None:
        return None
    is_material = denoised(late) > settings.completion.material_bias
    if not is_material and denoised(1 - share) >= _VAST_MAJORITY:
        return None
    return Finding(
        "horizon_too_short",
        f"{100 * late:.1f} points of EAD, or {share:.0%} of all recoveries, come after the horizon "
        f"of {row['horizon_months']} months, and no forecast includes them. 99% of recoveries "
        f"have come by month {row['months_to_99']}. Raise workout.horizon_months for this segment.",
        "warning" if is_material else "info",
        row["segment"],
        check=IS_LONG_ENOUGH.name,
    )


def _unproven(row: dict, timing: Timing, settings: Settings) -> Finding | None:
    horizon, seen = row["horizon_months"], row["history_months"]
    month, fewest = min(horizon, seen), settings.completion.min_segment_defaults
    if (count := timing.defaults[month - 1]) < fewest:
        reason = f"only {count:.0f} defaults are old enough for month {month}, under {fewest}"
    elif row["note"] and seen < horizon + 12:
        reason = f"recoveries still come as the history ends, at month {seen}"
    elif seen < horizon and row["months_to_close_95"] is None:
        reason = f"over 5% of workouts are still open as the history ends, at month {seen}"
    else:
        return None
    message = (
        f"The history cannot show that {horizon} months is the right longest workout: {reason}. "
        "Support it with other evidence, or supply older defaults."
    )
    return Finding("horizon_unproven", message, "info", row["segment"])
