"""All that reading, checking and drafting need to know about one input."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date

from duckdb import DuckDBPyConnection

from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.ingest.rules.queries import Runner, duckdb_runner
from lgd_pipeline.ingest.rules.rule import Rule
from lgd_pipeline.ingest.schema.column import Column
from lgd_pipeline.ingest.typed_inputs import TypedInput
from lgd_pipeline.settings import Settings


@dataclass(frozen=True)
class CheckContext:
    """One typed input on one reporting date, as its declaration's functions see it."""

    name: str
    table: TypedInput
    # In the order of their columns driver_0, driver_1, …
    drivers: list[str]
    settings: Settings
    as_of: date
    con: DuckDBPyConnection
    # Takes the findings.
    evidence: Evidence
    # By name, the usable rows of the inputs checked so far. Those without accounts come first.
    checked_queries: Mapping[str, str]

    @property
    def source_name(self) -> str:
        """The input whose settings a remedy names."""
        return "snapshots" if self.table.is_derived else self.name

    @property
    def run(self) -> Runner:
        return duckdb_runner(self.con)

    def rows_up_to_reporting_date(self, day: str) -> str:
        """`day` is SQL for a row's date. Undated rows stay, for the rule that refuses them."""
        is_due = f"coalesce({day} <= DATE '{self.as_of}', true)"
        return f"SELECT * FROM ({self.table.query}) WHERE {is_due}"


def all_rows(context: CheckContext) -> str:
    return context.table.query


def rows_by_date(context: CheckContext) -> str:
    return context.rows_up_to_reporting_date("date")


def rows_by_year(context: CheckContext) -> str:
    """A year counts once it has ended."""
    return context.rows_up_to_reporting_date("make_date(year, 12, 31)")


@dataclass(frozen=True, kw_only=True)
class InputDeclaration:
    columns: tuple[Column, ...]
    # The columns that another layout of the file has in place of some of those.
    alternative_columns: tuple[Column, ...] = ()
    # True where lgd.toml adds columns of the user's own: drivers, or macro factors.
    has_user_columns: bool = False
    # True for a vast input that grows a file at a time, and whose rows are read as they stand.
    # Each of its files is cached on its own, and Spark hands it over as Parquet.
    is_bulky: bool = False
    # For `lgd init`: a pattern that its file or sheet is likely to have in its name, in lower case
    # and with spaces for underscores. Of several inputs that fit, the lowest rank is taken.
    file_name_pattern: str
    file_name_rank: int = 0
    # A query for the rows that a reporting date may use, or None if the input is of no use on it.
    usable_rows: Callable[[CheckContext], str | None] = all_rows
    # Given that query: the rules for its rows, and what is worth saying about them as a whole.
    rules: Callable[[CheckContext, str], list[Rule]] = lambda context, rows: []
    observations: Callable[[CheckContext, str], list[Finding]] = lambda context, rows: []

    @property
    def required_columns(self) -> list[str]:
        return [column.name for column in self.columns if column.is_required]

    @property
    def has_accounts(self) -> bool:
        return any(column.name == "account_id" for column in self.columns)
