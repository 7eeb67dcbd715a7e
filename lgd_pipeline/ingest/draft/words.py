"""Guesses our word for each of theirs. No guess makes a recovery of what may not be cash."""

import re

from lgd_pipeline.ingest.schema.column import Column
from lgd_pipeline.ingest.spelling.words import normalise

# "not paid" is not "paid".
_NEGATIONS = {"not", "non", "no", "un", "partly", "partially", "не"}
_NON_CASH = re.compile(
    r"(?:writ(?:e|ten)|charged?) ?(?:off|down)|accru|provision|impairment|waive|forgive"
    r"|capitali[sz]|revaluat|non ?cash|^wo$"
    r"|начислен|резерв|прощен|переоценк|списание (?:долга|задолж)"
)
_NOT_YET_PAID = re.compile(
    r"\b(?:due|schedul\w*|expected|plan\w*|forecast\w*|promis\w*|billed|график\w*|план\w*)\b"
)
# Beside a word for a recovery, any other word may undo it, as in "payment holiday".
_STILL_CASH = {
    *("cash", "principal", "interest", "received", "made", "customer", "borrower", "guarantor"),
    *(
        "net",
        "gross",
        "sale",
        "collateral",
        "of",
        "from",
        "долга",
        "основного",
        "процентов",
        "кредита",
    ),
}


def pieces(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return [normalise(piece) for piece in re.split(r"[\W_]+", spaced) if piece]


def names_no_cash(text: str) -> bool:
    """True for the name of a book entry, or of money that is only expected."""
    spaced = " ".join(pieces(text))
    return bool(_NON_CASH.search(spaced) or _NOT_YET_PAID.search(spaced))


def guess_word(theirs: str, column: Column) -> tuple[str | None, bool]:
    """Our word for theirs if only one fits, and whether it fits all of theirs or just a part."""
    fitting = [ours for ours in column.words if normalise(theirs) in column.usual_spellings(ours)]
    if fitting and fitting != ["ignore"]:
        return (fitting[0] if len(fitting) == 1 else None), True
    parts = set(pieces(theirs))
    fitting = fitting or [
        ours for ours in column.words if parts & set(column.usual_spellings(ours))
    ]
    if column.name == "kind":
        # "Recovery after write-off" may be either, and is left to the user.
        is_cash_too = _NON_CASH.search(" ".join(pieces(theirs))) and set(fitting) - {"ignore"}
        if names_no_cash(theirs) or fitting == ["ignore"]:
            return (None if is_cash_too or parts & _NEGATIONS - {"non"} else "ignore"), False
        for inflow in {"recovery", "financial_collateral"} & set(fitting):
            if parts - {*column.usual_spellings(inflow), *_STILL_CASH}:
                return None, False
    return (fitting[0] if len(fitting) == 1 and not parts & _NEGATIONS else None), False
