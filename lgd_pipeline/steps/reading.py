"""Reads a run's input files, on this machine or on the cluster."""

from contextlib import closing
from datetime import date

import duckdb

from lgd_pipeline import ingest
from lgd_pipeline.errors import InputError
from lgd_pipeline.months import FIRST_REPORTING_DATE, last_month_end, month_end, month_end_reached
from lgd_pipeline.settings import Settings
from lgd_pipeline.steps import approved, handover
from lgd_pipeline.steps.run import Run


def start_reading(run: Run, con: duckdb.DuckDBPyConnection) -> ingest.Inputs:
    """The inputs of a run that begins. What needs no file to be refused is refused first."""
    run.regulation  # noqa: B018  It refuses settings that the regulation does not allow.
    approved.refuse_misuse(run)
    _refuse_without_reference_rates(run.settings)
    if run.settings.engine.name != "spark":
        return read_inputs(run, con)
    # The checks keep tables on the cluster; and one that is down is found before any reading.
    run.engine  # noqa: B018
    run.start()
    found = read_inputs(run, con, is_kept=True)
    run.spark.size_for(max(table.rows for table in found.tables.values()))
    return found


def _refuse_without_reference_rates(settings: Settings) -> None:
    """Without a ledger, only the defaults' columns show whether anything is discounted."""
    is_needed = settings.has_ledger and settings.workout.discount_rate == "reference"
    if is_needed and settings.inputs.reference_rates is None:
        raise InputError(ingest.reference_rates_needed(settings))


def read_inputs(
    run: Run, con: duckdb.DuckDBPyConnection, *, is_kept: bool = False
) -> ingest.Inputs:
    """`is_kept` has the cluster copy a ledger that it reads into the date's store."""
    settings, is_on_cluster = run.settings, ingest.is_ledger_on_cluster(run.settings)
    sources = settings.inputs.sources()
    needs_cluster = any(source.is_on_cluster for each in sources.values() for source in each)
    found = ingest.read_inputs(
        settings,
        con,
        run.layout.input_cache,
        driver_kinds=run.approved.driver_kinds if run.approved else None,
        skip=["cashflows"] if is_on_cluster else [],
        cluster=run.spark if needs_cluster and settings.engine.name == "spark" else None,
    )
    if not is_on_cluster:
        return found
    ledger = ingest.read_cluster_ledger(run.spark, settings, is_kept=is_kept)
    tables = {name: (found.tables | ledger.tables)[name] for name in sources}
    return found.model_copy(update={"tables": tables, "last_flow_date": ledger.last_flow_date})


def changed_inputs(run: Run) -> list[str]:
    """The files, or the ledger's table, that are no longer what the run read."""
    found = run.get(handover.STAMPED_INPUTS)
    changed = ingest.changed_files(found, run.settings)
    if is_ledger_on_cluster(found):
        then = found.tables["cashflows"]
        now = ingest.read_cluster_ledger(run.spark, run.settings).tables["cashflows"]
        old, new = ({(file.path, file.sha256) for file in each.files} for each in (then, now))
        changed += sorted({path for path, _ in old ^ new})
    return changed


def latest_reporting_date(settings: Settings) -> date:
    """The last month end that the ledger and the tape reach, or else the last default's end."""
    with closing(Run(settings, date.today())) as run, run.local() as con:
        found = read_inputs(run, con)
        tables, reached = found.tables, [last_month_end(date.today())]
        if "cashflows" in tables:
            what = "column date: the last flow"
            last = _plausible(found.last_flow_date, tables["cashflows"], what)
            reached.append(month_end_reached(last))
        if "snapshots" in tables:
            # A month's rows may be dated at its end before it has ended.
            day = found.last_tape_date and found.last_tape_date.replace(day=1)
            what = "column date: the last month"
            reached.append(month_end(_plausible(day, tables["snapshots"], what)))
        if not settings.has_ledger:
            day, what = ingest.last_date(tables["defaults"], con), "the last default or closure"
            reached.append(month_end(_plausible(day, tables["defaults"], what)))
    return min(reached)


def _plausible(last: date | None, table: ingest.TypedInput, what: str) -> date:
    if last is None or not FIRST_REPORTING_DATE <= last <= date.today():
        raise InputError(
            f"{table.files[0].path}, {what} is dated {last}, which gives no reporting date. "
            "Correct it, or name the date with --as-of."
        )
    return last


def is_ledger_on_cluster(found: ingest.Inputs) -> bool:
    return "cashflows" in found.tables and found.tables["cashflows"].is_on_cluster
