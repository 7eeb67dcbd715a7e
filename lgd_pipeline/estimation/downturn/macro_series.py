"""Takes one factor's history out of the macro input."""

import difflib
from datetime import date

import numpy as np
import pandas as pd

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.downturn.outputs import IS_IDENTIFIED
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.months import last_day, month_number, month_numbers
from lgd_pipeline.settings.downturn import DownturnSettings


def factor_names(macro: pd.DataFrame) -> list[str]:
    return sorted(map(str, macro["factor"].unique()))


def refuse_unknown_factors(macro: pd.DataFrame, as_of: date, settings: DownturnSettings) -> None:
    names = factor_names(macro)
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


def read_series(
    macro: pd.DataFrame, factor: str, as_of: date, settings: DownturnSettings, evidence: Evidence
) -> pd.DataFrame:
    """One factor's periods inside the history, with their first and last month."""
    rows = macro[(macro["factor"] == factor) & macro["value"].notna()].sort_values("date")
    end, now = month_numbers(rows["date"]), month_number(as_of)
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
        evidence.findings.append(Finding("macro_history_short", message, check=IS_IDENTIFIED.name))
    covered = int((series["end"] - series["start"] + 1).sum())
    missing = now - (series["start"].min() if len(series) else now - horizon) + 1 - covered
    # Up to a year passes unremarked at the end: yearly figures are that late.
    lag = now - series["end"].max() if len(series) else horizon
    if missing > lag or lag > 12:
        message = (
            f"{factor} lacks {missing} months up to {as_of}, in gaps or at its end. A downturn "
            "in them cannot be seen."
        )
        evidence.findings.append(Finding("macro_gaps", message, check=IS_IDENTIFIED.name))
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
