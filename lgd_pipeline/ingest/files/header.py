"""Finds the header among a file's first rows, and which of its cells holds which column."""

import difflib
import re
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.catalogue import USUAL_HEADERS, Request, likely_headers
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.inputs.cashflows import AMOUNTS_BY_KIND, KINDS
from lgd_pipeline.ingest.limits import MAX_COLUMNS, MAX_TITLE_ROWS, MAX_WIDE_MONTHS
from lgd_pipeline.ingest.schema.column import Column
from lgd_pipeline.ingest.schema.common_columns import DEFAULT_DATE
from lgd_pipeline.ingest.shaping.formulas import formulas, operand_columns
from lgd_pipeline.ingest.spelling import dates
from lgd_pipeline.ingest.spelling.words import normalise
from lgd_pipeline.ingest.sqltext import PADDING, shown
from lgd_pipeline.ingest.suspicions.unread_headers import UNREAD, unread_indexes
from lgd_pipeline.months import month_end, month_number

Row = tuple[int, list[str]]

_KNOWN_NAMES = {name for names in USUAL_HEADERS.values() for name in names}
_FIGURE = r"[\d\W]*\d[\d\W]*"
_MONTH_NUMBER = re.compile(r"(?:m|month|mob|t|r|м|мес|месяц)?(\d{1,4})(?:m|м|мес|месяц)?")


@dataclass(frozen=True)
class MatchedColumn:
    """A column of ours, and the column of the file that holds it."""

    column: Column
    index: int
    header: str


def header_score(cells: list[str], request: Request) -> tuple[int, int, bool]:
    names = {normalise(cell) for cell in cells[:MAX_COLUMNS]} - {""}
    wanted = {normalise(request.mapping.get(c.key, c.key)) for c in request.columns}
    wanted |= {normalise(header) for header in operand_columns(request)}
    return len(names & wanted), len(names & _KNOWN_NAMES), len(names) > 1


def find_header(rows: list[Row], request: Request) -> Row | None:
    """Names given in the settings stand in row 0, or replace those in `header_row`."""
    if request.source.header:
        return request.source.header_row or 0, request.source.header
    if (number := request.source.header_row) is not None:
        return next((row for row in rows if row[0] == number), None)
    filled = [row for row in rows[: MAX_TITLE_ROWS + 1] if "".join(row[1]).strip(PADDING)]
    return max(filled, key=lambda row: header_score(row[1], request), default=None)


def title_notes(rows: list[Row], header: Row, name: str, request: Request) -> list[Finding]:
    titles = [row for row in rows if row[0] < header[0] and "".join(row[1]).strip(PADDING)]
    for number, cells in titles if request.source.header_row is None else []:
        numeric = sum(bool(re.fullmatch(_FIGURE, cell)) for cell in cells)
        if numeric >= 2 and len(cells) >= len(header[1]):
            raise InputError(
                f"{name}, row {number}: this looks like data, but the header is in row "
                f"{header[0]}. Move the header to the top, or set header_row = {header[0]} "
                f"under {request.section} to skip what is above it."
            )
    message = f"{name}: {len(titles)} title row(s) above the header were skipped."
    return [note("title_rows", message, len(titles))] if titles else []


def match_columns(
    cells: list[str], where: str, request: Request
) -> tuple[list[MatchedColumn], list[Finding]]:
    if len(cells) > MAX_COLUMNS:
        raise InputError(
            f"{where}: {len(cells):,} columns, and the limit is {MAX_COLUMNS:,}. Export only "
            "the columns that are needed."
        )
    headers = [cell.strip(PADDING) for cell in cells]
    mapping = request.mapping
    columns = _columns_for(headers, where, request)
    made = {formula.column.key for formula in formulas(request) if formula.column}
    operands, problems = _match_operands(headers, where, request)
    problems += [
        f"{where}: a ledger of this shape has no use for {key}. Remove it from computed or "
        f"columns under {request.section}."
        for key in sorted(made - {column.key for column in columns})
    ]
    matched, absent = [], []
    for column in (column for column in columns if column.key not in made):
        found = _find(column, headers, request)
        if len(found) > 1:
            problems.append(
                f"{where}: columns {found[0] + 1} and {found[1] + 1} are both named "
                f"{shown(headers[found[0]])}. Rename or remove one."
            )
        elif found:
            matched.append(MatchedColumn(column, found[0], headers[found[0]]))
        elif column.is_required or (mapping.get(column.key) and request.name != "macro"):
            problems.append(_missing(column, headers, where, request))
        elif column.key not in mapping:
            absent.append(column)
    is_named = request.source.header or any(each.column.is_key for each in matched)
    if problems and not is_named and _is_data(headers):
        raise InputError(
            f"{where}: the header seems to be missing, as the table starts with "
            f"{_listed(headers)}. Name its {len(headers)} columns in their order under "
            f'{request.section}: header = ["{columns[0].key}", …].'
        )
    if not (problems or matched or operands) and request.columns:
        problems.append(f"{where}: no column of the file is read. Correct {request.section}.")
    if problems:
        raise InputError(*problems)
    unused = {i: h for i, h in enumerate(headers) if i not in {b.index for b in matched}}
    notes = [
        note(
            "column_not_read",
            f"{where}: column {shown(likely[0])} is not read, but may be {column.key}. Under "
            f"{request.section}, set columns.{column.key} to {shown(likely[0])} to read it, "
            'or to "" if it is something else.',
            is_warning=True,
        )
        for column in absent
        if (likely := likely_headers(column.key, list(unused.values())))
    ]
    if request.source.layout == "wide":
        months = _month_columns(unused, where, request)
        matched += months
        if rest := [
            shown(h) for i, h in unused.items() if h and i not in {m.index for m in months}
        ]:
            message = f"{where}: not months, and so not read as cash flows: {', '.join(rest)}."
            notes.append(note("columns_not_months", message, len(rest)))
    matched += operands
    unread = unread_indexes(headers, {b.index for b in matched}, request)
    return matched + [MatchedColumn(UNREAD, i, headers[i]) for i in unread], notes


def _match_operands(
    headers: list[str], where: str, request: Request
) -> tuple[list[MatchedColumn], list[str]]:
    """The columns that expressions and sums read, and the problems in finding them."""
    matched, problems = {}, []
    for theirs, (column, setting) in operand_columns(request).items():
        if len(found := _positions(theirs, headers)) == 1:
            matched[theirs] = MatchedColumn(column, found[0], headers[found[0]])
            continue
        fault = "names two columns" if found else f"is not among {_listed(headers)}"
        problems.append(
            f"{where}: {setting} under {request.section} reads {shown(theirs)}, which {fault}. "
            "Use the file's own headers, and put text in single quotes."
        )
    for formula in formulas(request):
        terms = [matched[o.header] for o in formula.expression.operands if o.header in matched]
        if formula.is_sum and len({term.index for term in terms}) < len(terms):
            problems.append(
                f"{where}: {formula.setting} under {request.section} names one column twice. "
                "List each once."
            )
    return list(matched.values()), problems


def _is_data(cells: list[str]) -> bool:
    """A header has no numbers or dates, unless they are the months of a wide ledger."""
    figures = [c for c in cells if re.fullmatch(_FIGURE, c) or dates.parse_date(c, "dmy")]
    return len(figures) >= 2 and not (
        len(figures) > 2 and all(month_of(figure, "dmy") is not None for figure in figures)
    )


def _listed(headers: list[str]) -> str:
    named = [header for header in headers if header]
    return ", ".join(map(shown, named[:20])) + (", …" if len(named) > 20 else "")


def _positions(theirs: str, headers: list[str]) -> list[int]:
    return [i for i, h in enumerate(headers) if h == theirs and h] or [
        i for i, h in enumerate(headers) if h and normalise(h) == normalise(theirs)
    ]


def _find(column: Column, headers: list[str], request: Request) -> list[int]:
    mapping = request.mapping
    found = _positions(mapping.get(column.key, column.key), headers)
    # pandas and R leave the date column of a time series unnamed.
    if not found and column.type == "period" and not mapping.get("date") and headers[:1] == [""]:
        return [0]
    return found


def _columns_for(headers: list[str], where: str, request: Request) -> list[Column]:
    """A ledger has one column of amounts, or one per kind, or one per month."""
    columns = list(request.columns)
    if request.name != "cashflows":
        return columns
    account, day, amount, kind, transaction, currency = columns
    if request.source.layout == "wide":
        return [account, DEFAULT_DATE, kind, currency]
    mapping = request.mapping
    present = [c for c in AMOUNTS_BY_KIND if mapping.get(c.name) or _find(c, headers, request)]
    if not present or (mapping.get("amount") and not any(mapping.get(k) for k in KINDS)):
        return columns
    if _find(amount, headers, request):
        raise InputError(
            f"{where}: there is both an amount column and a {present[0].name} column. Under "
            f'{request.section}, set columns.amount to "" to read a column per kind, or to '
            "its header to read it alone."
        )
    return [account, day, *AMOUNTS_BY_KIND, transaction, currency]


def _missing(column: Column, headers: list[str], where: str, request: Request) -> str:
    theirs = request.mapping.get(column.key) or column.key
    named = [header for header in headers if header]
    close = likely_headers(column.key, named) or difflib.get_close_matches(theirs, named, 1, 0.7)
    remedy = f"map it under {request.section}: columns = {{ {column.key} = "
    remedy += f"{shown(close[0]) if close else shown('its header')} }}"
    if request.name == "cashflows" and sum(month_of(h, "dmy") is not None for h in named) > 2:
        remedy += ', or set layout = "wide" if each month has a column'
    elif column.words and not close:
        word = next(iter(column.words))
        remedy += f", or give every row one value: computed = {{ {column.key} = \"'{word}'\" }}"
    return f"{where}: no column {shown(theirs)} among {_listed(named)}. Add it, or {remedy}."


def month_of(header: str, order: str | None) -> int | date | None:
    """The month since default, or the end of the calendar month, that a header names."""
    text = re.sub(dates.TIME_OF_DAY, "", header)
    if day := dates.parse_date(text, order):
        return month_end(day)
    match = _MONTH_NUMBER.fullmatch(normalise(text))
    return int(match[1]) if match else None


def _month_columns(headers: dict[int, str], where: str, request: Request) -> list[MatchedColumn]:
    faults = []
    # Consecutive months leave no doubt about the order of day and month: only one reading fits.
    for order in [request.source.date_order] if request.source.date_order else ["dmy", "mdy"]:
        months = {i: m for i, h in headers.items() if (m := month_of(h, order)) is not None}
        unread = [h for i, h in headers.items() if i not in months and re.match(r"\d+[./-]\d", h)]
        fault = f"column {shown(unread[0])} is not a month" if unread else _gap(months, headers)
        if fault is None:
            amount = Column("amount", "money", alias="amount")
            return [
                MatchedColumn(replace(amount, name=f"month_{i}", month=month), i, headers[i])
                for i, month in months.items()
            ]
        faults.append(fault)
    raise InputError(
        f"{where}: {faults[0]}. The wide layout needs one column for each month, headed 1, 2, 3 "
        "for months since default or 2024-01, 2024-02 for calendar months."
    )


def _gap(months: dict[int, int | date], headers: dict[int, str]) -> str | None:
    if not months:
        return "no header names a month"
    if len({type(month) for month in months.values()}) > 1:
        return "the headers mix months since default with calendar months"
    counted = {i: m if isinstance(m, int) else month_number(m) for i, m in months.items()}
    for i, month in months.items():
        if len(months) > MAX_WIDE_MONTHS or (isinstance(month, int) and month > MAX_WIDE_MONTHS):
            return f"column {shown(headers[i])} goes past the limit of {MAX_WIDE_MONTHS} months"
    for first, second in pairwise(sorted(counted, key=counted.__getitem__)):
        if counted[second] - counted[first] != 1:
            return f"{shown(headers[first])} and {shown(headers[second])} are not a month apart"
    return None
