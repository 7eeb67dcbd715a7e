"""Finds the downturn periods: from macro series, or as the settings name them."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from lgd_pipeline.estimation.downturn.episodes import WHOLE_SERIES, Episode, find_episodes
from lgd_pipeline.estimation.downturn.macro_series import (
    factor_names,
    read_series,
    refuse_unknown_factors,
)
from lgd_pipeline.estimation.downturn.outputs import IS_IDENTIFIED, MACRO_EPISODES, MACRO_SERIES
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


def find_periods(
    macro: pd.DataFrame | None, as_of: date, settings: DownturnSettings
) -> tuple[list[Period], str, Evidence]:
    """The downturns, and why there are none if there are none."""
    evidence = Evidence()
    episodes: list[Episode] = []
    series_rows: list[dict[str, Any]] = []
    is_readable = macro is not None and len(macro) > 0
    if macro is not None and is_readable:
        refuse_unknown_factors(macro, as_of, settings)
        for factor in settings.factors:
            series = read_series(macro, factor, as_of, settings, evidence)
            if len(series) >= 3:
                found, rows = find_episodes(factor, series, settings)
                episodes += found
                series_rows += rows
    episodes.sort(key=lambda episode: (episode.start, episode.end, episode.factor))
    evidence.add(MACRO_SERIES, series_rows)
    evidence.add(MACRO_EPISODES, map(_episode_row, episodes))

    if settings.periods:
        if settings.factors:
            message = "downturn.periods is set, so downturn.factors does not choose the downturns."
            evidence.findings.append(Finding("downturn_periods_named", message, "info"))
        periods = _named(as_of, settings, evidence)
        return periods, f"Every period in downturn.periods starts after {as_of}.", evidence
    if episodes:
        return _merge(episodes, settings.min_months), "", evidence
    if macro is None and not settings.factors:
        return [], "There is no [inputs.macro] and no downturn.periods.", evidence

    if macro is None:
        reason = "downturn.factors is set but there is no [inputs.macro]. Add the input."
    elif not settings.factors:
        # Only named factors are read from the file, so it then looks empty.
        choice = f", from: {', '.join(factor_names(macro))}" if is_readable else ""
        reason = (
            "There is a macro input but no downturn.factors. Under [downturn], name its series "
            f'and which way is bad, as in factors = {{ gdp = "low" }}{choice}.'
        )
    elif not is_readable:
        reason = f"The macro input has no period that ends by {as_of}."
    else:
        reason = "No macro series has an episode: each is too short or never leaves its trend."
    _warn(evidence, "no_downturn_found", reason)
    return [], reason, evidence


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


def _merge(episodes: list[Episode], min_months: int) -> list[Period]:
    """Overlapping episodes, given in order of their start, as one downturn each."""
    groups: list[list[Episode]] = []
    for episode in episodes:
        if groups and episode.start <= max(other.end for other in groups[-1]):
            groups[-1].append(episode)
        else:
            groups.append([episode])
    periods = []
    for group in groups:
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
            periods.append(Period(start, start + months - 1, months, (start + end) // 2, "named"))
    return periods
