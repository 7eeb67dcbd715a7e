"""Each segment's search for downturns. Segments with the book's settings share one."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

import pandas as pd

from lgd_pipeline.estimation.downturn.buckets import Row
from lgd_pipeline.estimation.downturn.outputs import (
    DOWNTURN_PERIODS,
    MACRO_EPISODES,
    MACRO_INDICATORS,
    MACRO_SERIES,
)
from lgd_pipeline.estimation.downturn.periods import Period, Search, find_periods
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.months import first_day, last_day, month_numbers
from lgd_pipeline.settings import Settings


def search_segments(
    defaults: pd.DataFrame,
    names: Iterable[str],
    macro: pd.DataFrame | None,
    as_of: date,
    settings: Settings,
) -> tuple[dict[str, Search], Evidence]:
    """A row or finding names its segment only if that segment has a search of its own."""
    names = list(names)
    own = [name for name in names if settings.of(name).downturn != settings.downturn]
    shared = [name for name in names if name not in own]
    groups: dict[str | None, list[str]] = {None: shared} if shared or not own else {}
    groups |= {name: [name] for name in own}

    searches: dict[str, Search] = {}
    evidence = Evidence()
    rows: dict[str, list[Row]] = {}
    tables = DOWNTURN_PERIODS, MACRO_EPISODES, MACRO_SERIES, MACRO_INDICATORS
    for owner, members in groups.items():
        options = (settings if owner is None else settings.of(owner)).downturn
        search = find_periods(macro, as_of, options)
        searches |= dict.fromkeys(members, search)
        dates = defaults.loc[defaults["segment"].isin(members), "default_date"]
        search.evidence.add(DOWNTURN_PERIODS, period_rows(search.periods, dates))
        evidence.findings += [replace(each, segment=owner) for each in search.evidence.findings]
        for table in tables:
            found = search.evidence.tables[table.name].assign(segment=owner)
            rows.setdefault(table.name, []).extend(found.to_dict("records"))
    for table in tables:
        evidence.add(table, rows[table.name])
    spans = {(each.start, each.end) for search in searches.values() for each in search.periods}
    evidence.headline["downturns"] = len(spans)
    return searches, evidence


def period_rows(periods: list[Period], default_dates: pd.Series) -> list[Row]:
    month = month_numbers(default_dates)
    return [
        vars(period)
        | {"downturn": number, "start": first_day(period.start), "end": last_day(period.end)}
        | {"trough": last_day(period.trough)}
        | {"defaults": int(((month >= period.start) & (month <= period.end)).sum())}
        for number, period in enumerate(periods, 1)
    ]
