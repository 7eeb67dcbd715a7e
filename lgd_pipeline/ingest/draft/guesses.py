"""Guesses which input a table is, and which of its headers holds which column."""

import re
from dataclasses import dataclass, field
from pathlib import PurePath

from lgd_pipeline.ingest.catalogue import INPUTS, USUAL_HEADERS, likely_headers
from lgd_pipeline.ingest.draft.tables import Table
from lgd_pipeline.ingest.draft.words import names_no_cash, pieces
from lgd_pipeline.ingest.files.header import month_of
from lgd_pipeline.ingest.inputs.cashflows import KINDS
from lgd_pipeline.ingest.spelling.words import normalise


@dataclass
class Guess:
    name: str
    table: Table
    # Our name, and the headers that may hold it, best first.
    candidates: dict[str, list[str]] = field(default_factory=dict)
    is_wide: bool = False
    is_named: bool = False
    # True for a table of all loans, not of defaults alone.
    is_tape: bool = False
    has_rival: bool = False
    further_sheets: list[str] = field(default_factory=list)
    # The headers that an expression reads.
    spent: list[str] = field(default_factory=list)

    @property
    def columns(self) -> dict[str, str]:
        return {ours: theirs[0] for ours, theirs in self.candidates.items()}

    @property
    def unused(self) -> list[str]:
        used = {*self.columns.values(), *self.spent}
        return [h for h in self.table.headers if h and h not in used]

    @property
    def is_plan(self) -> bool:
        """True for a ledger whose name says that it holds no cash, such as "Payment Due"."""
        name = self.table.sheet or PurePath(self.table.files[0]).stem
        return self.name == "cashflows" and names_no_cash(name)

    def parts_of(self, ours: str) -> list[str]:
        """The unused headers that end or start with a name of our column: interest_recovery."""
        names = set(USUAL_HEADERS[ours])
        others = {name for kind in KINDS if kind != ours for name in USUAL_HEADERS.get(kind, [])}
        # "recovery_cost" is a cost.
        others = others if ours == "recovery" else set()
        return [h for h in self.unused if names & set(pieces(h)) and not others & set(pieces(h))]

    @property
    def missing(self) -> list[str]:
        given = {"date", "amount"} if self.is_wide else set()
        if self.name == "cashflows" and (self.candidates.keys() & KINDS or self._has_parts):
            given.add("amount")
        if self.name == "portfolio" and "pd" in self.candidates:
            given.add("exposure_class")
        required = INPUTS[self.name].required_columns
        return [name for name in required if name not in self.candidates.keys() | given]

    @property
    def _has_parts(self) -> bool:
        return "date" in self.candidates and bool(self.parts_of("recovery"))

    @property
    def score(self) -> tuple[bool, bool, bool, int]:
        size = len(self.candidates) + 2 * self.is_wide
        return not self.missing, not self.is_plan, self.is_named, size


def is_named_as(name: str, table: Table) -> bool:
    label = (table.sheet or table.files[0]).casefold().replace("_", " ")
    return bool(re.search(INPUTS[name].file_name_pattern, label))


def guess_input(table: Table) -> Guess | None:
    # Headers cannot tell a monthly tape from a portfolio. `tape_search` looks at the rows.
    names = [name for name in INPUTS if name != "snapshots"]
    hinted = [name for name in names if is_named_as(name, table)]
    named = min(hinted, key=lambda name: INPUTS[name].file_name_rank, default=None)
    guesses = [_match(name, table, name == named) for name in names]
    has_accounts = bool(likely_headers("account_id", table.headers))
    # A table of accounts is no time series, whatever dates and rates it has.
    fitting = [g for g in guesses if ("account_id" in g.candidates) == has_accounts]
    best = max(fitting, key=lambda guess: (guess.score[0], *guess.score[2:]))
    return best if not best.missing or (best.is_named and best.candidates) else None


def _match(name: str, table: Table, is_named: bool) -> Guess:
    guess = Guess(name, table, is_named=is_named)
    # These are drafted only if no ledger turns up.
    later = ("realised_lgd", "recoveries", "costs") if name == "defaults" else ()
    wanted = [column.name for column in INPUTS[name].columns if column.name not in later]
    if name == "cashflows":
        guess.is_wide = sum(month_of(h, "dmy") is not None for h in table.headers) > 2
        if guess.is_wide:
            wanted = ["account_id", "default_date", "kind"]
        elif not set(likely_headers("amount", table.headers)):
            wanted += KINDS
    # Our own names first, so that a guess never takes the header of another column.
    exact = {normalise(header) for header in table.headers}
    for ours in sorted(wanted, key=lambda ours: normalise(ours) not in exact):
        if likely := likely_headers(ours, guess.unused):
            guess.candidates[ours] = likely
    if name == "macro" and "date" not in guess.candidates:
        dated = [""] if table.headers[:1] == [""] else likely_headers("year", table.headers)
        guess.candidates |= {"date": dated} if dated else {}
    return guess
