"""The reference data set, and what the ledger as a whole says about its quality."""

from datetime import date

import pandas as pd

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.reference_data.coverage import check_coverage
from lgd_pipeline.estimation.reference_data.doubtful import doubtful_defaults
from lgd_pipeline.estimation.reference_data.left_out import (
    ordinary_treatments,
    suspect_treatments,
    with_filtered_rows,
)
from lgd_pipeline.estimation.reference_data.outputs import (
    LEDGER_COVERS,
    LEDGER_MONTHS,
    RECONCILIATION,
    REFERENCE_DATA_OUTPUTS,
)
from lgd_pipeline.estimation.reference_data.rates import cures_without_rate, stale_reference_rates
from lgd_pipeline.evidence import NO_LEDGER, Evidence, Finding
from lgd_pipeline.ingest import is_lgd_given
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.approved import refuse_unknown_segments
from lgd_pipeline.steps.queries import list_rows, read_defaults, read_drivers, read_small_input
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step


@step("realised_lgd", "reconciliation", group="workouts", outputs=REFERENCE_DATA_OUTPUTS)
def reference_data(run: Run) -> Evidence:
    """One row per merged default with its realised LGD and drivers, and the ledger's findings."""
    defaults, read = read_defaults(run, 0), run.engine.read
    inputs = run.get(handover.INPUTS)
    if defaults.empty:
        raise InputError(
            f"{inputs.tables['defaults'].files[0].path}, column financial_collateral: it covers "
            "the EAD "
            "of every default. Check it, or set workout.net_financial_collateral = false."
        )
    refuse_unknown_segments(run, defaults["segment"].cat.categories)
    reconciliation = read(
        "select * from reconciliation where row_count > 0 "
        "order by input_name desc, treatment <> 'used', treatment"
    ).to_pandas()
    if run.settings.has_tape:
        reconciliation = pd.concat([_tape_rows(run), reconciliation], ignore_index=True)
    filtered = {name: table.filtered_rows for name, table in inputs.tables.items()}
    reconciliation = with_filtered_rows(reconciliation, filtered)
    ledger = read("select * from ledger_months order by month_end").to_pandas()
    has_ledger = run.settings.inputs.cashflows is not None
    ledger_start = ledger["month_end"].iloc[0] if has_ledger else date.min
    is_doubtful, doubts = doubtful_defaults(
        defaults, ledger_start, run.settings.quality.max_recovery_multiple, read
    )
    defaults["is_flagged"] |= is_doubtful
    run.put(handover.REFERENCE_DATA, defaults)
    run.put(handover.DRIVERS, read_drivers(run, defaults["row_id"]))

    evidence = Evidence()
    evidence.add(RECONCILIATION, reconciliation)
    evidence.add(LEDGER_MONTHS, ledger if has_ledger else [])
    if has_ledger:
        evidence.findings += check_coverage(ledger, run.as_of)
    elif not run.settings.has_tape:
        evidence.skipped_checks[LEDGER_COVERS.name] = NO_LEDGER
    evidence.findings += ordinary_treatments(reconciliation)
    evidence.absorb(list_rows(run, [*suspect_treatments(reconciliation), *doubts], read))
    evidence.absorb(_rate_findings(run, defaults))
    evidence.headline = {
        "defaults": len(defaults),
        "open defaults": int((defaults["status"] == "open").sum()),
        "mean realised LGD": float(defaults["realised_lgd"].mean()),
    }
    return evidence


def _rate_findings(run: Run, defaults: pd.DataFrame) -> Evidence:
    workout, tables = run.settings.workout, run.get(handover.INPUTS).tables
    if is_lgd_given(tables["defaults"], run.settings):
        return Evidence()
    read = run.engine.read
    evidence = list_rows(run, cures_without_rate(read) if workout.cure_with_interest else [], read)
    rates = read_small_input(run, "reference_rates")
    if workout.discount_rate == "reference" and rates is not None:
        evidence.findings += stale_reference_rates(defaults, rates["date"])
        if "exchange_rates" in tables:
            message = "One series of reference rates discounts the defaults of every currency."
            evidence.findings.append(Finding("one_reference_rate", message, "info"))
    return evidence


def _tape_rows(run: Run) -> pd.DataFrame:
    """The tape's part of the reconciliation. Its amounts are balances, summed over the months."""
    rows = run.engine.read(
        "select 'snapshots' as input_name, treatment, cast(sum(row_count) as bigint) as row_count, "
        "sum(balance) as amount, max(rows_in) as rows_in, max(balance_in) as amount_in "
        "from tape_totals cross join tape_parameters group by treatment order by row_count desc, 2"
    )
    return rows.to_pandas()
