"""Gathers the faults of all inputs, and decides whether their rows may be set aside."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date

from duckdb import DuckDBPyConnection

from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.checks.fault_list import describe, located_rows, write_fault_list
from lgd_pipeline.ingest.checks.unreadable import unreadable_rules
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.limits import MAX_FINDING_ROWS
from lgd_pipeline.ingest.rules.queries import Keeper, duckdb_runner
from lgd_pipeline.ingest.rules.rule import Breach, Rule
from lgd_pipeline.ingest.schema.declaration import CheckContext
from lgd_pipeline.ingest.typed_inputs import Inputs
from lgd_pipeline.settings import Settings


@dataclass
class Checked:
    evidence: Evidence = field(default_factory=Evidence)
    # Each stands alone: any DuckDB connection that can read the cache can run it. The query
    # of a ledger on the cluster is Spark SQL.
    queries: dict[str, str] = field(default_factory=dict)
    # Up to the reporting date, by segment. "" stands for a segment that is missing.
    set_aside_defaults: dict[str, int] = field(default_factory=dict)
    totals: dict[str, tuple[int, float]] = field(default_factory=dict)


class Checker:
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

    def context(self, name: str) -> CheckContext:
        return CheckContext(
            name=name,
            table=self.inputs.tables[name],
            drivers=list(self.inputs.driver_kinds),
            settings=self.settings,
            as_of=self.as_of,
            con=self.con,
            evidence=self.evidence,
            checked_queries=self.result.queries,
        )

    def unreadable_rules(self, name: str) -> list[Rule]:
        table = self.inputs.tables[name]
        if table.is_derived:
            return []
        return unreadable_rules(Request(name, self.settings.inputs.sources()[name][0]), table)

    def set_aside(self, name: str, faults: list[Breach], count: int, rows: int) -> bool:
        """Turns the faults into findings if the settings allow, and else into a refusal."""
        allowed = self.settings.quality.max_set_aside_share
        is_structural = any(fault.rule.is_structural for fault in faults)
        if not is_structural and count / rows <= allowed:
            for fault in faults:
                self.report_set_aside(fault)
            return True
        self.faults += faults
        if not is_structural:
            self.problems.append(
                f"{count:,} of {rows:,} rows of {name} ({count / rows:.2%}) would have to be set "
                f"aside, and max_set_aside_share under [quality] allows {allowed:.2%}. Correct "
                "them, or raise it: rows set aside add to the margin of conservatism."
            )
        return False

    def refuse_faults(self) -> None:
        """Raises one InputError with every fault, and lists their rows in a file."""
        inputs, con = self.inputs, self.con
        file = self.settings.output_dir / "input-faults" / f"{self.as_of}.csv"
        if self.faults or self.problems:
            order = list(inputs.tables)
            faults = sorted(self.faults, key=lambda fault: order.index(fault.name))
            problems = [describe(con, inputs.tables[fault.name], fault) for fault in faults]
            listing = [write_fault_list(con, inputs, faults, file)] if faults else []
            raise InputError(*problems, *self.problems, *listing)
        with suppress(OSError):
            file.unlink()

    def report_set_aside(self, fault: Breach) -> None:
        rule = fault.rule
        message = (
            f"{fault.count:,} row(s) of {fault.name} were set aside. {rule.column}: {rule.fault}."
        )
        # Both inputs have these rules, and a code names one file of rows.
        is_shared = rule.code in ("missing_account", "unreadable_account_id")
        is_shared = is_shared or rule.code == "unreadable_default_date"
        prefix = "flow_" if is_shared and fault.name == "cashflows" else ""
        prefix = "tape_" if fault.name == "snapshots" else prefix
        self.report(prefix + rule.code, message, fault, is_warning=True)

    def report(self, code: str, message: str, found: Breach, is_warning: bool) -> None:
        if found.count > MAX_FINDING_ROWS:
            message += f" The first {MAX_FINDING_ROWS:,} are listed."
        finding = note(code, message, found.count, is_warning)
        self.evidence.findings.append(replace(finding, amount=found.amount))
        self.evidence.rows[code] = located_rows(
            self.con, self.inputs.tables[found.name], found.rows
        )
