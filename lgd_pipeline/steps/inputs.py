"""From the user's files to the sources of the dbt models."""

from contextlib import closing
from datetime import date

import duckdb
import pyarrow as pa

from lgd_pipeline import ingest
from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.ingest import note
from lgd_pipeline.months import FIRST_REPORTING_DATE, last_month_end, month_end, month_end_reached
from lgd_pipeline.outputs import Outputs
from lgd_pipeline.settings import Settings
from lgd_pipeline.steps import approved, handover
from lgd_pipeline.steps.parameters import parameter_tables
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step

_NO_RATES = "select cast(null as date) as date, cast(null as double) as rate where false"
_NO_PORTFOLIO = "select 0::bigint as row_id, '' as account_id, null::date as default_date"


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
    found = run.get(handover.INPUTS)
    changed = ingest.changed_files(found, run.settings)
    if (then := _ledger(found)).is_on_cluster:
        now = ingest.read_cluster_ledger(run.spark, run.settings).tables["cashflows"]
        old, new = ({(file.path, file.sha256) for file in each.files} for each in (then, now))
        changed += sorted({path for path, _ in old ^ new})
    return changed


def latest_reporting_date(settings: Settings) -> date:
    """The last month end that the ledger reaches, or without one that of the last default's end."""
    with closing(Run(settings, date.today())) as run, run.local() as con:
        ledger = _ledger(found := read_inputs(run, con))
        last = found.last_flow_date if settings.has_ledger else ingest.last_date(ledger, con)
    name = ledger.files[0].path
    if last is None or not FIRST_REPORTING_DATE <= last <= date.today():
        what = (
            "column date: the last flow" if settings.has_ledger else "the last default or closure"
        )
        raise InputError(
            f"{name}, {what} is dated {last}, which gives no reporting date. "
            "Correct it, or name the date with --as-of."
        )
    reached = month_end_reached(last) if settings.has_ledger else month_end(last)
    return min(reached, last_month_end(date.today()))


def _ledger(found: ingest.Inputs) -> ingest.TypedInput:
    """The input that the flows come from."""
    return found.tables.get("cashflows", found.tables["defaults"])


def check_inputs(run: Run, con: duckdb.DuckDBPyConnection) -> tuple[ingest.Inputs, ingest.Checked]:
    """Everything that can be refused without building a model."""
    run.regulation  # noqa: B018  It refuses settings that the regulation does not allow.
    approved.refuse_misuse(run)
    if run.settings.engine.name == "spark":
        # The checks keep tables on the cluster; and one that is down is found before any reading.
        run.engine  # noqa: B018
        run.reset()
    found, fetcher = read_inputs(run, con, is_kept=True), None
    if run.settings.engine.name == "spark":
        run.spark.size_for(_ledger(found).rows)
    if _ledger(found).is_on_cluster:
        fetcher = ingest.Fetcher(run.spark, run.folder)
    checked = ingest.check_inputs(found, run.settings, con, run.as_of, fetcher)
    if not run.settings.has_ledger:
        ingest.stand_in_for_ledger(checked, found.tables["defaults"], run.settings, con, run.as_of)
    for name, column in (("defaults", "default_date"), ("cashflows", "date")):
        if name not in found.tables:
            continue
        sql = (
            f"select 1 from ({checked.queries[name]}) "
            f"where not is_set_aside and {column} <= date '{run.as_of}' limit 1"
        )
        is_on_cluster = found.tables[name].is_on_cluster
        if not (run.engine.read(sql) if is_on_cluster else con.execute(sql).fetchall()):
            raise InputError(
                f"{found.tables[name].files[0].path}: no row has a {column} on or before "
                f"{run.as_of}. Choose a later reporting date, or check the column's dates."
            )
    return found, checked


@step(group="ingestion", outputs=Outputs(checks=[ingest.INPUT_QUALITY, approved.IS_CURRENT]))
def inputs(run: Run) -> Evidence:
    """The input files, typed, checked and fixed for this date. Starts the date's store afresh."""
    with run.local() as con:
        found, checked = check_inputs(run, con)
        queries = checked.queries
        rates = f"select date, rate from ({queries.get('reference_rates', _NO_RATES)})"
        is_converted = {"portfolio", "exchange_rates"} <= queries.keys()
        defaulted = (
            "select row_id, account_id, default_date, "
            f"{'revaluation' if is_converted else '1e0'} as revaluation from "
            f"({queries.get('portfolio', _NO_PORTFOLIO)}) where default_date <= ?"
        )
        sources = {
            "raw_reference_rates": con.sql(rates).to_arrow_table(),
            "raw_defaulted_exposures": con.sql(defaulted, params=[run.as_of]).to_arrow_table(),
            "input_totals": _totals(checked.totals),
            **parameter_tables(run, ingest.is_lgd_given(found.tables["defaults"], run.settings)),
        }
    if run.settings.engine.name == "spark":
        _hand_to_spark(run, found, checked)
    else:
        run.reset()
        for name in ("defaults", "cashflows"):
            run.engine.link(f"raw_{name}", queries[name])
    for name, table in sources.items():
        run.engine.write(name, table)
    run.put(handover.INPUTS, found)
    run.put(handover.QUERIES, queries)
    run.put(handover.SET_ASIDE, checked.set_aside_defaults)
    evidence = checked.evidence
    evidence.absorb(approved.review(run))
    evidence.headline |= {f"{name} rows": table.rows for name, table in found.tables.items()}
    return evidence


def _hand_to_spark(run: Run, found: ingest.Inputs, checked: ingest.Checked) -> None:
    with run.local() as con:
        # Uploaded, so that the cluster need not see this machine's files. Drivers stay here.
        sql = f"select columns(lambda c: c not like 'driver%') from ({checked.queries['defaults']})"
        run.engine.write("raw_defaults", con.sql(sql).to_arrow_table())
    if _ledger(found).is_on_cluster:
        run.spark.define("raw_cashflows", checked.queries["cashflows"])
        return
    run.engine.link("raw_cashflows", checked.queries["cashflows"])
    if not run.settings.has_ledger:
        return
    message = (
        "The ledger is not Parquet, so it was typed and checked on this machine and handed to "
        "Spark as Parquet. Give it as Parquet or as a table, and the cluster reads it itself."
    )
    checked.evidence.findings.append(note("ledger_typed_locally", message))


def _totals(totals: dict[str, tuple[int, float]]) -> pa.Table:
    rows = [
        {"input_name": name, "row_count": count, "amount": float(amount)}
        for name, (count, amount) in totals.items()
    ]
    return pa.Table.from_pylist(rows)
