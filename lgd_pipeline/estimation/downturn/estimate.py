"""Downturn LGD: from the worst window of defaults, the PD-LGD link or a fixed add-on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lgd_pipeline.estimation.core_model.core import Core
from lgd_pipeline.estimation.downturn.outputs import (
    DOWNTURN,
    DOWNTURN_BUCKETS,
    DOWNTURN_PERIODS,
    DOWNTURN_WINDOWS,
    IS_OBSERVED,
)
from lgd_pipeline.estimation.downturn.periods import Period, find_periods
from lgd_pipeline.estimation.downturn.stored import Downturn
from lgd_pipeline.estimation.downturn.windows import Cohorts, Window
from lgd_pipeline.estimation.pd_lgd.link import Link
from lgd_pipeline.evidence import Evidence, Finding, NotAssessed
from lgd_pipeline.methods.downturn import fallback_downturn_lgd
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.months import first_day, last_day, month_number, month_numbers
from lgd_pipeline.settings import Settings
from lgd_pipeline.settings.downturn import DownturnSettings


@dataclass
class _Segment:
    name: str
    month: NDArray[np.int64]
    lgd: NDArray[np.float64]
    calibrated: NDArray[np.float64]
    bucket: NDArray[np.intp]
    is_open: NDArray[np.bool_]
    evidence: Evidence

    def warn(self, code: str, message: str) -> None:
        finding = Finding(code, message, segment=self.name, check=IS_OBSERVED.name)
        self.evidence.findings.append(finding)


def estimate_downturn(
    defaults: pd.DataFrame,
    macro: pd.DataFrame | None,
    links: Mapping[str, Link],
    cores: Mapping[str, Core],
    as_of: date,
    settings: Settings,
) -> tuple[dict[str, Downturn], Evidence]:
    options = settings.downturn
    periods, why_none, evidence = find_periods(macro, as_of, options)
    month = month_numbers(defaults["default_date"])
    columns = (
        month,
        defaults["completed_lgd"].to_numpy(float),
        defaults["calibrated_lgd"].to_numpy(float),
        defaults["bucket"].to_numpy(np.intp),
        (defaults["status"] == "open").to_numpy(),
    )
    fitted: dict[str, Downturn] = {}
    results, bucket_rows, window_rows = [], [], []
    for name, rows in defaults.groupby("segment", observed=True).indices.items():
        months, lgd, calibrated, bucket, is_open = (column[rows] for column in columns)
        segment = _Segment(name, months, lgd, calibrated, bucket, is_open, evidence)
        cohorts = Cohorts(segment.month, segment.lgd)
        windows = cohorts.windows(periods, month_number(as_of), options)
        eligible = [window for window in windows if window.defaults >= options.min_defaults]
        chosen = max(eligible, key=lambda w: denoised(w.mean_lgd or 0), default=None)
        buckets = _buckets(segment, cores[name].bucket_labels, chosen)
        if chosen:
            downturn, details = _from_window(segment, chosen, periods[chosen.downturn - 1], options)
            if not cores[name].is_continuous:
                factors = [_bucket_factor(segment, row, downturn, options) for row in buckets]
                downturn = downturn.model_copy(update={"bucket_factors": factors})
        else:
            reason = _why_no_window(cohorts, periods, options) if periods else why_none
            downturn = _without_window(segment, links.get(name), bool(periods), reason, options)
            details = {"note": reason}
        fitted[name] = downturn

        stressed = downturn.apply(segment.calibrated, segment.bucket)
        results.append(_result_row(segment, cohorts, downturn, stressed, details, options))
        bucket_rows += _with_results(buckets, segment, downturn, stressed, details.get("note"))
        window_rows += [_window_row(name, window, chosen, options) for window in windows]

    if fitted and all(downturn.method == "not_assessed" for downturn in fitted.values()):
        evidence.not_assessed = [NotAssessed("downturn", why_none)]
    elif fitted:
        evidence.headline["highest_downturn_factor"] = max(d.factor for d in fitted.values())
    evidence.headline["downturns"] = len(periods)
    evidence.add(DOWNTURN_PERIODS, _period_rows(periods, month))
    evidence.add(DOWNTURN_WINDOWS, window_rows)
    evidence.add(DOWNTURN, results)
    evidence.add(DOWNTURN_BUCKETS, bucket_rows)
    return fitted, evidence


def _ratio(stressed: float, calibrated: float) -> float | None:
    return max(1.0, float(stressed / calibrated)) if denoised(calibrated) > 0 else None


def _from_window(
    segment: _Segment, window: Window, period: Period, options: DownturnSettings
) -> tuple[Downturn, dict[str, Any]]:
    inside = (segment.month >= window.start) & (segment.month <= window.end)
    lgd, calibrated = segment.lgd[inside], float(segment.calibrated.mean())
    factor = _ratio(lgd.mean(), calibrated)
    error = float(lgd.std(ddof=1) / np.sqrt(len(lgd))) if len(lgd) > 1 else None
    open_share = float(segment.is_open[inside].mean())
    if open_share > options.max_open_share:
        segment.warn(
            "downturn_window_open",
            f"{open_share:.0%} of the defaults in the downturn window are still open, so the "
            "downturn factor rests mostly on forecast recoveries.",
        )
    if period.is_secondary:
        segment.warn(
            "downturn_secondary",
            f"The window belongs to a downturn from {first_day(period.start):%Y-%m} that shows "
            "only once the most extreme months are left out. If that was no recession, the "
            "factor may be too low: set downturn.periods.",
        )
    note = "One default has no standard error." if error is None else None
    dates = first_day(window.start), last_day(window.end)
    details = {
        "window_start": dates[0],
        "window_end": dates[1],
        "window_defaults": len(lgd),
        "window_lgd": lgd.mean(),
        "window_lgd_se": error,
        "downturn_factor_se": error / calibrated if factor and error is not None else None,
        "open_share": open_share,
        "note": note if factor else "Calibrated LGD is 0, which no factor can raise.",
    }
    return Downturn(method="window", factor=factor or 1.0, window=dates), details


def _why_no_window(cohorts: Cohorts, periods: list[Period], options: DownturnSettings) -> str:
    if not any(cohorts.between(period.start, period.end)[0] for period in periods):
        return "None of the segment's defaults falls in a downturn."
    return (
        f"No downturn window that ends by the reporting date holds {options.min_defaults} defaults."
    )


def _without_window(
    segment: _Segment, link: Link | None, is_downturn: bool, reason: str, options: DownturnSettings
) -> Downturn:
    calibrated = float(segment.calibrated.mean())
    if options.without_window == "link":
        if link and (factor := _ratio(link.stressed_lgd, calibrated)):
            doubt = "" if link.is_significant else " The link does not show LGD rising with PD."
            segment.warn(
                "downturn_from_link",
                f"{reason} The PD-LGD link gives the factor {factor:.3f} instead.{doubt}",
            )
            return Downturn(method="link", factor=factor)
        reason += " The PD-LGD link was chosen, but gives no factor for this segment."
        if not is_downturn:
            segment.warn("downturn_link_missing", reason)
    if not is_downturn:
        segment.evidence.not_assessed.append(NotAssessed("downturn", reason, segment.name))
        return Downturn()

    add_on, cap = options.fallback_add_on, options.fallback_cap
    factor = _ratio(fallback_downturn_lgd(segment.calibrated, add_on, cap).mean(), calibrated)
    undefined = "" if factor else " Calibrated LGD is 0, so the factor is shown as 1."
    segment.warn(
        "downturn_fallback",
        f"{reason} LGD is raised by {100 * add_on:g} points instead, up to {cap:.0%}.{undefined}",
    )
    return Downturn(method="fallback", factor=factor or 1.0, add_on=add_on, cap=cap)


def _means(bucket: NDArray[np.intp], values: NDArray[np.float64], size: int) -> tuple[Any, Any]:
    counts = np.bincount(bucket, minlength=size)
    return counts, np.bincount(bucket, values, size) / np.where(counts, counts, np.nan)


def _buckets(segment: _Segment, labels: list[str], window: Window | None) -> list[dict[str, Any]]:
    counts, calibrated = _means(segment.bucket, segment.calibrated, len(labels))
    rows = [
        {"segment": segment.name, "bucket": k, "label": label}
        | {"defaults": counts[k], "calibrated_lgd": calibrated[k]}
        for k, label in enumerate(labels)
    ]
    if window:
        inside = (segment.month >= window.start) & (segment.month <= window.end)
        counts, lgd = _means(segment.bucket[inside], segment.lgd[inside], len(labels))
        for k, row in enumerate(rows):
            row |= {"window_defaults": counts[k], "window_lgd": lgd[k]}
    return rows


def _bucket_factor(
    segment: _Segment, row: dict[str, Any], downturn: Downturn, options: DownturnSettings
) -> float:
    """The bucket's own factor, or the segment's with a note in `row` saying why."""
    if row["window_defaults"] < options.min_defaults:
        row["note"] = f"Under {options.min_defaults} defaults in the window: the segment's factor."
    elif factor := _ratio(row["window_lgd"], row["calibrated_lgd"]):
        return factor
    else:
        row["note"] = "Calibrated LGD is 0, which no factor can raise: the segment's factor."
        if denoised(row["window_lgd"]) > 0:
            segment.warn(
                "downturn_bucket_at_zero",
                f"Bucket {row['bucket']} lost {row['window_lgd']:.1%} in the downturn, but its "
                "calibrated LGD is 0 and no factor can raise that.",
            )
    return downturn.factor


def _with_results(
    buckets: list[dict[str, Any]],
    segment: _Segment,
    downturn: Downturn,
    stressed: NDArray[np.float64],
    note: str | None,
) -> list[dict[str, Any]]:
    _, means = _means(segment.bucket, stressed, len(buckets))
    factors: list[Any] = downturn.bucket_factors or [downturn.factor] * len(buckets)
    if downturn.method == "fallback":
        factors = [_ratio(means[k], row["calibrated_lgd"]) for k, row in enumerate(buckets)]
    return [
        {"note": note if row["defaults"] else "No defaults."}
        | row
        | {"downturn_factor": factor, "downturn_lgd": mean}
        for row, factor, mean in zip(buckets, factors, means, strict=True)
    ]


def _result_row(
    segment: _Segment,
    cohorts: Cohorts,
    downturn: Downturn,
    stressed: NDArray[np.float64],
    details: dict[str, Any],
    options: DownturnSettings,
) -> dict[str, Any]:
    row = details | {
        "segment": segment.name,
        "method": downturn.method,
        "calibrated_lgd": segment.calibrated.mean(),
        "downturn_lgd": stressed.mean(),
        "downturn_factor": downturn.factor,
    }
    years = cohorts.worst_years(options.min_defaults)
    if len(years) == 2:
        row["reference_lgd"] = sum(years.values()) / 2
        row["reference_years"] = ", ".join(map(str, years))
    else:
        why = f"The reference value needs two years of {options.min_defaults} defaults."
        row["note"] = f"{row['note'] or ''} {why}".strip()
    return row


def _window_row(
    segment: str, window: Window, chosen: Window | None, options: DownturnSettings
) -> dict[str, Any]:
    return vars(window) | {
        "segment": segment,
        "start": first_day(window.start),
        "end": last_day(window.end),
        "is_eligible": window.defaults >= options.min_defaults,
        "is_chosen": window is chosen,
    }


def _period_rows(periods: list[Period], month: NDArray[np.int64]) -> list[dict[str, Any]]:
    return [
        vars(period)
        | {"downturn": number, "start": first_day(period.start), "end": last_day(period.end)}
        | {"trough": last_day(period.trough)}
        | {"defaults": np.count_nonzero((month >= period.start) & (month <= period.end))}
        for number, period in enumerate(periods, 1)
    ]
