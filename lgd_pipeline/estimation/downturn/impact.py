"""What the downturns did to losses, year by year (EBA/GL/2019/03, paragraph 27)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.downturn.buckets import Row
from lgd_pipeline.estimation.downturn.impact_outputs import (
    DOWNTURN_IMPACT,
    DOWNTURN_RECOVERIES,
    DOWNTURN_RECOVERY_PATTERNS,
)
from lgd_pipeline.estimation.downturn.stored import Downturn
from lgd_pipeline.estimation.samples import segments
from lgd_pipeline.evidence import NO_LEDGER, Evidence, NotAssessed
from lgd_pipeline.months import month_number, month_numbers
from lgd_pipeline.settings import Settings

_COLUMNS = [
    *("default_date", "status", "ead", "months_observed", "realised_lgd", "completed_lgd"),
    *("close_date", "close_vintage", "cure_recovery"),
]
_SOURCES = {"recovery": "payments", "financial_collateral": "financial_collateral", "cost": "costs"}


@dataclass(frozen=True)
class LedgerSums:
    # segment, year, kind, amount: by the year of the flow.
    by_source: pd.DataFrame
    # segment, year, is_open, year_in_default, recovered_share: by the year of default.
    by_age: pd.DataFrame


def analyse_impact(
    defaults: pd.DataFrame,
    ledger: LedgerSums | None,
    downturns: Mapping[str, Downturn],
    as_of: date,
    settings: Settings,
) -> Evidence:
    years: list[Row] = []
    recoveries: list[Row] = []
    patterns: list[Row] = []
    for segment in segments(defaults):
        name, horizon = segment.name, settings.of(segment.name).workout.horizon_months
        own = _timed(defaults[_COLUMNS].take(segment.positions), horizon)
        years += _marked(_by_default_year(own), name, downturns[name])
        if ledger:
            flows, ages = (
                sums[sums["segment"] == name] for sums in (ledger.by_source, ledger.by_age)
            )
            recoveries += _marked(_by_flow_year(own, flows, as_of), name, downturns[name])
            patterns += _marked(_by_age(own, ages, horizon), name, downturns[name])
    evidence = Evidence()
    evidence.add(DOWNTURN_IMPACT, years)
    evidence.add(DOWNTURN_RECOVERIES, recoveries)
    evidence.add(DOWNTURN_RECOVERY_PATTERNS, patterns)
    if ledger is None:
        evidence.not_assessed.append(NotAssessed(DOWNTURN_RECOVERIES.name, NO_LEDGER))
    return evidence


def _timed(own: pd.DataFrame, horizon: int) -> pd.DataFrame:
    month = month_numbers(own["default_date"])
    closed_in = own["close_vintage"].astype(float)
    months = closed_in.fillna(own["months_observed"].clip(upper=horizon).astype(float))
    close_year = pd.to_datetime(own["close_date"]).dt.year
    return own.assign(
        year=(month - 1) // 12,
        last_year=close_year.fillna((month + months - 1) // 12),
        months=months,
        is_open=own["status"] == "open",
        is_cured=own["status"] == "cured",
    )


def _by_default_year(own: pd.DataFrame) -> Iterator[Row]:
    for year, cohort in own.groupby("year"):
        closed = cohort[~cohort["is_open"]]
        yield {
            "year": year,
            "defaults": len(cohort),
            "open_share": cohort["is_open"].mean(),
            "finished_lgd": closed["realised_lgd"].mean(),
            "completed_lgd": cohort["completed_lgd"].mean(),
            "cured_in_12_months": _cure_rate(cohort, 12),
            "cured_in_24_months": _cure_rate(cohort, 24),
            "mean_months_in_default": cohort["months"].mean(),
        }


def _cure_rate(cohort: pd.DataFrame, months: int) -> float:
    """A younger default is left out even if it has cured: its peers have not had the time."""
    seen = cohort[cohort["months_observed"] >= months]
    return float((seen["is_cured"] & (seen["months"] <= months)).astype(float).mean())


def _by_flow_year(own: pd.DataFrame, flows: pd.DataFrame, as_of: date) -> Iterator[Row]:
    amounts = flows.groupby(["year", "kind"], observed=True)["amount"].sum()
    cured = own[own["is_cured"]].groupby("last_year")["cure_recovery"].sum()
    for year in range(own["year"].min(), as_of.year + 1):
        ead = own.loc[(own["year"] <= year) & (year <= own["last_year"]), "ead"].sum()
        sums = {column: amounts.get((year, kind), 0.0) for kind, column in _SOURCES.items()}
        cash = sums["payments"] + sums["financial_collateral"]
        yield sums | {
            "year": year,
            "ead_in_workout": ead,
            "cured_balances": cured.get(year, 0.0),
            "cash_recovery_rate": cash / ead if ead else None,
        }


def _by_age(own: pd.DataFrame, ages: pd.DataFrame, horizon: int) -> Iterator[Row]:
    shares = ages.groupby(["year", "is_open", "year_in_default"])["recovered_share"].sum()
    for (year, is_open), observed in own.groupby(["year", "is_open"])["months_observed"]:
        for age in range(1, int(np.ceil(horizon / 12)) + 1):
            if count := int((observed >= 12 * age).sum()):
                yield {
                    "year": year,
                    "is_open": is_open,
                    "year_in_default": age,
                    "defaults": count,
                    "marginal_recovery": shares.get((year, is_open, age), 0.0) / count,
                }


def _marked(rows: Iterator[Row], segment: str, downturn: Downturn) -> Iterator[Row]:
    def months(first: date, last: date) -> set[int]:
        return set(range(month_number(first), month_number(last) + 1))

    in_downturn = set().union(*(months(each.start, each.end) for each in downturn.periods))
    in_window = months(*downturn.window) if downturn.window else set()
    for row in rows:
        year = months(date(row["year"], 1, 1), date(row["year"], 12, 1))
        yield row | {
            "segment": segment,
            "downturn_months": len(year & in_downturn),
            "chosen_window_months": len(year & in_window),
        }
