"""The evidence that a step leaves beside its estimate: tables, findings and gaps."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from lgd_pipeline.outputs import Row, Table
from lgd_pipeline.plurals import agreeing

if TYPE_CHECKING:
    import pandas as pd

# Why a check is skipped on a run that has no use for it.
NO_APPROVED_MODEL = "It applies only to a run with an approved model."
NO_TAPE = "It applies only to a monthly loan tape."
NOT_ASKED = "The regulation in use does not ask for it."
NO_LEDGER = "It needs dated cash flows, and there is no ledger."


@dataclass(frozen=True)
class Finding:
    """Something a reader of the result should know. The message never names an account."""

    code: str
    message: str
    severity: Literal["info", "warning"] = "warning"
    segment: str | None = None
    count: int | None = None
    amount: float | None = None
    # The asset check that this finding fails, if it is a warning.
    check: str | None = None
    # A narrower name than the code, where a cause explains only some findings of that code.
    variant: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "message", agreeing(self.message))

    @property
    def located(self) -> str:
        return f"{self.segment}: {self.message}" if self.segment else self.message


def pointer_to(cause: str) -> str:
    """Ends the message of a note that the warning with this code explains."""
    return f" It may have the same cause as {cause}."


@dataclass(frozen=True)
class NotAssessed:
    """A step that lacked its input. It is neutral in the sum, and is not a measured zero."""

    step: str
    reason: str
    segment: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "reason", agreeing(self.reason))


@dataclass(frozen=True)
class ListedFinding:
    """A finding, and the query for the input rows that it concerns. The query gives `row_id`."""

    finding: Finding
    input_name: str
    sql: str


@dataclass
class Evidence:
    # By name. `add` gives each its declared columns.
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    not_assessed: list[NotAssessed] = field(default_factory=list)
    # Shown as the asset's metadata, where numbers plot across reporting dates.
    headline: dict[str, float | int | str] = field(default_factory=dict)
    # The rows behind a finding, by its code. Published as findings/<code>.csv.
    rows: dict[str, pd.DataFrame] = field(default_factory=dict)
    # The checks that had nothing to judge in some segment, each with the reason.
    skipped_checks: dict[str, str] = field(default_factory=dict)

    def add(self, table: Table, rows: pd.DataFrame | Iterable[Row]) -> pd.DataFrame:
        """Publishes the rows as a declared table, and returns that table."""
        self.tables[table.name] = table.of(rows)
        return self.tables[table.name]

    def verdict(self, check: str) -> bool | None:
        """Whether the check passed, or None if it found nothing because it could not look."""
        if self.failures(check):
            return False
        return None if check in self.skipped_checks else True

    def failures(self, check: str) -> list[Finding]:
        return [f for f in self.findings if f.check == check and f.severity == "warning"]

    @property
    def idle_checks(self) -> list[str]:
        """Those that the run has no use for, and against which not even a note speaks."""
        reasons = NO_APPROVED_MODEL, NO_TAPE, NOT_ASKED
        noted = {finding.check for finding in self.findings}
        skipped = self.skipped_checks.items()
        return [name for name, reason in skipped if reason in reasons and name not in noted]

    def absorb(self, other: Evidence) -> None:
        self.tables |= other.tables
        self.findings += other.findings
        self.not_assessed += other.not_assessed
        self.headline |= other.headline
        self.rows |= other.rows
        self.skipped_checks |= other.skipped_checks
