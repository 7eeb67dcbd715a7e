"""Finds the runs of a macro series beyond its cut-off line."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lgd_pipeline.methods.downturn import cut_off_line
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.months import last_day
from lgd_pipeline.settings.downturn import DownturnSettings

WHOLE_SERIES = "whole series"


@dataclass(frozen=True)
class Episode:
    """A run of one factor's periods beyond its cut-off line, in month numbers, ends included."""

    factor: str
    start: int
    end: int
    trough: int
    found_in: str


def find_episodes(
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
        excess = denoised((value - line) * badness)
        beyond = np.flatnonzero(excess > 0)
        breaks = np.flatnonzero(start[beyond[1:]] != end[beyond[:-1]] + 1) + 1
        episodes = [
            Episode(factor, start[run[0]], end[run[-1]], end[run[excess[run].argmax()]], found_in)
            for run in np.split(beyond, breaks)
            if is_fitted[run].any()
        ]
        return trend, line, episodes

    trend, line, episodes = search(np.ones(len(end), bool), WHOLE_SERIES)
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
    order = np.argsort(-denoised(np.abs(gap)), kind="stable")
    months_before = np.cumsum(period_months[order]) - period_months[order]
    return np.isin(np.arange(len(gap)), order[months_before < months])
