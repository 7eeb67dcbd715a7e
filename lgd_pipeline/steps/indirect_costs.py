"""Indirect costs, estimated or approved."""

import pandas as pd

from lgd_pipeline.estimation.indirect_costs.allocation import cost_rates, describe_allocation
from lgd_pipeline.estimation.indirect_costs.estimate import estimate_indirect_costs, yearly_costs
from lgd_pipeline.estimation.indirect_costs.outputs import (
    ALLOCATION,
    COSTS_ARE_USABLE,
    INDIRECT_COST_OUTPUTS,
)
from lgd_pipeline.estimation.yearly import YearlyInput
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.ingest import is_lgd_given
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.approved import unless_frozen
from lgd_pipeline.steps.queries import read_small_input
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step


def cost_rates_to_allocate(run: Run) -> dict[str, float]:
    """By segment, the yearly rate that each default bears inside its realised LGD."""
    is_given = is_lgd_given(run.get(handover.INPUTS).tables["defaults"], run.settings)
    if run.settings.workout.indirect_costs != "allocated" or is_given:
        return {}
    rates = {}
    if yearly := _yearly(run):
        sql = f"select distinct segment from ({run.get(handover.QUERIES['defaults'])}) order by 1"
        with run.local() as con:
            names = [name for (name,) in con.sql(sql).fetchall() if name is not None]
        rates = cost_rates(yearly, names)
    # An approved model is compared with losses that hold the costs as its own did.
    for name, approved in run.frozen.segments.items() if run.frozen else ():
        if approved.allocated_cost_rate is not None:
            rates.setdefault(name, approved.allocated_cost_rate)
        elif approved.indirect_cost:
            rates.pop(name, None)
    return rates


@step("reference_data", "default_months", group="add_ons", outputs=INDIRECT_COST_OUTPUTS)
def indirect_costs(run: Run) -> Evidence:
    """Yearly collection costs over the defaulted balance: an add-on, or a part of realised LGD."""
    rates = run.get(handover.COST_RATES)

    def estimate() -> tuple[dict[str, float], Evidence]:
        names = run.defaults()["segment"].cat.categories
        frame = read_small_input(run, "indirect_costs")
        add_ons, evidence = estimate_indirect_costs(frame, names, run.as_of, allocated=rates)
        if run.settings.workout.indirect_costs == "allocated" and any(add_ons.values()):
            message = (
                "The defaults give their LGD ready, so indirect costs cannot be allocated, and one "
                "year's rate is added instead. If that LGD holds them, remove "
                "[inputs.indirect_costs]. Otherwise give recoveries, or set "
                'workout.indirect_costs = "add_on".'
            )
            check = COSTS_ARE_USABLE.name
            evidence.findings.append(Finding("indirect_costs_not_allocated", message, check=check))
        return add_ons, evidence

    evidence = unless_frozen(
        run, handover.INDIRECT_COSTS, lambda segment: segment.indirect_cost, estimate
    )
    if rates:
        evidence.absorb(describe_allocation(rates, _yearly(run), _charged(run), run.defaults()))
        # An approved model may have brought the same warning.
        evidence.findings = list(dict.fromkeys(evidence.findings))
    else:
        evidence.add(ALLOCATION, [])
    return evidence


def _yearly(run: Run) -> YearlyInput | None:
    frame = read_small_input(run, "indirect_costs")
    return None if frame is None else yearly_costs(frame, run.as_of)


def _charged(run: Run) -> pd.DataFrame:
    """A month in default counts towards the year in which it ends, or is cut short."""
    return run.engine.read(
        """
        select
            segment, vintage,
            least(cast(floor((default_month + vintage - 1) / 12) as int), year(last_cost_day))
                as year,
            sum(indirect_cost) as costs,
            sum(months.indirect_cost_value / exposure) as share,
            sum(
                case when vintage <= months_observed then months.indirect_cost_value else 0e0 end
                / exposure
            ) as observed_share
        from default_months as months
        join workouts using (workout_id)
        join realised_lgd using (workout_id)
        where rewind_months = 0 and indirect_cost > 0
        group by 1, 2, 3
        order by 1, 2, 3
        """
    ).to_pandas()
