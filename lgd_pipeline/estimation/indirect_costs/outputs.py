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
    indirect_cost=number(
        "The add-on to LGD: the mean of the years' cost rates, or 0 where costs are allocated."
    ),
)
ALLOCATION = Table(
    "indirect_cost_allocation",
    "One row per segment whose realised LGD holds its indirect costs.",
    segment=SEGMENT,
    cost_rate=number("The yearly rate on the balance in default."),
    cost_to_date=number("The mean discounted costs so far, as a share of exposure."),
    whole_workout_cost=number(
        "The same for a whole workout: each month's mean over the defaults old enough, added up."
    ),
    supplied_costs=number(
        "The costs of the years given, times the share. Segments that take the same rows each "
        "show the whole."
    ),
    allocated_costs=number("What the segment's defaults bore in those years, not discounted."),
)

COSTS_ARE_USABLE = Check(
    "indirect_costs_usable",
    "Every segment has indirect costs of a plausible size.",
    rests_on="indirect_costs",
)

INDIRECT_COST_OUTPUTS = Outputs([INDIRECT_COSTS, ALLOCATION], [COSTS_ARE_USABLE])
