"""Judges by its cells, never by its name, whether an unread column could change the result."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable
from itertools import pairwise

from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.files.staged import StagedFile
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.spelling import dates, numbers
from lgd_pipeline.ingest.sqltext import shown, toml_text
from lgd_pipeline.ingest.suspicions.column_sample import MAX_CODES, Cell, Ledger, UnreadColumn
from lgd_pipeline.ingest.suspicions.currency_names import is_currency
from lgd_pipeline.ingest.suspicions.unread_headers import UNREAD
from lgd_pipeline.months import month_number

# The share of cells or steps that must fit a pattern.
_MOST = 0.9
_MAX_CODE_LENGTH = 4
_MIN_REFERENCE_DIGITS = 6


def set_unread_apart(staged: StagedFile) -> None:
    staged.unread = [each for each in staged.matched if each.column is UNREAD]
    staged.matched = [each for each in staged.matched if each.column is not UNREAD]
    # Unread text, such as names, stays out of the cache. A Parquet file is kept whole anyway.
    if staged.unread and not staged.aliases:
        staged.is_reusable = False


def unread_column_warnings(ledger: Ledger, request: Request) -> list[Finding]:
    if not any(staged.unread for staged, _ in ledger.files):
        return []
    notes = [n for staged, _ in ledger.files for n in staged.notes if n.code == "column_not_read"]
    findings = []
    for column in ledger.unread_columns():
        if any(f"column {shown(column.header)} is" in n.message for n in notes):
            continue
        if verdict := _verdict(column, request.source.layout == "wide"):
            code, doubt = verdict
            message = (
                f"{column.file}: column {shown(column.header)} is not read, but {doubt} If it is "
                f"harmless, add it to harmless_columns = [{toml_text(column.header)}] under "
                "[quality]."
            )
            findings.append(note(code, message, is_warning=True))
    return findings


def _verdict(column: UnreadColumn, is_wide: bool) -> tuple[str, str] | None:
    cells, header = column.cells, toml_text(column.header)
    filled = [cell for cell in cells if cell.text]
    values = {cell.text for cell in filled}
    if len({cell.text.casefold() for cell in cells}) < 2:
        return None
    currencies = {value.upper() for value in values if is_currency(value)}
    if len(currencies) > 1 and _mostly([is_currency(cell.text) for cell in filled]):
        return "unread_currency", (
            f"holds the currencies {_listed(currencies)}, and their amounts are added together. "
            f"Set columns.currency = {header} under [inputs.cashflows], and give "
            "[inputs.exchange_rates]."
        )
    is_per_account = _follows(cells, lambda cell: cell.account)
    # A wide ledger has one row for an account, so its other columns describe the account.
    if is_per_account and (is_wide or len(cells) >= 2 * len({c.account for c in cells})):
        return None
    if _mostly([_is_of_the_calendar(cell) for cell in filled]):
        return None
    is_numeric = _mostly([_number(cell.text) is not None for cell in filled])
    if is_numeric and _is_bookkeeping(filled):
        return None
    is_short = all(len(value) <= _MAX_CODE_LENGTH for value in values)
    is_repeated = len(filled) >= 2 * len(values) or (is_short and len(values) <= 2)
    is_whole = all(re.fullmatch(r"-?\d+", value) for value in values)
    if len(values) <= MAX_CODES and is_repeated and (is_whole or not is_numeric):
        if not is_numeric and _follows(cells, lambda cell: cell.kind):
            return None
        # What is the same throughout an account may be its number or its holder's name.
        is_private = is_per_account or any(re.search(r"\d{5}", value) for value in values)
        is_private = is_private or bool(values & {cell.account for cell in cells})
        examples = "" if is_private else f" ({_listed(values)})"
        return "unread_codes", (
            f"holds a few repeated values{examples}, which may tell costs, reversals or non-cash "
            f"rows from recoveries. Under [inputs.cashflows], read it with columns.kind = {header} "
            "and values.kind, or choose the rows with where."
            + (" If they are amounts, add them up with a list in columns." if is_numeric else "")
        )
    if is_numeric and not is_wide:
        return "unread_amount", (
            "looks like a second amount. If it is cash, name it under [inputs.cashflows] in "
            f'columns, where a list is added up: columns.recovery = ["the first", {header}].'
        )
    return None


def _listed(values: set[str]) -> str:
    return ", ".join(shown(v, 24) for v in sorted(values)[:5]) + (", …" if len(values) > 5 else "")


def _mostly(tests: list[bool]) -> bool:
    return bool(tests) and sum(tests) >= _MOST * len(tests)


def _follows(cells: list[Cell], key: Callable[[Cell], Hashable]) -> bool:
    """True if the key settles the text, so that the text adds nothing to it."""
    if any(cell.account is None for cell in cells if cell.text):
        return False
    return len({(key(c), c.text) for c in cells}) == len({key(c) for c in cells})


def _number(text: str) -> float | None:
    """Roughly: the last mark is the decimal one, unless exactly three digits follow it."""
    bare = re.sub(rf"(?:{numbers.CURRENCY.removeprefix('(?i)')})|[\s']", "", text, flags=re.I)
    match = re.fullmatch(r"([-+(]?)(\d[\d.,]*?)(?:[.,](\d{1,2}|\d{4,}))?([-)]?)", bare)
    if not match:
        return None
    value = float(f"{re.sub(r'[.,]', '', match[2])}.{match[3] or 0}")
    return -value if match[1] in ("-", "(") or match[4] else value


def _is_of_the_calendar(cell: Cell) -> bool:
    """Another date, a time of day, or a part of the row's own date."""
    if re.fullmatch(r"\d\d?:\d\d(:\d\d.*)?", cell.text):
        return True
    text, day = re.sub(dates.TIME_OF_DAY, "", cell.text), cell.day
    parsed = dates.parse_date(text, "dmy") or dates.parse_date(text, "mdy")
    if not re.fullmatch(r"\d+([.,]\d+)?", text) and parsed:
        return True
    if day is None:
        return False
    quarter = (day.month + 2) // 3
    parts = (day.year, day.month, day.day, f"q{quarter}", f"{day:%b}".lower(), f"{day:%B}".lower())
    is_near = parsed is not None and abs((parsed - day).days) <= 366
    return is_near or text.lower().lstrip("0") in map(str, parts) or text == str(quarter)


def _is_bookkeeping(cells: list[Cell]) -> bool:
    """Numbers that are no money of their own: a copy, a reference, a counter or a balance."""
    value = {cell: _number(cell.text) or 0.0 for cell in cells}
    if not any(value.values()):
        return True
    if all(abs(abs(value[cell]) - abs(cell.amount)) < 0.01 for cell in cells):
        # Unless it has the sign that the amount lacks.
        return len({value[cell] * cell.amount > 0 for cell in cells if cell.amount}) == 1
    if all(cell.text.isdecimal() for cell in cells):
        widths = {len(cell.text) for cell in cells}
        if len(widths) == 1 and min(widths) >= _MIN_REFERENCE_DIGITS:
            return True
        if _mostly([_extends_the_account(cell) for cell in cells]):
            return True
        in_order = sorted(cells, key=lambda cell: cell.place)
        if _mostly([value[b] - value[a] == b.place[1] - a.place[1] for a, b in pairwise(in_order)]):
            return True
    by_account = defaultdict(list)
    for cell in sorted((c for c in cells if c.day), key=lambda cell: (cell.day, cell.place)):
        by_account[cell.account].append(cell)
    steps = [(a, b, value[b] - value[a]) for each in by_account.values() for a, b in pairwise(each)]
    return (
        _mostly([change == 1 for *_, change in steps])
        or _mostly([change in _time_between(a, b) for a, b, change in steps])
        or _mostly([abs(change - b.amount) < 0.02 for _, b, change in steps])
        or _mostly([abs(change + b.amount) < 0.02 for _, b, change in steps])
    )


def _extends_the_account(cell: Cell) -> bool:
    """A reference made of the account's number and a suffix, so its width follows the account's."""
    is_long = len(cell.text) >= _MIN_REFERENCE_DIGITS
    return is_long and cell.account is not None and cell.text.startswith(cell.account)


def _time_between(first: Cell, second: Cell) -> tuple[int, int]:
    assert first.day is not None and second.day is not None
    return (second.day - first.day).days, month_number(second.day) - month_number(first.day)
