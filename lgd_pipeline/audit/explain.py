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
from lgd_pipeline.estimation.completion.methods import completion_methods
from lgd_pipeline.model import Model
from lgd_pipeline.settings import Settings
from lgd_pipeline.steps.handover import INPUTS
from lgd_pipeline.store.engine import open_engine
from lgd_pipeline.store.layout import Layout
from lgd_pipeline.store.results import Result, result_in

Rows = list[dict[str, Any]]


@dataclass
class Trace:
    """What only a working store holds. Flows and forecasts carry their `default_date`."""

    records: Rows = field(default_factory=list)
    flows: Rows = field(default_factory=list)
    left_out: Rows = field(default_factory=list)
    forecast: Rows = field(default_factory=list)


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
    if not (defaults or exposures or (trace and (trace.records or trace.left_out))):
        raise InputError(
            f"The result for {result.summary['as_of']} has no account {account!r}. Identifiers are "
            "text, so 007 is not 7; choose another date with --as-of."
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
    store, method = Layout(settings.output_dir).store(as_of), result.summary["completion_method"]
    try:
        if (
            method not in completion_methods()
            or Result(result_in(store)).manifest != result.manifest
        ):
            return None
        inputs = INPUTS.read(store / "steps" / INPUTS.step / INPUTS.file_name)
        with closing(open_engine(settings, store, as_of, read_only=True)) as engine:
            found = {
                name: engine.read(sql, account).to_pylist()
                for name, sql in _queries(method).items()
            }
    except (LgdError, OSError, ValueError, duckdb.Error):
        return None
    for name, table in (("records", "defaults"), ("flows", "cashflows"), ("left_out", "cashflows")):
        # Without a ledger, a flow is a total on the default's own row.
        source = inputs.tables.get(table, inputs.tables["defaults"])
        for row in found[name]:
            row["source"] = source.locate(row.pop("row_id"))
    return Trace(**found)


def _queries(method: str) -> dict[str, str]:
    own = "join workouts using (workout_id) where rewind_months = 0 and account_id = ?"
    return {
        "records": """
            select
                stg_defaults.row_id, stg_defaults.default_date, stg_defaults.ead,
                stg_defaults.outcome, stg_defaults.close_date,
                coalesce(
                    left_out_reason, 'merged_' || merged_as,
                    case when workouts.workout_id is null then 'netted_to_nothing' else 'used' end
                ) as treatment
            from stg_defaults
            left join default_records
                on stg_defaults.row_id = default_records.row_id
                and default_records.rewind_months = 0
            left join workouts on default_records.workout_id = workouts.workout_id
            where stg_defaults.account_id = ? order by 2 nulls last, 1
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
            select
                default_date, flow_date, month_in_default, discount_factor,
                {method}_value as present_value
            from forecast_flows {own} order by flow_date
        """,
    }
