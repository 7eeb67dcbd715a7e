"""Finds the downturn periods: from macro series, or as the settings name them."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import pandas as pd

from lgd_pipeline.estimation.downturn.episodes import WHOLE_SERIES, Episode, find_episodes
from lgd_pipeline.estimation.downturn.indicators import describe, series_findings
from lgd_pipeline.estimation.downturn.macro_series import (
    factor_names,
    read_series,
    refuse_unknown_factors,
)
from lgd_pipeline.estimation.downturn.most_severe import ADJACENT_MONTHS, find_most_severe
from lgd_pipeline.estimation.downturn.outputs import (
    IS_IDENTIFIED,
    MACRO_EPISODES,
    MACRO_INDICATORS,
    MACRO_SERIES,
)
from lgd_pipeline.estimation.downturn.stored import Indicator
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.months import first_day, last_day, month_number
from lgd_pipeline.settings.downturn import DownturnSettings


@dataclass(frozen=True)
class Period:
    """One downturn, in month numbers, ends included."""

    start: int
    end: int
    window_months: int
    trough: int
    source: str
    # Whether it shows only once the most extreme months are left out.
    is_secondary: bool = False


@dataclass(frozen=True)
class Search:
    periods: list[Period]
    # Why there is no period, if there is none.
    why_none: str
    indicators: list[Indicator]
    evidence: Evidence


def find_periods(macro: pd.DataFrame | None, as_of: date, settings: DownturnSettings) -> Search:
    evidence = Evidence()
    episodes, indicators = _search_series(macro, as_of, settings, evidence)
    if settings.periods:
        if settings.factors:
            message = "downturn.periods is set, so downturn.factors does not choose the downturns."
            evidence.findings.append(Finding("downturn_periods_named", message, "info"))
        periods = _named(as_of, settings, evidence)
        reason = f"Every period in downturn.periods starts after {as_of}."
    elif episodes:
        merge = _cover if settings.search == "most_severe" else _merge
        periods = [_cut(each, settings.max_months) for each in merge(episodes, settings.min_months)]
        reason = ""
    else:
        reason = _why_none(macro, as_of, settings)
        if macro is not None or settings.factors or settings.fallback_if_unobserved:
            _warn(evidence, "no_downturn_found", reason)
        return Search([], reason, indicators, evidence)
    evidence.findings += series_findings(indicators, settings)
    return Search(periods, reason, indicators, evidence)


def _search_series(
    macro: pd.DataFrame | None, as_of: date, settings: DownturnSettings, evidence: Evidence
) -> tuple[list[Episode], list[Indicator]]:
    episodes: list[Episode] = []
    indicators, series_rows = [], []
    find = find_most_severe if settings.search == "most_severe" else find_episodes
    if macro is not None and len(macro) > 0:
        refuse_unknown_factors(macro, as_of, settings)
        for factor in settings.factors:
            series = read_series(macro, factor, as_of, settings, evidence)
            found, rows = find(factor, series, settings) if len(series) >= 3 else ([], [])
            episodes += found
            series_rows += rows
            indicators.append(describe(factor, series, found, settings))
    episodes.sort(key=lambda episode: (episode.start, episode.end, episode.factor))
    evidence.add(MACRO_SERIES, series_rows)
    evidence.add(MACRO_EPISODES, map(_episode_row, episodes))
    evidence.add(MACRO_INDICATORS, (dict(each) | {"indicator": each.kind} for each in indicators))
    return episodes, indicators


def _why_none(macro: pd.DataFrame | None, as_of: date, settings: DownturnSettings) -> str:
    if macro is None and not settings.factors:
        return "There is no [inputs.macro] and no downturn.periods."
    if macro is None:
        return "downturn.factors is set but there is no [inputs.macro]. Add the input."
    if not settings.factors:
        # Only named factors are read from the file, so it then looks empty.
        choice = f", from: {', '.join(factor_names(macro))}" if len(macro) else ""
        return (
            "There is a macro input but no downturn.factors. Under [downturn], name its series "
            f'and which way is bad, as in factors = {{ gdp = "low" }}{choice}.'
        )
    if macro.empty:
        return f"The macro input has no period that ends by {as_of}."
    return "No macro series has an episode: each is too short or never leaves its trend."


def _warn(evidence: Evidence, code: str, message: str) -> None:
    evidence.findings.append(Finding(code, message, check=IS_IDENTIFIED.name))


def _episode_row(episode: Episode) -> dict[str, Any]:
    return {
        "factor": episode.factor,
        "start": first_day(episode.start),
        "end": last_day(episode.end),
        "months": episode.end - episode.start + 1,
        "trough": last_day(episode.trough),
        "found_in": episode.found_in,
    }


def _groups(episodes: list[Episode], reach: int) -> list[list[Episode]]:
    """Episodes come in order of their start, and join a group that ends within `reach` of it."""
    groups: list[list[Episode]] = []
    for episode in episodes:
        if groups and episode.start <= max(other.end for other in groups[-1]) + reach:
            groups[-1].append(episode)
        else:
            groups.append([episode])
    return groups


def _cover(episodes: list[Episode], min_months: int) -> list[Period]:
    """Episodes at or near the same time, as one downturn that covers them all."""
    periods = []
    for group in _groups(episodes, ADJACENT_MONTHS + 1):
        start = int(group[0].start)
        end = int(max(start + min_months - 1, *(e.end for e in group)))
        source = ", ".join(sorted(e.factor for e in group))
        # A window as long as a prolonged downturn would average its worst year away.
        periods.append(Period(start, end, min_months, int(group[0].trough), source))
    return periods


def _cut(period: Period, months: int | None) -> Period:
    """At most so many months, around the trough."""
    if months is None or period.end - period.start < months:
        return period
    start = min(max(period.start, period.trough - months // 2), period.end - months + 1)
    window_months = min(period.window_months, months)
    return replace(period, start=start, end=start + months - 1, window_months=window_months)


def _merge(episodes: list[Episode], min_months: int) -> list[Period]:
    """Overlapping episodes as one downturn each, as long as the shortest of them."""
    periods = []
    for group in _groups(episodes, 0):
        start = group[0].start
        months = max(min_months, min(e.end - e.start + 1 for e in group))
        main = [e for e in group if e.found_in == WHOLE_SERIES]
        troughs = [e.trough for e in main or group]
        # An early, short episode must not end the downturn before another's worst point.
        end = max(start + months - 1, *troughs)
        source = ", ".join(sorted({e.factor for e in group}))
        periods.append(Period(int(start), int(end), int(months), int(troughs[0]), source, not main))
    return periods


def _named(as_of: date, settings: DownturnSettings, evidence: Evidence) -> list[Period]:
    now = month_number(as_of)
    periods = []
    for first, last in sorted(set(settings.periods)):
        start, end = (month_number(date.fromisoformat(f"{month}-01")) for month in (first, last))
        if end > now:
            end = now
            fate = "is left out" if start > now else "is cut there"
            message = f"The downturn period {first} to {last} ends after {as_of} and {fate}."
            _warn(evidence, "downturn_period_in_future", message)
        if start <= now:
            months = max(settings.min_months, end - start + 1)
            window = min(months, settings.max_months or months)
            periods.append(Period(start, start + months - 1, window, (start + end) // 2, "named"))
            if window < months:
                message = (
                    f"The downturn period {first} to {last} is longer than downturn.max_months. "
                    f"It is kept, and its windows are {window} months long."
                )
                _warn(evidence, "downturn_period_too_long", message)
    return periods
