"""From the user's files to the sources of the dbt models."""

import duckdb
import pyarrow as pa

from lgd_pipeline import ingest
from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.ingest import note
from lgd_pipeline.outputs import Outputs
from lgd_pipeline.steps import approved, handover, tape
from lgd_pipeline.steps.blocking import refuse_old_files
from lgd_pipeline.steps.indirect_costs import cost_rates_to_allocate
from lgd_pipeline.steps.parameters import parameter_tables
from lgd_pipeline.steps.reading import is_ledger_on_cluster, start_reading
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step

_NO_RATES = "select cast(null as date) as date, cast(null as double) as rate where false"
_NO_PORTFOLIO = "select 0::bigint as row_id, '' as account_id, null::date as default_date"


def check_inputs(run: Run, con: duckdb.DuckDBPyConnection) -> tuple[ingest.Inputs, ingest.Checked]:
    """Everything that can be refused without building a model."""
    found = tape.derived_inputs(run, con) if run.settings.has_tape else start_reading(run, con)
    refuse_old_files(run, found)
    fetcher = ingest.Fetcher(run.spark, run.folder) if is_ledger_on_cluster(found) else None
    checked = ingest.check_inputs(found, run.settings, con, run.as_of, fetcher)
    if not run.settings.has_ledger:
        ingest.stand_in_for_ledger(checked, found.tables["defaults"], run.settings, con, run.as_of)
    for name, column in (("defaults", "default_date"), ("cashflows", "date")):
        if name not in found.tables or (name == "cashflows" and found.tables[name].is_derived):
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


@step(
    *tape.MODELS_FOR_INPUTS,
    group="ingestion",
    is_reusable=False,
    outputs=Outputs(checks=[ingest.INPUT_QUALITY, approved.IS_CURRENT]),
)
def inputs(run: Run) -> Evidence:
    """The input files, typed, checked and fixed for this date. Without a tape, it starts the date
    anew."""
    with run.local() as con:
        found, checked = check_inputs(run, con)
        queries = checked.queries
        if not run.settings.has_tape:
            unknown = ", ".join(f"null::date as {name}" for name in ingest.TAPE_DATES)
            queries["defaults"] = f"select *, {unknown} from ({queries['defaults']})"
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
        if not run.settings.has_tape:
            run.start()
        for name in ("defaults", "cashflows"):
            run.engine.link(f"raw_{name}", queries[name])
    for name, table in sources.items():
        run.engine.write(name, table)
    tape.complete_sources(run)
    run.put(handover.INPUTS, found.without_stamps())
    run.put(handover.STAMPED_INPUTS, found)
    for name, handle in handover.QUERIES.items():
        run.put(handle, queries.get(name))
    _hand_over_cost_rates(run)
    run.put(handover.SET_ASIDE, checked.set_aside_defaults)
    evidence = tape.checks_evidence(run)
    evidence.absorb(checked.evidence)
    evidence.absorb(approved.review(run))
    evidence.headline |= {f"{name} rows": table.rows for name, table in found.tables.items()}
    return evidence


def _hand_over_cost_rates(run: Run) -> None:
    rates = cost_rates_to_allocate(run)
    columns = {
        "segment": pa.array(list(rates), pa.string()),
        "cost_rate": pa.array(list(rates.values()), pa.float64()),
    }
    run.engine.write("indirect_cost_rates", pa.table(columns))
    run.put(handover.COST_RATES, rates)


def _hand_to_spark(run: Run, found: ingest.Inputs, checked: ingest.Checked) -> None:
    with run.local() as con:
        # Uploaded, so that the cluster need not see this machine's files. Drivers stay here.
        sql = f"select columns(lambda c: c not like 'driver%') from ({checked.queries['defaults']})"
        run.engine.write("raw_defaults", con.sql(sql).to_arrow_table())
    if is_ledger_on_cluster(found):
        run.spark.define("raw_cashflows", checked.queries["cashflows"])
        return
    run.engine.link("raw_cashflows", checked.queries["cashflows"])
    if run.settings.inputs.cashflows is None:
        return
    message = (
        "The ledger is not Parquet, so it was typed and checked on this machine and handed to "
        "Spark as Parquet. Give it as Parquet or as a table, and the cluster reads it itself."
    )
    checked.evidence.findings.append(note("ledger_typed_locally", message))


def _totals(totals: dict[str, tuple[int, float]]) -> pa.Table:
    """Without the last digit, which differs between runs and would count as a changed input."""
    rows = [
        {"input_name": name, "row_count": count, "amount": float(f"{amount:.15g}")}
        for name, (count, amount) in totals.items()
    ]
    return pa.Table.from_pylist(rows)
