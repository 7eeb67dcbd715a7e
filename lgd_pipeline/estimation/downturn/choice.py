"""Chooses the window that the downturn factor comes from, or says why there is none."""

from dataclasses import dataclass

from lgd_pipeline.estimation.downturn.losses import Losses
from lgd_pipeline.estimation.downturn.periods import Period
from lgd_pipeline.estimation.downturn.windows import Window
from lgd_pipeline.methods.downturn import downturn_lgd, fallback_downturn_lgd
from lgd_pipeline.months import first_day
from lgd_pipeline.settings import Settings
from lgd_pipeline.settings.downturn import DownturnSettings

# One-sided, at 95%.
CLEARLY_WORSE = 1.645


@dataclass(frozen=True)
class Choice:
    eligible: list[Window]
    window: Window | None = None
    why_none: str = ""


def choose_window(
    losses: Losses, windows: list[Window], periods: list[Period], settings: Settings
) -> Choice:
    fewest = settings.downturn.min_defaults
    during = [
        losses.cohorts.between(period.start, period.end, number)
        for number, period in enumerate(periods, 1)
    ]
    if not any(each.defaults for each in during):
        return Choice([], why_none="None of the segment's defaults falls in a downturn.")
    thin = [each for each in during if 0 < each.defaults < fewest]
    # A full window beside a thin downturn says nothing of that downturn.
    passed_over = {each.downturn for each in thin if settings.is_corrected}
    eligible = [w for w in windows if w.defaults >= fewest and w.downturn not in passed_over]
    if not eligible:
        reason = f"No downturn window that ends by the reporting date holds {fewest} defaults."
        return Choice([], why_none=_too_thin(thin, fewest) if passed_over else reason)
    worst = max(eligible, key=lambda window: window.severity)
    worse = [each for each in thin if _is_clearly_worse(losses, each, worst)]
    if worse and settings.is_corrected and _is_below_fallback(losses, worst, settings):
        return Choice(eligible, why_none=_too_thin(worse, fewest))
    is_observed = any(losses.spans(periods[window.downturn - 1]) for window in eligible)
    if settings.downturn.fallback_if_unobserved and not is_observed:
        reason = "The segment's defaults span no measurable downturn from before to after it."
        if _fallback_gives_more(losses, worst, settings.downturn):
            return Choice(eligible, why_none=reason)
        losses.warn(
            "downturn_partly_observed",
            f"{reason} The part that they show gives more than the fallback, and is used.",
        )
    if thin:
        losses.warn(
            "downturn_too_thin",
            f"{_too_thin(thin, fewest)} The factor comes from other defaults, and may be too low.",
        )
    return Choice(eligible, worst)


def _is_clearly_worse(losses: Losses, thin: Window, measured: Window) -> bool:
    at_least = thin.mean_lgd - CLEARLY_WORSE * losses.cohorts.error_of(thin)
    return at_least > thin.expected_lgd * max(1.0, measured.ratio or 1.0)


def _is_below_fallback(losses: Losses, measured: Window, settings: Settings) -> bool:
    add_on = losses.calibrated.mean() * ((measured.ratio or 1.0) - 1)
    return add_on < settings.downturn.fallback_add_on


def _fallback_gives_more(losses: Losses, measured: Window, options: DownturnSettings) -> bool:
    fallback = fallback_downturn_lgd(
        losses.calibrated, options.fallback_add_on, options.fallback_cap
    )
    return bool(fallback.mean() > downturn_lgd(losses.calibrated, measured.ratio or 1.0).mean())


def _too_thin(downturns: list[Window], fewest: int) -> str:
    described = [
        f"{each.defaults} in the downturn from {first_day(each.start):%Y-%m}, which lost "
        f"{each.mean_lgd:.1%} against a calibrated {each.expected_lgd:.1%}"
        for each in downturns
    ]
    return f"Measuring a downturn takes {fewest} defaults, and there are {'; '.join(described)}."
