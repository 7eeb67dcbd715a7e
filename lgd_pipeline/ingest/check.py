"""Applies the row rules for one reporting date."""

from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from datetime import date

from duckdb import DuckDBPyConnection

from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.ingest import table_rules
from lgd_pipeline.ingest.cluster_ledger import Fetcher
from lgd_pipeline.ingest.fault_list import MAX_FINDING_ROWS, located_rows, write_fault_list
from lgd_pipeline.ingest.ledger_rules import LedgerCheck, check_ledger
from lgd_pipeline.ingest.observations import latest_snapshot, observe_defaults, observe_macro
from lgd_pipeline.ingest.records import CHECK, Inputs, note
from lgd_pipeline.ingest.rules import (
    Breach,
    Keeper,
    Rule,
    Runner,
    TemporaryTables,
    among,
    breach,
    count_where,
    describe,
    duckdb_runner,
    find_breaches,
    first_row,
    unreadable_rules,
)
from lgd_pipeline.ingest.schema import Request
from lgd_pipeline.settings import Settings

CHECKS = {CHECK: "No input row was set aside, and nothing in the inputs looks doubtful."}

# Fewer identical rows than this are no sign of a doubled extract, however small the ledger.
_MIN_SUSPECT_REPEATS = 10
_SMALL_TABLES = ("macro", "reference_rates", "indirect_costs", "default_rates")


@dataclass
class Checked:
    evidence: Evidence = field(default_factory=Evidence)
    # Each stands alone: any DuckDB connection that can read the cache can run it. The query
    # of a ledger on the cluster is Spark SQL.
    queries: dict[str, str] = field(default_factory=dict)
    # Up to the reporting date, by segment. "" stands for a segment that is missing.
    set_aside_defaults: dict[str, int] = field(default_factory=dict)
    totals: dict[str, tuple[int, float]] = field(default_factory=dict)


def check_inputs(
    inputs: Inputs,
    settings: Settings,
    con: DuckDBPyConnection,
    as_of: date,
    fetcher: Fetcher | None = None,
) -> Checked:
    """The inputs as a run on `as_of` may use them, or one InputError with all their faults."""
    with closing(TemporaryTables(con)) as kept:
        result = _check(_Checker(inputs, settings, con, as_of, kept), fetcher)
        result.queries = {name: kept.written_out(q) for name, q in result.queries.items()}
    return result


def _check(checker: "_Checker", fetcher: Fetcher | None) -> Checked:
    inputs, settings, con, as_of = checker.inputs, checker.settings, checker.con, checker.as_of
    for name in _SMALL_TABLES:
        if name in inputs.tables:
            checker.small_table(name)
    flagged = []
    if "cashflows" in inputs.tables:
        flagged = checker.cluster_ledger(fetcher) if fetcher else checker.ledger()
    if "defaults" in inputs.tables:
        checker.defaults(flagged)
    if "portfolio" in inputs.tables:
        checker.portfolio()
    file = settings.output_dir / "input-faults" / f"{as_of}.csv"
    if checker.faults or checker.problems:
        order = list(inputs.tables)
        faults = sorted(checker.faults, key=lambda fault: order.index(fault.name))
        problems = [describe(con, inputs.tables[fault.name], fault) for fault in faults]
        listing = [write_fault_list(con, inputs, faults, file)] if faults else []
        raise InputError(*problems, *checker.problems, *listing)
    with suppress(OSError):
        file.unlink()
    return checker.result


class _Checker:
    def __init__(
        self, inputs: Inputs, settings: Settings, con: DuckDBPyConnection, as_of: date, keep: Keeper
    ) -> None:
        self.inputs, self.settings, self.con, self.as_of = inputs, settings, con, as_of
        self.run, self.keep = duckdb_runner(con), keep
        self.result = Checked()
        self.evidence = self.result.evidence
        self.evidence.findings += [n for table in inputs.tables.values() for n in table.notes]
        self.faults: list[Breach] = []
        self.problems: list[str] = []

    def small_table(self, name: str) -> None:
        table = self.inputs.tables[name]
        day = "date" if "date" in table.headers else "make_date(year, 12, 31)"
        rows = f"SELECT * FROM ({table.query}) WHERE coalesce({day} <= DATE '{self.as_of}', true)"
        if name == "reference_rates":
            if empty := first_row(self.run, rows, {"n": count_where("rate IS NULL")})["n"]:
                message = (
                    f"{empty:,} date(s) have no reference rate: the one before stays in force."
                )
                self.evidence.findings.append(note("reference_rate_gaps", message, empty))
            rows += " AND rate IS NOT NULL"
        rules = table_rules.small_table_rules(self.run, name, rows, table)
        self.faults += find_breaches(self.run, name, rows, rules)[1]
        self.result.queries[name] = rows
        if name == "macro":
            self.evidence.findings += observe_macro(self.con, rows)

    def ledger(self) -> list[str]:
        """Returns queries for the cash flows that a warning concerns."""
        table, quality = self.inputs.tables["cashflows"], self.settings.quality
        unreadable = self._unreadable("cashflows")
        found = check_ledger(
            self.run,
            table.query,
            self.as_of,
            quality,
            keep=self.keep,
            unreadable=unreadable,
            possible_repeats=table.possible_repeats,
        )
        return self._ledger_faults(self.run, found) + self._ledger_doubts(found)

    def cluster_ledger(self, fetcher: Fetcher) -> list[str]:
        """As `ledger`, on Spark. Returns local queries for the accounts that a warning concerns."""
        table, quality = self.inputs.tables["cashflows"], self.settings.quality
        if not table.is_numbered:
            quality = quality.model_copy(update={"allow_repeats_across_files": True})
        run, keep = fetcher.cluster.read, fetcher.cluster.keep
        unreadable = self._unreadable("cashflows")
        found = check_ledger(
            run, table.query, self.as_of, quality, engine="spark", keep=keep, unreadable=unreadable
        )
        faults = [fetcher.breach(fault) for fault in found.faults]
        flagged = self._ledger_faults(run, replace(found, faults=faults))
        identical = found.identical and fetcher.breach(found.identical)
        if self._ledger_doubts(replace(found, identical=identical)) and found.identical:
            flagged.append(found.identical.rows)
        return [fetcher.rows(f"SELECT DISTINCT account_id FROM ({rows}) AS t") for rows in flagged]

    def _ledger_faults(self, run: Runner, found: LedgerCheck) -> list[str]:
        query = self.inputs.tables["cashflows"].query
        self.result.totals["cashflows"] = (found.total_rows, found.total_amount)
        self.result.queries["cashflows"] = (
            "SELECT row_id, account_id, date, amount, kind, transaction_id, "
            f"{found.is_faulty} AS is_set_aside FROM ({query}) AS t"
        )
        if not found.faults:
            return []
        faulty = f"SELECT * FROM ({query}) AS t WHERE {found.is_faulty}"
        count = first_row(run, faulty, {"n": "count(*)"})["n"]
        self._set_aside("cashflows", found.faults, count, found.rows)
        return [faulty]

    def _ledger_doubts(self, found: LedgerCheck) -> list[str]:
        for kind in found.reversed_kinds:
            message = (
                f"Most cash flows of kind {kind} are negative, and each reverses its own kind. If "
                "the sign shows the direction of the money, set signs under [inputs.cashflows]."
            )
            self.evidence.findings.append(note("negative_amounts", message, is_warning=True))
        if (identical := found.identical) is None:
            return []
        share = identical.count / found.rows
        is_many = share > self.settings.quality.max_identical_share
        is_many = is_many and identical.count >= _MIN_SUSPECT_REPEATS
        message = (
            f"{identical.count:,} cash flow(s), {share:.1%} of the ledger, have "
            f"{identical.rule.fault}. They are kept as separate payments."
        )
        advice = " So many suggest an extract loaded twice." if is_many else ""
        self._report("identical_rows", message + advice, identical, is_warning=is_many)
        return [identical.rows] if is_many else []

    def defaults(self, flagged_flows: list[str]) -> None:
        table, run = self.inputs.tables["defaults"], self.run
        is_due = f"coalesce(default_date <= DATE '{self.as_of}', true)"
        rows = f"SELECT * FROM ({table.query}) WHERE {is_due}"
        rules = table_rules.defaults_rules(
            run, rows, table, self.settings, self.as_of, self._first_reference_date()
        )
        if unreadable := self._unreadable("defaults"):
            rules = [replace(r, condition=f"unreadable IS NULL AND {r.condition}") for r in rules]
        count, faults = find_breaches(run, "defaults", rows, unreadable + rules, "ead")
        totals = first_row(run, table.query, {"n": "count(*)", "ead": "coalesce(sum(ead), 0)"})
        self.result.totals["defaults"] = (totals["n"], totals["ead"])

        def of_accounts(query: str, also: str = "false") -> str:
            is_theirs = f"account_id IN (SELECT account_id FROM ({query}))"
            return among(run, f"SELECT row_id FROM ({rows}) WHERE {also} OR {is_theirs}") or "false"

        is_set_aside = "false"
        if faults:
            is_bad = f"coalesce({' OR '.join(f'({f.rule.condition})' for f in faults)}, false)"
            is_set_aside = of_accounts(f"{rows} AND {is_bad}", is_bad)
            by_segment = self.con.execute(
                f"SELECT segment, count(*), {count_where(f'NOT {is_bad}')} FROM ({rows}) "
                f"WHERE {is_set_aside} GROUP BY segment ORDER BY segment"
            ).fetchall()
            self.result.set_aside_defaults = {s or "": n for s, n, _ in by_segment}
            is_allowed = self._set_aside("defaults", faults, sum(r[1] for r in by_segment), count)
            if is_allowed and (others := sum(row[2] for row in by_segment)):
                condition = f"{is_set_aside} AND NOT {is_bad}"
                rule = Rule(
                    "same_account", "account_id", condition, "its account has a bad row", ""
                )
                self._report_set_aside(breach(run, "defaults", rows, rule, others, "ead"))
        is_flagged = of_accounts(" UNION ALL ".join(flagged_flows)) if flagged_flows else "false"
        self.result.queries["defaults"] = (
            f"SELECT * EXCLUDE (unreadable), {is_set_aside} AS is_set_aside, "
            f"{is_flagged} AS is_flagged FROM ({table.query})"
        )
        self.evidence.findings += observe_defaults(self.con, rows, table, self.inputs.driver_kinds)

    def portfolio(self) -> None:
        table = self.inputs.tables["portfolio"]
        rows = latest_snapshot(self.con, table, self.settings.quality, self.as_of, self.evidence)
        if rows is not None:
            rules = table_rules.portfolio_rules(self.run, rows, table, self.as_of)
            self.faults += find_breaches(self.run, "portfolio", rows, rules)[1]
            self.result.queries["portfolio"] = rows

    def _unreadable(self, name: str) -> list[Rule]:
        request = Request(name, self.settings.inputs.sources()[name][0])
        return unreadable_rules(request, self.inputs.tables[name])

    def _first_reference_date(self) -> date | None:
        if self.settings.workout.discount_rate != "reference":
            return None
        if (rates := self.result.queries.get("reference_rates")) is None:
            self.problems.append(
                f'{self.settings.file}: discount_rate = "reference" needs the rates. Add '
                "[inputs.reference_rates], with the columns date and rate."
            )
            return None
        return first_row(self.run, rates, {"day": "min(date)"})["day"]

    def _set_aside(self, name: str, faults: list[Breach], count: int, rows: int) -> bool:
        """Turns the faults into findings if the settings allow, and else into a refusal."""
        allowed = self.settings.quality.max_set_aside_share
        is_structural = any(fault.rule.is_structural for fault in faults)
        if not is_structural and count / rows <= allowed:
            for fault in faults:
                self._report_set_aside(fault)
            return True
        self.faults += faults
        if not is_structural:
            self.problems.append(
                f"{count:,} of {rows:,} rows of {name} ({count / rows:.2%}) would have to be set "
                f"aside, and max_set_aside_share under [quality] allows {allowed:.2%}. Correct "
                "them, or raise it: rows set aside add to the margin of conservatism."
            )
        return False

    def _report_set_aside(self, fault: Breach) -> None:
        rule = fault.rule
        message = (
            f"{fault.count:,} row(s) of {fault.name} were set aside. {rule.column}: {rule.fault}."
        )
        # Both inputs have these rules, and a code names one file of rows.
        is_shared = rule.code in ("missing_account", "unreadable_account_id")
        is_shared = is_shared or rule.code == "unreadable_default_date"
        prefix = "flow_" if is_shared and fault.name == "cashflows" else ""
        self._report(prefix + rule.code, message, fault, is_warning=True)

    def _report(self, code: str, message: str, found: Breach, is_warning: bool) -> None:
        if found.count > MAX_FINDING_ROWS:
            message += f" The first {MAX_FINDING_ROWS:,} are listed."
        finding = note(code, message, found.count, is_warning)
        self.evidence.findings.append(replace(finding, amount=found.amount))
        self.evidence.rows[code] = located_rows(
            self.con, self.inputs.tables[found.name], found.rows
        )
