"""Indirect costs inside realised LGD: the rate that the SQL charges, and what came of it."""

from collections.abc import Iterable, Iterator, Mapping

import pandas as pd

from lgd_pipeline.estimation.indirect_costs.outputs import ALLOCATION, COSTS_ARE_USABLE
from lgd_pipeline.estimation.samples import reaching
from lgd_pipeline.estimation.yearly import YearlyInput
from lgd_pipeline.evidence import Evidence, Finding

# The costs supplied are over opening balances and those allocated follow the months, so the two
# differ in a book that grows or shrinks. Beyond this ratio the balances are of something else.
_MISMATCH = 1.5


def cost_rates(yearly: YearlyInput, segments: Iterable[str]) -> dict[str, float]:
    """Pooled over the years, so that the rate on those balances gives back the costs."""
    return {
        segment: _supplied(rows) / float(rows["npl_opening"].sum())
        for segment in segments
        if len(rows := yearly.of(segment))
    }


def describe_allocation(
    rates: Mapping[str, float],
    yearly: YearlyInput | None,
    charged: pd.DataFrame,
    defaults: pd.DataFrame,
) -> Evidence:
    """`charged` has a row per segment, calendar year and vintage.

    Its `costs` are money. `share` is their value over exposure, summed over the defaults, and
    `observed_share` the same for those that are old enough to have ended that month.
    """
    evidence, table = Evidence(), []
    for segment, ages in defaults.groupby("segment")["months_observed"]:
        if segment not in rates:
            continue
        own = charged[charged["segment"] == segment]
        old_enough = reaching(ages, max(own["vintage"], default=0))[own["vintage"] - 1]
        whole = float((own["observed_share"] / old_enough.clip(min=1)).sum())
        row = {
            "segment": segment,
            "cost_rate": rates[segment],
            "cost_to_date": own["share"].sum() / len(ages),
            "whole_workout_cost": whole,
        }
        message = (
            f"Indirect costs are inside realised LGD, and not added to it: {rates[segment]:.2%} of "
            f"the balance a year, or about {whole:.2%} of EAD over a workout."
        )
        evidence.findings.append(Finding("indirect_costs_allocated", message, "info", segment))
        if yearly and len(given := yearly.of(segment)):
            row["supplied_costs"] = _supplied(given)
            row["allocated_costs"] = own.loc[own["year"].isin(given["year"]), "costs"].sum()
        else:
            message = (
                "No indirect costs are given, so realised LGD bears the approved model's rate."
            )
            evidence.findings.append(Finding("approved_cost_rate", message, "info", segment))
        table.append(row)
    allocation = evidence.add(ALLOCATION, table)
    if yearly:
        evidence.findings += _mismatches(allocation.dropna(subset="supplied_costs"), yearly)
    return evidence


def _supplied(rows: pd.DataFrame) -> float:
    return float(rows["costs"] @ rows["share"])


def _mismatches(allocation: pd.DataFrame, yearly: YearlyInput) -> Iterator[Finding]:
    """The segments that take the rows for all are compared with those rows together."""
    payer = allocation["segment"].where(allocation["segment"].isin(yearly.rows["segment"]))
    for segment, rows in allocation.groupby(payer, dropna=False):
        supplied, allocated = rows["supplied_costs"].iloc[0], rows["allocated_costs"].sum()
        if not supplied / _MISMATCH <= allocated <= supplied * _MISMATCH:
            message = (
                f"The defaults bear {allocated:,.0f} of indirect costs in the years for which "
                f"{supplied:,.0f} are given, so npl_opening is not their balance. Unless they are "
                f"only part of the book, LGD is {'over' if allocated > supplied else 'under'}"
                "stated. Give npl_opening without interest since default or written-off debt, "
                "and before provisions."
            )
            yield Finding(
                "indirect_costs_mismatch",
                message,
                segment=None if pd.isna(segment) else segment,
                check=COSTS_ARE_USABLE.name,
            )
