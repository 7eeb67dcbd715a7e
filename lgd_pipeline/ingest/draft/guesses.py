"""Guesses which input a table is, and which of its headers holds which column."""

import re
from dataclasses import dataclass, field

from lgd_pipeline.ingest.catalogue import INPUTS, likely_headers
from lgd_pipeline.ingest.draft.tables import Table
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

    @property
    def columns(self) -> dict[str, str]:
        return {ours: theirs[0] for ours, theirs in self.candidates.items()}

    @property
    def unused(self) -> list[str]:
        return [h for h in self.table.headers if h and h not in self.columns.values()]

    @property
    def missing(self) -> list[str]:
        given = {"date", "amount"} if self.is_wide else set()
        if self.name == "cashflows" and self.candidates.keys() & KINDS:
            given.add("amount")
        required = INPUTS[self.name].required_columns
        return [name for name in required if name not in self.candidates.keys() | given]

    @property
    def score(self) -> tuple[bool, bool, int]:
        return not self.missing, self.is_named, len(self.candidates) + 2 * self.is_wide


def guess_input(table: Table) -> Guess | None:
    label = (table.sheet or table.files[0]).casefold().replace("_", " ")
    hinted = [name for name in INPUTS if re.search(INPUTS[name].file_name_pattern, label)]
    named = min(hinted, key=lambda name: INPUTS[name].file_name_rank, default=None)
    guesses = [_match(name, table, name == named) for name in INPUTS]
    has_accounts = bool(likely_headers("account_id", table.headers))
    # A table of accounts is no time series, whatever dates and rates it has.
    fitting = [g for g in guesses if ("account_id" in g.candidates) == has_accounts]
    best = max(fitting, key=lambda guess: guess.score)
    return best if not best.missing or (best.is_named and best.candidates) else None


def _match(name: str, table: Table, is_named: bool) -> Guess:
    guess = Guess(name, table, is_named=is_named)
    wanted = [column.name for column in INPUTS[name].columns]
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
