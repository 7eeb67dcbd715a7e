"""The add-on for workout costs that belong to no single loan."""

from collections.abc import Collection, Iterable
from datetime import date

import pandas as pd

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.indirect_costs.outputs import COSTS_ARE_USABLE, INDIRECT_COSTS
from lgd_pipeline.estimation.yearly import YearlyInput
from lgd_pipeline.evidence import Evidence, Finding, NotAssessed
from lgd_pipeline.methods.downturn import indirect_cost

# Only a prompt to check the units; it changes no number.
_IMPLAUSIBLE_COST = 0.25


def estimate_indirect_costs(
    frame: pd.DataFrame | None,
    segments: Iterable[str],
    as_of: date,
    allocated: Collection[str] = (),
) -> tuple[dict[str, float], Evidence]:
    """The add-on of every segment: 0, and not assessed, where it has no rows.

    It is 0 too for the `allocated` segments, whose realised LGD holds the costs already.
    """
    costs = dict.fromkeys(segments, 0.0)
    evidence = Evidence()
    evidence.add(INDIRECT_COSTS, [])
    if frame is None:
        reason = "There is no [inputs.indirect_costs]."
        evidence.not_assessed.append(NotAssessed("indirect_costs", reason))
        return costs, evidence

    yearly = yearly_costs(frame, as_of)
    evidence.findings += yearly.unused(costs, COSTS_ARE_USABLE.name)
    years = []
    for segment in costs:
        rows = yearly.of(segment)
        if rows.empty:
            reason = f"indirect_costs has no year for this segment that ends by {as_of}."
            evidence.not_assessed.append(NotAssessed("indirect_costs", reason, segment))
            continue
        cost = indirect_cost(rows["costs"], rows["npl_opening"], rows["share"])
        costs[segment] = 0.0 if segment in allocated else cost
        rate = rows["costs"] / rows["npl_opening"] * rows["share"]
        years.append(rows.assign(segment=segment, cost_rate=rate, indirect_cost=costs[segment]))
        if cost > _IMPLAUSIBLE_COST:
            message = (
                f"Indirect costs are {cost:.1%} of the defaulted balance a year. Check that costs "
                "and npl_opening are in the same units."
            )
            evidence.findings.append(
                Finding(
                    "indirect_costs_large", message, segment=segment, check=COSTS_ARE_USABLE.name
                )
            )
    if years:
        evidence.add(INDIRECT_COSTS, pd.concat(years))
        evidence.headline["highest_indirect_cost"] = max(costs.values())
    return costs, evidence


def yearly_costs(frame: pd.DataFrame, as_of: date) -> YearlyInput:
    yearly = YearlyInput("indirect_costs", frame.assign(share=frame["share"].fillna(1.0)), as_of)
    _refuse_impossible(yearly.rows)
    return yearly


def _refuse_impossible(rows: pd.DataFrame) -> None:
    rules = {
        "costs": (rows["costs"] >= 0, "Write costs as a positive amount."),
        "npl_opening": (rows["npl_opening"] > 0, "Give a balance above 0, or remove the year."),
        "share": (rows["share"].between(0, 1), "Write a fraction between 0 and 1."),
    }
    problems = [
        f"indirect_costs, year {year}, column {column}: {value:g} is impossible. {remedy}"
        for column, (is_valid, remedy) in rules.items()
        for year, value in rows.loc[~is_valid, ["year", column]].itertuples(index=False)
    ]
    if problems:
        raise InputError(*problems)
