"""Finds the downturn periods: from macro series, or as the settings name them."""

import difflib
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.downturn_tables import first_day, last_day, month_of, months_of, table
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.methods.downturn import cut_off_line
from lgd_pipeline.settings.downturn import DownturnSettings

CHECKS = {"downturn_identified": "The macro series or named periods give a sound downturn."}

_WHOLE = "whole series"


@dataclass(frozen=True)
class Episode:
    """A run of one factor's periods beyond its cut-off line, in month numbers, ends included."""

    factor: str
    start: int
    end: int
    trough: int
    found_in: str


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
        _refuse_unknown_factors(macro, as_of, settings)
        for factor in settings.factors:
            series = _series(macro, factor, as_of, settings, evidence)
            if len(series) >= 3:
                found, rows = _episodes(factor, series, settings)
                episodes += found
                series_rows += rows
    episodes.sort(key=lambda episode: (episode.start, episode.end, episode.factor))
    evidence.tables |= table("macro_series", series_rows)
    evidence.tables |= table("macro_episodes", map(_episode_row, episodes))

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
    elif not is_readable:
        reason = f"The macro input has no period that ends by {as_of}."
    elif not settings.factors:
        reason = (
            "There is a macro input but no downturn.factors. Name the series and which way is "
            f'bad ("low" or "high"), from: {", ".join(_names(macro))}.'
        )
    else:
        reason = "No macro series has an episode: each is too short or never leaves its trend."
    _warn(evidence, "no_downturn_found", reason)
    return [], reason, evidence


def _warn(evidence: Evidence, code: str, message: str) -> None:
    evidence.findings.append(Finding(code, message, check="downturn_identified"))


def _names(macro: pd.DataFrame) -> list[str]:
    return sorted(map(str, macro["factor"].unique()))


def _refuse_unknown_factors(macro: pd.DataFrame, as_of: date, settings: DownturnSettings) -> None:
    names = _names(macro)
    problems = []
    for factor in settings.factors:
        if factor not in names:
            choices = difflib.get_close_matches(factor, names, n=1) or names
            problems.append(
                f"downturn.factors names {factor!r}, but the macro input has no value for it up "
                f"to {as_of}. Remove it, or use: {', '.join(choices)}."
            )
    if problems:
        raise InputError(*problems)


def _series(
    macro: pd.DataFrame, factor: str, as_of: date, settings: DownturnSettings, evidence: Evidence
) -> pd.DataFrame:
    """One factor's periods inside the history, with their first and last month."""
    rows = macro[(macro["factor"] == factor) & macro["value"].notna()].sort_values("date")
    end, now = months_of(rows["date"]), month_of(as_of)
    start = end - rows["period_months"].to_numpy(np.int64) + 1
    series = pd.DataFrame({"start": start, "end": end, "value": rows["value"].to_numpy(float)})
    if (overlaps := end[1:][start[1:] <= end[:-1]]).size:
        raise InputError(
            f"macro, column {factor}: two values cover {last_day(overlaps[0]):%Y-%m}. Keep one."
        )
    series = series[series["end"] <= now]
    horizon = 12 * settings.history_years
    if factor in settings.year_on_year:
        series = _year_on_year(factor, series)
    known_months = int((series["end"] - series["start"] + 1).sum())
    series = series[series["end"] > now - horizon]

    if known_months < horizon:
        message = (
            f"{factor} has {known_months} months of history, under {settings.history_years} "
            "years. The worst stretch of a short, calm series passes for a downturn; check the "
            "episodes, or set downturn.periods."
        )
        _warn(evidence, "macro_history_short", message)
    covered = int((series["end"] - series["start"] + 1).sum())
    missing = now - (series["start"].min() if len(series) else now - horizon) + 1 - covered
    # Up to a year passes unremarked at the end: yearly figures are that late.
    lag = now - series["end"].max() if len(series) else horizon
    if missing > lag or lag > 12:
        message = (
            f"{factor} lacks {missing} months up to {as_of}, in gaps or at its end. A downturn "
            "in them cannot be seen."
        )
        _warn(evidence, "macro_gaps", message)
    return series


def _year_on_year(factor: str, series: pd.DataFrame) -> pd.DataFrame:
    if (is_bad := series["value"] <= 0).any():
        month = last_day(series.loc[is_bad, "end"].iloc[0])
        raise InputError(
            f"macro, column {factor}, {month:%Y-%m}: a level of 0 or less has no year-on-year "
            "change. If the series is already a change, remove it from downturn.year_on_year."
        )
    earlier = series.set_index("end")["value"].reindex(series["end"] - 12).to_numpy()
    return series.assign(value=series["value"] / earlier - 1).dropna()


def _episodes(
    factor: str, series: pd.DataFrame, settings: DownturnSettings
) -> tuple[list[Episode], list[dict[str, Any]]]:
    start, end, value = (series[column].to_numpy() for column in ("start", "end", "value"))
    is_low_bad = settings.factors[factor] == "low"
    # Signs and scales a difference so that positive is bad, whatever the series' units.
    badness = (-1 if is_low_bad else 1) / (np.abs(value).max() or 1.0)

    def search(is_fitted: NDArray[np.bool_], found_in: str) -> tuple[Any, Any, list[Episode]]:
        trend, line = cut_off_line(
            end, value, is_low_bad=is_low_bad, cut_off=settings.cut_off, is_fitted=is_fitted
        )
        excess = np.round((value - line) * badness, 10)
        beyond = np.flatnonzero(excess > 0)
        breaks = np.flatnonzero(start[beyond[1:]] != end[beyond[:-1]] + 1) + 1
        episodes = [
            Episode(factor, start[run[0]], end[run[-1]], end[run[excess[run].argmax()]], found_in)
            for run in np.split(beyond, breaks)
            if is_fitted[run].any()
        ]
        return trend, line, episodes

    trend, line, episodes = search(np.ones(len(end), bool), _WHOLE)
    is_extreme = np.zeros(len(end), bool)
    second_line = np.nan
    if episodes and settings.extreme_months:
        extreme = _most_extreme((value - trend) * badness, end - start + 1, settings.extreme_months)
        if (~extreme).sum() >= 3:
            is_extreme = extreme
            # The second line runs on through the extreme months, so that the shoulders of a
            # recession join it and do not count as downturns of their own.
            _, second_line, hidden = search(~extreme, "without the extreme months")
            seen = {(episode.start, episode.end) for episode in episodes}
            episodes += [e for e in hidden if (e.start, e.end) not in seen]

    rows = pd.DataFrame(
        {
            "factor": factor,
            "date": [last_day(month) for month in end],
            "value": value,
            "trend": trend,
            "cut_off": line,
            "second_cut_off": second_line,
            "is_extreme": is_extreme,
            "is_episode": [any(e.start <= month <= e.end for e in episodes) for month in end],
            "bad_direction": settings.factors[factor],
            "is_year_on_year": factor in settings.year_on_year,
        }
    )
    return episodes, rows.to_dict("records")


def _most_extreme(
    gap: NDArray[np.float64], period_months: NDArray[np.int64], months: int
) -> NDArray[np.bool_]:
    """The periods furthest from the trend, on either side, that make up `months`.

    A collapse rebounds a year later. Left in, that rebound would be the best point, and would
    lift the cut-off line until ordinary years lay beyond it.
    """
    order = np.argsort(-np.abs(gap).round(10), kind="stable")
    months_before = np.cumsum(period_months[order]) - period_months[order]
    return np.isin(np.arange(len(gap)), order[months_before < months])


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
        main = [e for e in group if e.found_in == _WHOLE]
        troughs = [e.trough for e in main or group]
        # An early, short episode must not end the downturn before another's worst point.
        end = max(start + months - 1, *troughs)
        source = ", ".join(sorted({e.factor for e in group}))
        periods.append(Period(int(start), int(end), int(months), int(troughs[0]), source, not main))
    return periods


def _named(as_of: date, settings: DownturnSettings, evidence: Evidence) -> list[Period]:
    now = month_of(as_of)
    periods = []
    for first, last in sorted(set(settings.periods)):
        start, end = month_of(first), min(month_of(last), now)
        if month_of(last) > now:
            fate = "is left out" if start > now else "is cut there"
            message = f"The downturn period {first} to {last} ends after {as_of} and {fate}."
            _warn(evidence, "downturn_period_in_future", message)
        if start <= now:
            months = max(settings.min_months, end - start + 1)
            periods.append(Period(start, start + months - 1, months, (start + end) // 2, "named"))
    return periods
