"""Downturn LGD: from the worst window of defaults, the PD-LGD link or a fixed add-on."""

from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.core_model.core import Core
from lgd_pipeline.estimation.downturn.basis import with_basis
from lgd_pipeline.estimation.downturn.buckets import Row, bucket_factors, bucket_rows, with_results
from lgd_pipeline.estimation.downturn.chance import against_chance
from lgd_pipeline.estimation.downturn.choice import Choice, choose_window
from lgd_pipeline.estimation.downturn.credibility import tilted_factor
from lgd_pipeline.estimation.downturn.least import at_least
from lgd_pipeline.estimation.downturn.losses import Losses, factor_of
from lgd_pipeline.estimation.downturn.outputs import (
    DOWNTURN,
    DOWNTURN_BUCKETS,
    DOWNTURN_WINDOWS,
)
from lgd_pipeline.estimation.downturn.periods import Period
from lgd_pipeline.estimation.downturn.reference import against_reference
from lgd_pipeline.estimation.downturn.searches import search_segments
from lgd_pipeline.estimation.downturn.stored import Downturn, Reference
from lgd_pipeline.estimation.downturn.windows import Window
from lgd_pipeline.estimation.pd_lgd.link import Link
from lgd_pipeline.estimation.samples import join_notes, segments
from lgd_pipeline.evidence import Evidence, NotAssessed
from lgd_pipeline.methods.downturn import fallback_downturn_lgd
from lgd_pipeline.months import first_day, last_day, month_number
from lgd_pipeline.settings import Settings
from lgd_pipeline.settings.downturn import DownturnSettings


def estimate_downturn(
    defaults: pd.DataFrame,
    macro: pd.DataFrame | None,
    links: Mapping[str, Link],
    cores: Mapping[str, Core],
    lead_months: Mapping[str, int],
    as_of: date,
    settings: Settings,
    classes: Mapping[str, Collection[str]] | None = None,
) -> tuple[dict[str, Downturn], Evidence]:
    """`lead_months` says how long before a downturn a segment's windows may start.

    `classes` holds each segment's exposure classes, which decide the indicators that it needs.
    """
    parts = list(segments(defaults))
    searches, evidence = search_segments(defaults, [p.name for p in parts], macro, as_of, settings)
    fitted: dict[str, Downturn] = {}
    results, all_buckets, all_windows = [], [], []
    for segment in parts:
        name, own, search = segment.name, settings.of(segment.name), searches[segment.name]
        options, periods = own.downturn, search.periods
        losses = Losses(segment, periods, own, evidence)
        windows = losses.cohorts.windows(periods, month_number(as_of), lead_months[name], options)
        choice = choose_window(losses, windows, periods, own)
        buckets = bucket_rows(losses, cores[name].bucket_labels, choice.window)
        if window := choice.window:
            downturn, details = _from_window(losses, window, periods[window.downturn - 1], options)
            downturn = _by_estimate(downturn, losses, buckets, window, cores[name], own)
            details |= against_chance(losses, choice.eligible, downturn.factor, own)
            if options.at_least_window_mean:
                downturn = at_least(window.mean_lgd, downturn, losses)
        else:
            reason = choice.why_none if periods else search.why_none
            is_due = bool(periods) or options.fallback_if_unobserved
            downturn = _without_window(losses, links.get(name), is_due, reason, options)
            details = {"note": reason}
        reference, note = against_reference(losses, downturn, own)
        held = (classes or {}).get(name, ())
        fitted[name] = with_basis(downturn, losses, search, choice, reference, held, options)
        results.append(_result_row(losses, downturn, details, reference, note))
        all_buckets += with_results(buckets, losses, downturn, details["note"])
        all_windows += [_window_row(name, window, choice) for window in windows]

    if any(downturn.method != "not_assessed" for downturn in fitted.values()):
        evidence.headline["highest_downturn_factor"] = max(d.factor for d in fitted.values())
    elif len(reasons := {search.why_none for search in searches.values()}) == 1:
        evidence.not_assessed = [NotAssessed("downturn", reasons.pop())]
    evidence.add(DOWNTURN_WINDOWS, all_windows)
    evidence.add(DOWNTURN, results)
    evidence.add(DOWNTURN_BUCKETS, all_buckets)
    return fitted, evidence


def _from_window(
    losses: Losses, window: Window, period: Period, options: DownturnSettings
) -> tuple[Downturn, Row]:
    inside = losses.inside(window)
    lgd, factor = losses.lgd[inside], factor_of(window.mean_lgd, window.expected_lgd)
    error = float(lgd.std(ddof=1) / np.sqrt(len(lgd))) if len(lgd) > 1 else None
    open_share = float(losses.is_open[inside].mean())
    if open_share > options.max_open_share:
        losses.warn(
            "downturn_window_open",
            f"{open_share:.0%} of the defaults in the downturn window are still open, so the "
            "downturn factor rests mostly on forecast recoveries.",
        )
    if period.is_secondary:
        losses.warn(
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
        "window_lgd": window.mean_lgd,
        "window_expected_lgd": window.expected_lgd,
        "window_lgd_se": error,
        "downturn_factor_se": error / window.expected_lgd if factor and error is not None else None,
        "open_share": open_share,
        "note": note if factor else "Calibrated LGD is 0, which no factor can raise.",
    }
    return Downturn(method="window", factor=factor or 1.0, window=dates), details


def _by_estimate(
    downturn: Downturn,
    losses: Losses,
    buckets: list[Row],
    window: Window,
    core: Core,
    settings: Settings,
) -> Downturn:
    """Lets the factor differ between low and high estimates."""
    changes: dict[str, Any] = {}
    if not core.is_continuous:
        factors = bucket_factors(losses, buckets, window, downturn.factor, settings)
        changes["bucket_factors"] = factors
        if settings.is_corrected and window.ratio is not None:
            changes["factor"] = np.average(
                np.take(factors, losses.bucket), weights=losses.calibrated
            )
    elif settings.is_corrected and window.ratio is not None:
        inside, is_calm = losses.inside(window), losses.calm(window)
        tilted = tilted_factor(losses.lgd, losses.calibrated, inside, is_calm)
        changes = dict(zip(("factor", "tilt", "centre"), tilted, strict=True))
    return Downturn.model_validate(dict(downturn) | changes)


def _without_window(
    losses: Losses, link: Link | None, is_due: bool, reason: str, options: DownturnSettings
) -> Downturn:
    calibrated = float(losses.calibrated.mean())
    if options.without_window == "link":
        if link and (factor := factor_of(link.stressed_lgd, calibrated)):
            doubt = "" if link.is_significant else " The link does not show LGD rising with PD."
            losses.warn(
                "downturn_from_link",
                f"{reason} The PD-LGD link gives the factor {factor:.3f} instead.{doubt}",
            )
            return Downturn(method="link", factor=factor)
        reason += " The PD-LGD link was chosen, but gives no factor for this segment."
        if not is_due:
            losses.warn("downturn_link_missing", reason)
    if not is_due:
        losses.evidence.not_assessed.append(NotAssessed("downturn", reason, losses.name))
        return Downturn()

    add_on, cap = options.fallback_add_on, options.fallback_cap
    factor = factor_of(fallback_downturn_lgd(losses.calibrated, add_on, cap).mean(), calibrated)
    undefined = "" if factor else " Calibrated LGD is 0, so the factor is shown as 1."
    losses.warn(
        "downturn_fallback",
        f"{reason} LGD is raised by {100 * add_on:g} points instead, up to {cap:.0%}.{undefined}",
    )
    return Downturn(method="fallback", factor=factor or 1.0, add_on=add_on, cap=cap)


def _result_row(
    losses: Losses, downturn: Downturn, details: Row, reference: Reference | None, note: str | None
) -> Row:
    return details | {
        "segment": losses.name,
        "method": downturn.method,
        "calibrated_lgd": losses.calibrated.mean(),
        "downturn_lgd": downturn.apply(losses.calibrated, losses.bucket).mean(),
        "downturn_factor": downturn.factor,
        "reference_lgd": reference.lgd if reference else None,
        "reference_years": ", ".join(map(str, reference.years)) if reference else None,
        "note": join_notes(details["note"], note),
    }


def _window_row(segment: str, window: Window, choice: Choice) -> Row:
    return vars(window) | {
        "segment": segment,
        "start": first_day(window.start),
        "end": last_day(window.end),
        "is_eligible": window in choice.eligible,
        "is_chosen": window is choice.window,
    }
