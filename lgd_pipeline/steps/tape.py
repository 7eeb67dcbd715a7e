"""From a monthly loan tape to the sources of its dbt models, and from those models to inputs."""

import shutil
from datetime import date

import duckdb
import pyarrow as pa

from lgd_pipeline import ingest
from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.completion.pools import longest_horizon
from lgd_pipeline.estimation.in_default.reviews import review_months
from lgd_pipeline.evidence import NO_TAPE, Evidence
from lgd_pipeline.ingest.inputs.snapshots import STATE_COLUMNS
from lgd_pipeline.ingest.sqltext import exact_path, literal
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.reading import start_reading
from lgd_pipeline.steps.run import Run, is_of_tape
from lgd_pipeline.steps.step import step

EXPORTED = ("tape_defaults", "tape_flows", "tape_default_rates")
# The totals are not read, but their test must have passed.
MODELS_FOR_INPUTS = (*EXPORTED, "tape_balances", "tape_totals")
_NO_BALANCES = pa.schema(
    {"row_id": pa.int64(), "month_in_default": pa.int32(), "balance_share": pa.float64()}
).empty_table()


@step(group="tape", is_reusable=False)
def snapshots(run: Run) -> Evidence:
    """The monthly loan tape, typed and checked, if there is one. It starts the date anew."""
    if not run.settings.has_tape:
        return Evidence(headline={"not used": NO_TAPE})
    with run.local() as con:
        found = start_reading(run, con)
        checked, evidence = ingest.check_tape(found, run.settings, con, run.as_of)
    if run.settings.engine.name != "spark":
        run.start()
    table = found.tables["snapshots"].without(checked.empty_columns)
    found = found.model_copy(update={"tables": found.tables | {"snapshots": table}})
    columns = ", ".join(column.name for column in STATE_COLUMNS)
    run.engine.link(
        "raw_snapshots", f"select row_id, {columns}, is_set_aside from ({checked.query})"
    )
    _write_parameters(
        run,
        checked.last_month_end,
        checked.has_flag,
        ingest.flow_source(table, run.settings),
        (table.rows, checked.balance),
    )
    run.put(handover.AS_READ, found)
    run.put(handover.TAPE, checked)
    evidence.headline = {"snapshots rows": table.rows, "last month": str(checked.last_month_end)}
    return evidence


def _write_parameters(
    run: Run, last_month_end: date, has_flag: bool, flow_source: str, totals: tuple[int, float]
) -> None:
    definition = run.settings.default
    values = definition.model_dump() | {
        "probation_months": definition.probation(has_flag),
        "as_of": run.as_of,
        "last_month_end": last_month_end,
        "flow_source": flow_source,
        "rows_in": totals[0],
        "balance_in": float(totals[1]),
    }
    run.engine.write("tape_parameters", pa.Table.from_pylist([values]))
    reviews = pa.array(review_months(longest_horizon(run.settings)), pa.int32())
    run.engine.write("tape_reviews", pa.table({"month_in_default": reviews}))


def derived_inputs(run: Run, con: duckdb.DuckDBPyConnection) -> ingest.Inputs:
    """The inputs as read, and those that the tape gives."""
    _forget_later_steps(run)
    folder = run.path("inputs", "tape")
    shutil.rmtree(folder, ignore_errors=True)
    models = {}
    for name in EXPORTED:
        run.engine.export(f"select * from {name}", folder / name)
        files = literal(f"{exact_path((folder / name).absolute())}/*.parquet")
        models[name] = f"SELECT * FROM read_parquet({files}, hive_partitioning = false)"
    found, checked = run.get(handover.AS_READ), run.get(handover.TAPE)
    found = ingest.with_derived_inputs(found, checked, models, run.settings, con, folder.absolute())
    if not found.tables["defaults"].rows:
        raise InputError(
            f"{found.tables['snapshots'].files[0].path}: no account goes into default after its "
            f"first row and by {checked.last_month_end}. Check the column of arrears and the "
            "rules under [default], or choose a later reporting date."
        )
    return found


def _forget_later_steps(run: Run) -> None:
    """The store is not emptied here, yet no step may go on from what an earlier try left."""
    for mark in list((run.folder / "done").iterdir()):
        if not is_of_tape(mark.name):
            mark.unlink()


def checks_evidence(run: Run) -> Evidence:
    """What checking the tape found, with the rows. It is reported with the other inputs'."""
    if not run.settings.has_tape:
        return Evidence()
    evidence = run.evidence("snapshots")
    listed = (run.folder / "steps" / "snapshots").glob("rows/*.parquet")
    evidence.rows = {file.stem: run.rows("snapshots", file.stem) for file in listed}
    return evidence


def complete_sources(run: Run) -> None:
    """Gives the later models the tape's balances, or else an empty table."""
    if run.settings.has_tape:
        run.engine.define("raw_balances", "select * from tape_balances")
        return
    run.engine.write("raw_balances", _NO_BALANCES)
    if run.settings.engine.name == "duckdb":
        # A run skips the tape's models, but `dbt build` on its store does not.
        columns = ", ".join(f"null::{each.sql_type} as {each.name}" for each in STATE_COLUMNS)
        no_rows = f"select 0::bigint as row_id, {columns}, false as is_set_aside where false"
        run.engine.link("raw_snapshots", no_rows)
        _write_parameters(run, run.as_of, False, "ledger", (0, 0))
