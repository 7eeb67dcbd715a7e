"""The reference data set, and what the ledger as a whole says about its quality."""

from datetime import date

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
from lgd_pipeline.evidence import NO_LEDGER, Evidence
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.approved import refuse_unknown_segments
from lgd_pipeline.steps.queries import list_rows, read_defaults, read_drivers
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step


@step("realised_lgd", "reconciliation", group="workouts", outputs=REFERENCE_DATA_OUTPUTS)
def reference_data(run: Run) -> Evidence:
    """One row per merged default with its realised LGD and drivers, and the ledger's findings."""
    defaults, read = read_defaults(run, 0), run.engine.read
    if defaults.empty:
        raise InputError(
            f"{run.settings.inputs.defaults.path}, column financial_collateral: it covers the EAD "
            "of every default. Check it, or set workout.net_financial_collateral = false."
        )
    refuse_unknown_segments(run, defaults["segment"].cat.categories)
    reconciliation = read(
        "select * from reconciliation where row_count > 0 "
        "order by input_name desc, treatment <> 'used', treatment"
    ).to_pandas()
    filtered = {
        name: table.filtered_rows for name, table in run.get(handover.INPUTS).tables.items()
    }
    reconciliation = with_filtered_rows(reconciliation, filtered)
    ledger = read("select * from ledger_months order by month_end").to_pandas()
    has_ledger = run.settings.has_ledger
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
    else:
        evidence.skipped_checks[LEDGER_COVERS.name] = NO_LEDGER
    evidence.findings += ordinary_treatments(reconciliation)
    evidence.absorb(list_rows(run, [*suspect_treatments(reconciliation), *doubts], read))
    evidence.headline = {
        "defaults": len(defaults),
        "open defaults": int((defaults["status"] == "open").sum()),
        "mean realised LGD": float(defaults["realised_lgd"].mean()),
    }
    return evidence
