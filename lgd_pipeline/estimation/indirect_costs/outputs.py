"""What the indirect costs publish."""

from lgd_pipeline.outputs import (
    SEGMENT,
    Check,
    Outputs,
    Table,
    integer,
    number,
)

INDIRECT_COSTS = Table(
    "indirect_costs",
    "One row per segment and year.",
    segment=SEGMENT,
    year=integer("The year."),
    costs=number("Its collection costs that belong to no single loan."),
    npl_opening=number("The defaulted balance at its start."),
    share=number("The segment's share of the costs."),
    cost_rate=number("Costs over that balance, times the share."),
    indirect_cost=number("The add-on to LGD: the mean of the years' cost rates."),
)

COSTS_ARE_USABLE = Check(
    "indirect_costs_usable",
    "Every segment has indirect costs of a plausible size.",
    rests_on="indirect_costs",
)

INDIRECT_COST_OUTPUTS = Outputs([INDIRECT_COSTS], [COSTS_ARE_USABLE])
