"""Chooses among the tables that fit one input: several sheets of it, or rivals for it."""

from lgd_pipeline.ingest.draft.guesses import Guess
from lgd_pipeline.ingest.draft.tables import Table
from lgd_pipeline.ingest.sqltext import shown


def choose(guesses: list[Guess], doubts: list[str]) -> list[Table]:
    """Leaves only the first guess in the list, and returns the tables that are not used."""
    best, unused = guesses[0], []
    for other in guesses[1:]:
        if _continues(best, other):
            best.further_sheets.append(other.table.sheet or "")
            continue
        unused.append(other.table)
        if not other.missing:
            best.has_rival = True
            doubts.append(
                f"{best.table.label} is taken as {best.name}, which is a guess: "
                f"{other.table.label} fits too."
            )
    del guesses[1:]
    return unused


def _continues(first: Guess, other: Guess) -> bool:
    """Sheets that describe the same accounts on the same dates are two views, not two parts."""
    ours, theirs = first.table, other.table
    if ours.files != theirs.files or ours.headers != theirs.headers or not theirs.sheet:
        return False
    if first.is_plan != other.is_plan:
        return False
    keys = [first.columns[key] for key in ("account_id", "date") if key in first.columns]
    seen = [set(zip(*(table.cells(key) for key in keys), strict=True)) for table in (ours, theirs)]
    return bool(keys) and not seen[0] & seen[1]


def reason(guess: Guess) -> str:
    sheets = " and ".join(map(shown, [guess.table.sheet, *guess.further_sheets]))
    return f"the sheets {sheets} have the same columns, and are read as one table. Check that."
