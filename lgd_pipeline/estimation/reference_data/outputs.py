"""What the reference data publishes."""

from lgd_pipeline.outputs import (
    Check,
    Outputs,
    Table,
    day,
    integer,
    number,
    text,
)

RECONCILIATION = Table(
    "reconciliation",
    "One row per input and treatment of its rows.",
    input_name=text("The input: snapshots, defaults or cashflows. A tape gives the other two."),
    treatment=text("Whether the rows were used or merged, or why they were left out."),
    row_count=integer("The rows so treated."),
    amount=number("Their balances, their EAD, or the amount of their flows."),
    rows_in=integer("All rows that were read of this input."),
    amount_in=number("The amount of all those rows."),
)
LEDGER_MONTHS = Table(
    "ledger_months",
    "One row per calendar month in which the ledger has flows.",
    month_end=day("The last day of the month."),
    first_flow_date=day("The date of its first flow."),
    last_flow_date=day("The date of its last flow."),
    flows=integer("The number of flows."),
)

LEDGER_COVERS = Check(
    "ledger_covers_the_workouts", "The ledger has no gap from the first default to today."
)
LEDGER_MATCHES = Check(
    "ledger_matches_the_defaults", "Flows have a default; no default overlaps or over-recovers."
)
RATES_COVER = Check(
    "rates_cover_the_defaults", "Each default has the reference and contract rates that it needs."
)
# It needs the completed LGDs, so the long-run average is the asset that carries it.
IS_REPRESENTATIVE = Check(
    "sample_is_representative",
    "No few defaults decide the averages, and the extract holds losses and open defaults.",
)

REFERENCE_DATA_OUTPUTS = Outputs(
    [RECONCILIATION, LEDGER_MONTHS], [LEDGER_COVERS, LEDGER_MATCHES, RATES_COVER]
)
