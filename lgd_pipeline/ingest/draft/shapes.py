"""Recognises, from a table's first rows, the shapes that need a setting."""

import re

from lgd_pipeline.ingest.catalogue import INPUTS
from lgd_pipeline.ingest.draft import sheets
from lgd_pipeline.ingest.draft.headerless import is_number
from lgd_pipeline.ingest.draft.section import Section
from lgd_pipeline.ingest.draft.words import guess_word, names_no_cash, pieces
from lgd_pipeline.ingest.inputs.cashflows import AMOUNTS_BY_KIND
from lgd_pipeline.ingest.spelling.words import normalise
from lgd_pipeline.ingest.sqltext import shown
from lgd_pipeline.ingest.suspicions.currency_names import is_currency

_SIDES = ({"cr": "recovery", "dr": "cost"}, {"c": "recovery", "d": "cost"})
_SIDES_IN_WORDS = ({"credit": "recovery", "debit": "cost"}, {"кт": "recovery", "дт": "cost"})
# Such a column repeats the others, or holds no money.
_NO_PART = {"total", "cumulative", "cum", "net", "rate", "id", "date", "no", "code", "итого"}
# As SAS day numbers these are 1982 to 2029; Excel's serials are read from 25,569 on.
_SAS_DAYS = range(8_000, 25_569)


def draft_shape(section: Section) -> None:
    guess = section.guess
    if guess.further_sheets:
        section.suppose("sheet", [guess.table.sheet, *guess.further_sheets], sheets.reason(guess))
    if guess.has_rival:
        section.guessed.add("sheet" if guess.table.sheet else "path")
    if guess.table.is_headerless:
        reason = "there is no header, so the columns are named by their look. Check each name."
        section.suppose("header", guess.table.headers, reason)
    _day_numbers(section)
    _currency(section)
    if guess.name == "cashflows":
        if guess.is_plan:
            section.doubt("path", "its name suggests money due, not paid. A ledger holds cash.")
        _kind(section)
        _split_amounts(section)
    if guess.name == "portfolio" and "exposure_class" not in guess.candidates:
        _one_class(section)


def _take(section: Section, ours: str, theirs: str, reason: str) -> None:
    section.guess.candidates[ours] = [theirs]
    section.suppose("columns", {ours: theirs}, f"{shown(theirs)} is taken as {ours}, {reason}")


def _day_numbers(section: Section) -> None:
    guess = section.guess
    dated = [c.name for c in INPUTS[guess.name].columns if c.type == "date"]
    headers = [guess.columns[name] for name in dated if name in guess.columns]
    cells = [cell for header in headers for cell in guess.table.cells(header) if cell.strip(".")]
    is_numbered = cells and all(re.fullmatch(r"\d{4,5}(\.0+)?", cell) for cell in cells)
    if is_numbered and all(int(float(cell)) in _SAS_DAYS for cell in cells):
        reason = "the dates are taken for SAS day numbers, which count from 1960. Check one."
        section.suppose("date_origin", "sas", reason)


def _currency(section: Section) -> None:
    guess = section.guess
    if "currency" in guess.candidates or all(
        c.name != "currency" for c in INPUTS[guess.name].columns
    ):
        return
    for header in guess.unused:
        if (cells := set(guess.table.cells(header)) - {""}) and all(map(is_currency, cells)):
            return _take(section, "currency", header, "as it holds currency codes. Check that.")


def _kind(section: Section) -> None:
    """A column of any name that tells costs from recoveries."""
    guess = section.guess
    if "amount" not in guess.candidates and not guess.is_wide:
        return
    kind = next(column for column in INPUTS["cashflows"].columns if column.name == "kind")
    mapped = guess.columns.get("kind")
    for header in [mapped] if mapped else guess.unused:
        words = sorted(set(guess.table.cells(header)) - {""})
        for sides in (*_SIDES, *_SIDES_IN_WORDS):
            if set(map(normalise, words)) == sides.keys():
                if not mapped:
                    _take(section, "kind", header, "as it tells debits from credits.")
                section.values["kind"] = {word: sides[normalise(word)] for word in words}
                reason = (
                    "credits are taken as recoveries and debits as costs. Check that, and leave "
                    "out with where any that is not cash, such as a write-off or accrued interest."
                )
                return section.doubt("values.kind", reason)
        known = [ours for word in words if (ours := guess_word(word, kind)[0])]
        if not mapped and len(set(known)) > 1 and 2 * len(known) > len(words):
            return _take(section, "kind", header, "by its words. Check that.")


def _split_amounts(section: Section) -> None:
    guess = section.guess
    if "amount" in guess.candidates or guess.is_wide:
        return
    for column in AMOUNTS_BY_KIND:
        parts = [
            header
            for header in guess.parts_of(column.name)
            if not names_no_cash(header)
            and not _NO_PART & set(pieces(header))
            and all(is_number(cell) for cell in guess.table.cells(header) if cell)
        ]
        if parts:
            parts = [guess.columns[column.name], *parts] if column.name in guess.columns else parts
            reason = (
                f"{column.name} is taken to be {' plus '.join(map(shown, parts))}. Check that all "
                "of it is cash, and that no column includes another."
            )
            section.suppose("columns", {column.name: parts if parts[1:] else parts[0]}, reason)


def _one_class(section: Section) -> None:
    guess = section.guess
    column = next(c for c in INPUTS["portfolio"].columns if c.name == "exposure_class")
    if named := guess_word(guess.table.sheet or guess.table.files[0], column)[0]:
        reason = f"every exposure is taken as {named}, by the table's name. Check that."
        section.suppose("computed", {"exposure_class": f"'{named}'"}, reason)
        return
    # The class sets the risk weight, and nothing in the file tells it.
    others = ", ".join(list(column.words)[1:])
    section.comments.append(f"computed = {{ exposure_class = \"'mortgage'\" }}  # or {others}")
    section.doubts.append(
        f"{section.path}: there is no exposure class. If the whole book has one, give it in the "
        "line computed under [inputs.portfolio], which is drafted as a comment."
    )
