"""Makes inputs of what the dbt models derive from a tape, so that they take the usual path.

The models hold no drivers or other columns of the user's. Those are looked up here, by `row_id`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from duckdb import DuckDBPyConnection

from lgd_pipeline.ingest.catalogue import INPUTS
from lgd_pipeline.ingest.checks.tape import CheckedTape
from lgd_pipeline.ingest.checks.tape_columns import flow_source, gives_portfolio
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.inputs.snapshots import PORTFOLIO_COLUMNS
from lgd_pipeline.ingest.sqltext import aggregate, copy_to_parquet, parquet
from lgd_pipeline.ingest.typed_inputs import Inputs, TypedInput
from lgd_pipeline.settings import Settings

# What the SQL needs to know of a default beyond the columns of an ordinary input.
TAPE_DATES = ("known_date", "close_known_date", "last_own_day")


def with_derived_inputs(
    found: Inputs,
    checked: CheckedTape,
    models: Mapping[str, str],
    settings: Settings,
    con: DuckDBPyConnection,
    folder: Path,
) -> Inputs:
    """`models` gives a local query for each dbt model. Tables are written into `folder`."""
    tape = _Tape(found.tables["snapshots"], checked, len(found.driver_kinds), con, folder)
    derived = {"defaults": tape.defaults(models["tape_defaults"])}
    if flow_source(tape.table, settings) != "ledger":
        derived["cashflows"] = tape.flows(models["tape_flows"])
    if gives_portfolio(tape.table, settings):
        derived["portfolio"] = tape.portfolio(models["tape_defaults"])
    if settings.inputs.default_rates is None:
        rates = tape.default_rates(models["tape_default_rates"])
        derived |= {"default_rates": rates} if rates.rows else {}
    tables = found.tables | derived
    return found.model_copy(update={"tables": {n: tables[n] for n in INPUTS if n in tables}})


@dataclass(frozen=True)
class _Tape:
    table: TypedInput
    checked: CheckedTape
    driver_count: int
    con: DuckDBPyConnection
    folder: Path

    def defaults(self, derived: str) -> TypedInput:
        used = f"SELECT * FROM ({derived}) WHERE left_out_reason IS NULL"
        at_default = ["segment", "interest_rate", "financial_collateral", *self._currency]
        wanted = f"SELECT row_id FROM ({used}) UNION ALL SELECT driver_row_id FROM ({used})"
        rows = (
            f"SELECT row_id, {', '.join(at_default + self._drivers)} FROM ({self.table.query}) "
            f"WHERE row_id IN ({wanted})"
        )
        has_bad_row = "false"
        if self.checked.has_bad_rows:
            bad = f"SELECT account_id FROM ({self.checked.query}) WHERE is_set_aside"
            bad += f" AND coalesce(date <= DATE '{self.checked.last_month_end}', true)"
            has_bad_row = f"coalesce(d.account_id IN ({bad}), false)"
        own = ["row_id", "account_id", "default_date", "ead", "outcome", "close_date"]
        columns = [
            *(f"d.{name}" for name in (*own, "cure_balance", *TAPE_DATES, "has_left_tape")),
            *(f"at_default.{name}" for name in at_default),
            *(f"earlier.{name}" for name in self._drivers),
            f"{has_bad_row} AS has_bad_row, NULL::VARCHAR AS unreadable",
        ]
        query = (
            f"WITH wanted AS MATERIALIZED ({rows}) SELECT {', '.join(columns)} FROM ({used}) AS d "
            "JOIN wanted AS at_default ON d.row_id = at_default.row_id "
            "JOIN wanted AS earlier ON d.driver_row_id = earlier.row_id ORDER BY d.row_id"
        )
        headers = {"default_date": "date", "close_date": "date", "ead": "balance"}
        return self._input(self._written("defaults", query), headers | {"outcome": "balance"})

    def flows(self, derived: str) -> TypedInput:
        query = (
            "SELECT row_id, account_id, flow_date AS date, amount, kind, "
            f"NULL::VARCHAR AS transaction_id FROM ({derived})"
        )
        flows = self._input(query, {})
        # A flow is in the currency of its default.
        headers = {ours: theirs for ours, theirs in flows.headers.items() if ours != "currency"}
        return flows.model_copy(update={"headers": headers})

    def portfolio(self, defaults: str) -> TypedInput:
        last = self.checked.last_month_end
        has_ead = "ead" in self.table.headers
        given = [each.name for each in PORTFOLIO_COLUMNS if each.name not in ("ead", "currency")]
        columns = [
            *("row_id", "account_id", "segment", *given, *self._currency, *self._drivers),
            f"{'ead' if has_ead else 'balance'} AS ead, DATE '{last}' AS snapshot_date",
        ]
        lost = (
            f"SELECT account_id FROM ({defaults}) "
            "WHERE outcome IN ('written_off', 'sold') AND last_own_day IS NULL"
        )
        # A card with nothing drawn may still have an EAD.
        rows = (
            f"FROM ({self.table.query}) WHERE (balance > 0 OR ead > 0) "
            f"AND date BETWEEN DATE '{last.replace(day=1)}' AND DATE '{last}'"
        )
        is_gone = f"balance <= 0 AND account_id IN ({lost})"
        exposures = f"SELECT {', '.join(columns)} {rows} AND NOT coalesce({is_gone}, false)"
        in_default = f"SELECT account_id, default_date FROM ({defaults}) WHERE outcome = 'open'"
        query = f"SELECT * FROM ({exposures}) LEFT JOIN ({in_default}) USING (account_id)"
        headers = {"snapshot_date": "date", "ead": "ead" if has_ead else "balance"}
        portfolio = self._input(self._written("portfolio", f"{query} ORDER BY row_id"), headers)
        if not has_ead:
            return portfolio
        gone = aggregate(self.con, f"{rows} AND {is_gone}", {"n": "count(*)", "ead": "sum(ead)"})
        if not gone["n"]:
            return portfolio
        message = (
            f"{gone['n']:,} account(s) were written off or sold and owe nothing, yet still show an "
            f"ead (together {gone['ead']:,.0f}). They are not in the portfolio."
        )
        notes = [note("tape_ead_after_loss", message, gone["n"])]
        return portfolio.model_copy(update={"notes": notes})

    def default_rates(self, derived: str) -> TypedInput:
        segment = "segment" if "segment" in self.table.headers else "NULL::VARCHAR"
        query = (
            f"SELECT row_id, cohort_year AS year, default_rate, {segment} AS segment "
            f"FROM ({derived}) ORDER BY year, segment"
        )
        return self._input(query, {})

    @property
    def _currency(self) -> list[str]:
        return ["currency"] if "currency" in self.table.headers else []

    @property
    def _drivers(self) -> list[str]:
        return [f"driver_{i}" for i in range(self.driver_count)]

    def _written(self, name: str, query: str) -> str:
        copy_to_parquet(self.con, query, self.folder / f"{name}.parquet")
        return f"SELECT * FROM {parquet(self.folder / f'{name}.parquet')}"

    def _input(self, query: str, taken_from: Mapping[str, str]) -> TypedInput:
        """`taken_from` names the tape's column that a message quotes for one of the input's."""
        headers = self.table.headers
        update = {
            "query": query,
            "rows": aggregate(self.con, query, {"rows": "count(*)"})["rows"],
            "headers": headers | {ours: headers[name] for ours, name in taken_from.items()},
            "is_derived": True,
        }
        of_reading = {"unreadable": [], "notes": [], "stamps": {}, "filtered_rows": 0}
        return self.table.model_copy(update=update | of_reading)
