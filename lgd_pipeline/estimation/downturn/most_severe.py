"""Finds a macro series' most severe 12 months, and how long it stays about that bad.

Regulation (EU) 2021/930, Articles 1 and 4. It gives no figure for "about" or for "shortly after".
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from lgd_pipeline.estimation.downturn.episodes import Episode
from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.months import last_day
from lgd_pipeline.settings.downturn import DownturnSettings

# Severe stretches with at most so many months between them are one downturn.
ADJACENT_MONTHS = 12
# Shares of the way from the median 12-month value to the most severe one.
_ABOUT_AS_SEVERE = 0.9
_ADVERSE = 0.5


def find_most_severe(
    factor: str, series: pd.DataFrame, settings: DownturnSettings
) -> tuple[list[Episode], list[dict[str, Any]]]:
    """One episode, or none if the series is flat or has no 12 months in a row."""
    start, end, value = (series[column].to_numpy() for column in ("start", "end", "value"))
    size = 12 // int(end[0] - start[0] + 1)
    if len(value) < size:
        return [], []
    # Position i stands for the 12 months that begin with period i.
    is_whole = sliding_window_view(end, size)[:, -1] - start[: len(end) - size + 1] == 11
    yearly = np.where(is_whole, sliding_window_view(value, size).mean(axis=1), np.nan)
    sign = -1 if settings.factors[factor] == "low" else 1
    episodes = []
    # Signed and scaled so that higher is worse, whatever the series' units.
    scale = sign / (np.abs(value).max() or 1.0)
    if found := _severe_periods(start, scale * value, denoised(scale * yearly), size):
        first, last, trough = found
        episodes = [Episode(factor, start[first], end[last], end[trough], "most severe value")]

    rows = pd.DataFrame(
        {
            "factor": factor,
            "date": [last_day(month) for month in end],
            "value": value,
            "twelve_month_value": np.concatenate([np.full(size - 1, np.nan), yearly]),
            "is_extreme": False,
            "is_episode": [any(e.start <= month <= e.end for e in episodes) for month in end],
            "bad_direction": settings.factors[factor],
            "is_year_on_year": factor in settings.year_on_year,
        }
    )
    return episodes, rows.to_dict("records")


def _severe_periods(
    start: NDArray[np.int64], badness: Floats, yearly: Floats, size: int
) -> tuple[int, int, int] | None:
    """The positions of the episode's first, last and worst period."""
    known = yearly[~np.isnan(yearly)]
    if len(np.unique(known)) < 2:
        return None
    # Of equals, the latest is the likeliest to have loss data.
    worst = np.flatnonzero(yearly == known.max())[-1]
    usual = np.median(known[known < known.max()])
    severity, own = (denoised((x - usual) / (known.max() - usual)) for x in (yearly, badness))
    severe = np.flatnonzero(severity >= _ABOUT_AS_SEVERE)
    breaks = np.flatnonzero(np.diff(start[severe]) > 12 + ADJACENT_MONTHS) + 1
    chain = next(each for each in np.split(severe, breaks) if worst in each)
    # A mean stays severe while it takes in a calm month or two, which are no downturn.
    adverse = chain[0] + np.flatnonzero(own[chain[0] : chain[-1] + size] >= _ADVERSE)
    trough = worst + own[worst : worst + size].argmax()
    return min(adverse[0], worst), max(adverse[-1], worst + size - 1), trough
