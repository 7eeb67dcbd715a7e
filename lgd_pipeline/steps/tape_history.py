"""What a tape shows of defaults, for a bank to reconcile with its own count."""

import numpy as np
import pyarrow.parquet as pq

from lgd_pipeline.estimation.reference_data.tape_findings import check_end, doubtful_months
from lgd_pipeline.estimation.reference_data.tape_outputs import (
    TAPE_DEFAULT_RATES,
    TAPE_IS_WHOLE,
    TAPE_MONTHS,
    TAPE_OUTPUTS,
)
from lgd_pipeline.evidence import NO_TAPE, Evidence
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.queries import DEFAULT_TREATMENTS, list_rows
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step

_AMOUNTS = ("balance", "entry_ead", "written_off", "balance_in_default")


@step("tape_months", "tape_default_rates", "workouts", group="workouts", outputs=TAPE_OUTPUTS)
def tape_history(run: Run) -> Evidence:
    """The defaults on a tape with their triggers, and entries, exits and balances by month."""
    if not run.settings.has_tape:
        return Evidence(
            headline={"not used": NO_TAPE}, skipped_checks={TAPE_IS_WHOLE.name: NO_TAPE}
        )
    read = run.engine.read
    evidence = list_rows(run, doubtful_months(read), read)
    evidence.findings += check_end(run.get(handover.TAPE).last_month_end, run.as_of)
    months = read("select * from tape_months order by month_end").to_pandas()
    if run.settings.inputs.exchange_rates:
        months = months.assign(**dict.fromkeys(_AMOUNTS, np.nan))
    evidence.add(TAPE_MONTHS, months)
    defaults = read(f"""
        select
            tape.account_id, tape.default_date, tape.default_trigger as trigger,
            tape.known_date as triggered_on, tape.ead, tape.outcome, tape.close_date,
            tape.cure_balance, tape.has_left_tape,
            coalesce(tape.left_out_reason, used.treatment) as treatment
        from tape_defaults as tape
        left join ({DEFAULT_TREATMENTS}) as used
            on tape.row_id = used.row_id and tape.left_out_reason is null
        order by tape.account_id, tape.triggered_month
    """)
    pq.write_table(defaults, run.path("tape_history", "tape_defaults.parquet"))
    rates = read("select *, cohort_year as year from tape_default_rates order by segment, year")
    evidence.add(TAPE_DEFAULT_RATES, rates.to_pandas())
    last = months.iloc[-1]
    evidence.headline = {
        "defaults on the tape": len(defaults),
        "accounts in default": int(last["accounts_in_default"]),
    }
    return evidence
