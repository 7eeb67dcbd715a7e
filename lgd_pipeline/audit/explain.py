"""One account's path from its payments to its risk weight."""

from contextlib import closing
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import duckdb
import pyarrow.compute as pc
import pyarrow.parquet as pq

from lgd_pipeline.errors import InputError, LgdError
from lgd_pipeline.estimation.completion.methods import BY_SEGMENT, completion_methods
from lgd_pipeline.model import Model
from lgd_pipeline.settings import Settings
from lgd_pipeline.steps.handover import INPUTS
from lgd_pipeline.steps.queries import DEFAULT_TREATMENTS
from lgd_pipeline.store.engine import open_engine
from lgd_pipeline.store.layout import Layout, parse_label
from lgd_pipeline.store.results import Result, result_in

Rows = list[dict[str, Any]]

# The input whose rows each part of a trace holds.
_SOURCES = {
    "records": "defaults",
    "flows": "cashflows",
    "left_out": "cashflows",
    "months": "snapshots",
}
_MONTHS = """
    with months as (
        select *, lead(starts_default) over (order by month_number) as precedes_default
        from tape_states where account_id = ?
    )
    select
        months.row_id, month_end, balance, paid, written_off, months.default_trigger,
        starts_default, ends_as, months.triggered_month is not null as is_in_default,
        default_date, close_date, left_out_reason
    from months
    left join tape_defaults
        on months.account_id = tape_defaults.account_id
        and months.triggered_month = tape_defaults.triggered_month
    where months.triggered_month is not null or precedes_default
    order by month_end
"""


@dataclass
class Trace:
    """What only a working store holds. Flows and forecasts carry their `default_date`."""

    records: Rows = field(default_factory=list)
    flows: Rows = field(default_factory=list)
    left_out: Rows = field(default_factory=list)
    forecast: Rows = field(default_factory=list)
    # Of a tape: the months of each default, and the one before it.
    months: Rows = field(default_factory=list)


@dataclass(frozen=True)
class Explanation:
    defaults: Rows
    exposures: Rows
    model: Model
    trace: Trace | None


def explain(account: str, result: Result, trace: Trace | None) -> Explanation:
    defaults, exposures = (
        _account_rows(result.folder / name, account)
        for name in ("defaults.parquet", "portfolio.parquet")
    )
    if not (defaults or exposures or (trace and (trace.records or trace.left_out or trace.months))):
        raise InputError(
            f"The result for {result.summary['as_of']} has no account {account!r}. Identifiers are "
            "text, so 007 is not 7. A `where` in the settings may have left it out, or it may "
            "belong to another date, which --as-of chooses."
        )
    return Explanation(defaults, exposures, Model.load(result.folder / "model.json"), trace)


def _account_rows(file: Path, account: str) -> Rows:
    if not file.is_file():
        return []
    batches = pq.ParquetFile(file).iter_batches(250_000)
    return [r for b in batches for r in b.filter(pc.equal(b["account_id"], account)).to_pylist()]


def trace_account(account: str, result: Result, settings: Settings) -> Trace | None:
    """None unless the store that made this very result is still there and can be read."""
    as_of = date.fromisoformat(result.summary["as_of"])
    store = Layout(settings.output_dir, parse_label(result.manifest.get("label"))).store(as_of)
    try:
        methods = _chosen_methods(result)
        is_same_run = _run_of(Result(result_in(store))) == _run_of(result)
        if not is_same_run or not set(methods.values()) <= completion_methods().keys():
            return None
        inputs = INPUTS.read(store / "steps" / INPUTS.step / INPUTS.file_name)
        with closing(open_engine(settings, store, as_of, read_only=True)) as engine:
            queries = _queries(set(methods.values())) | (
                {"months": _MONTHS} if "snapshots" in inputs.tables else {}
            )
            found = {name: engine.read(sql, account).to_pylist() for name, sql in queries.items()}
    except (LgdError, OSError, ValueError, duckdb.Error):
        return None
    for name, table in _SOURCES.items():
        # Without a ledger, a flow is a total on the default's own row.
        source = inputs.tables.get(table, inputs.tables["defaults"])
        for row in found.get(name, ()):
            row["source"] = source.locate(row.pop("row_id"))
    for row in found["forecast"]:
        row["method"] = methods[row["segment"]]
        row["present_value"] = row[f"{row['method']}_value"]
    return Trace(**found)


def _chosen_methods(result: Result) -> dict[str, str]:
    """The completion method of each segment."""
    if (method := result.summary["completion_method"]) != BY_SEGMENT:
        return dict.fromkeys(result.summary["segments"], method)
    rows = pq.ParquetFile(result.folder / "tables" / "lra_by_method.parquet").read().to_pylist()
    return {row["segment"]: row["method"] for row in rows if row["is_chosen"]}


def _run_of(result: Result) -> dict[str, Any]:
    """What promoting a result leaves as it was."""
    return {k: value for k, value in result.manifest.items() if k not in ("files", "promotion")}


def _queries(methods: set[str]) -> dict[str, str]:
    values = ", ".join(f"{method}_value" for method in sorted(methods))
    own = "join workouts using (workout_id) where rewind_months = 0 and account_id = ?"
    return {
        "records": f"""
            select * from ({DEFAULT_TREATMENTS}) as records
            where account_id = ? order by default_date nulls last, row_id
        """,
        "flows": f"""
            select
                default_date, discounted_flows.row_id, flow_date, kind, net_flow, vintage,
                discount_factor
            from discounted_flows {own} order by flow_date, 2
        """,
        "left_out": """
            select row_id, flow_date, kind, amount, left_out_reason from left_out_flows
            where account_id = ? order by flow_date nulls last, row_id
        """,
        "forecast": f"""
            select segment, default_date, flow_date, month_in_default, discount_factor, {values}
            from forecast_flows {own} order by flow_date
        """,
    }
