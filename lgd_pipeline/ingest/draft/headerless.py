"""Tells a first row of data from a header, and names the columns of a ledger that has none."""

import re

from lgd_pipeline.ingest.catalogue import USUAL_HEADERS
from lgd_pipeline.ingest.spelling.dates import parse_date
from lgd_pipeline.ingest.spelling.words import normalise

_NUMBER = re.compile(r"[-+(]?\d[\d.,' ]*\)?")


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_date(cell: str) -> bool:
    """A bare number could as well be an amount, unless it has the eight digits of a date."""
    is_bare = bool(re.fullmatch(r"\d{1,7}([.,]\d*)?", cell))
    return not is_bare and bool(parse_date(cell, "dmy") or parse_date(cell, "mdy"))


def is_data(first: list[str], rows: list[list[str]]) -> bool:
    """A header of months has dates too, but none below them."""
    has_account = any(normalise(cell) in USUAL_HEADERS["account_id"] for cell in first)
    return not has_account and any(
        is_date(cell) and all(is_date(row[i]) for row in rows[:5] if len(row) > i and row[i])
        for i, cell in enumerate(first)
    )


def names_for(rows: list[list[str]], is_defaults: bool) -> list[str]:
    """Our name for the first column of each type. The others are numbered."""
    day, amount, word = (
        ("default_date", "ead", "outcome") if is_defaults else ("date", "amount", "kind")
    )
    names: list[str] = []
    for i in range(len(rows[0])):
        cells = [row[i] for row in rows if len(row) > i and row[i]]
        if cells and all(map(is_date, cells)):
            name = day
        elif "account_id" not in names:
            name = "account_id"
        elif cells and all(map(is_number, cells)):
            name = amount
        else:
            name = word if cells and len(set(cells)) <= len(cells) / 2 else ""
        names.append(name if name and name not in names else f"column_{i + 1}")
    return names
