"""Tells a monthly loan tape by its content: a balance and arrears, by account and month."""

import re
from collections import defaultdict
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from duckdb import DuckDBPyConnection

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.catalogue import INPUTS, Request, likely_headers
from lgd_pipeline.ingest.draft.guesses import Guess, is_named_as
from lgd_pipeline.ingest.draft.tables import Table
from lgd_pipeline.ingest.files.failures import refusing_damage
from lgd_pipeline.ingest.files.formats import stage_tables
from lgd_pipeline.ingest.inputs.snapshots import ARREARS
from lgd_pipeline.ingest.spelling.dates import parse_date
from lgd_pipeline.ingest.spelling.words import normalise
from lgd_pipeline.ingest.sqltext import PADDING, literals
from lgd_pipeline.months import month_number
from lgd_pipeline.settings.inputs import Source

_ACCOUNTS = 200
_FILES = 12
_DAYS_IN_MONTH = 365.25 / 12
# Best first, in place of the synonyms that all inputs share: a payment date is not the month that
# a row stands for, and indirect costs are not an account's.
_OWN_HEADERS = {
    "date": "month end, month end date, reporting month, report month, snapshot month, reporting "
    "period, monthly reporting period, reporting period end date, cut off date, balance date, "
    "отчетный месяц, отчетный период, month, period, месяц, период, observation date",
    "costs": "costs, direct costs, collection costs, recovery costs, workout costs, legal costs, "
    "cost, expenses, прямые расходы, расходы, затраты",
}
_BORROWED = {"date": "snapshot_date", "balance": "ead"}


def likely_tape(table: Table) -> Guess | None:
    """By the headers alone. The date may be missing."""
    guess = Guess("snapshots", table, is_named=is_named_as("snapshots", table))
    exact = {normalise(header) for header in table.headers}
    # A second balance is no ead unless it is called so, and then it needs no mapping.
    wanted = [column.name for column in INPUTS["snapshots"].columns if column.name != "ead"]
    for ours in sorted(wanted, key=lambda ours: normalise(ours) not in exact):
        if likely := _headers_for(ours, guess.unused):
            guess.candidates[ours] = likely
    has_arrears = not guess.candidates.keys().isdisjoint(ARREARS)
    return guess if has_arrears and guess.missing in ([], ["date"]) else None


def _headers_for(ours: str, headers: list[str]) -> list[str]:
    usual = [] if ours in _OWN_HEADERS else likely_headers(ours, headers)
    borrowed = likely_headers(_BORROWED[ours], headers) if ours in _BORROWED else []
    names = [normalise(name) for name in _OWN_HEADERS.get(ours, "").split(",") if name]
    own = [header for name in names for header in headers if normalise(header) == name]
    return list(dict.fromkeys([*usual, *borrowed, *own]))


def find_tapes(
    con: DuckDBPyConnection, folder: Path, scratch: Path, tables: list[Table]
) -> list[Guess]:
    # Sheets with the same headers may hold a month each.
    alike = defaultdict(list)
    for table in tables:
        if (guess := likely_tape(table)) and not guess.missing:
            alike[tuple(table.headers)].append(guess)
    tapes = []
    for guesses in alike.values():
        # A file that cannot be read is drafted as whatever else it fits, and reported then.
        with suppress(InputError):
            if _is_monthly(_histories(con, folder, scratch, guesses)):
                tapes += guesses
    return tapes


def _histories(
    con: DuckDBPyConnection, folder: Path, scratch: Path, guesses: list[Guess]
) -> list[list[str]]:
    """The dates of the first accounts. In order of date, the first rows show no repeat."""
    dates: dict[str, list[str]] = {}
    for guess, file in [(g, file) for g in guesses for file in g.table.files][:_FILES]:
        columns = {ours: guess.columns[ours] for ours in INPUTS["snapshots"].required_columns}
        source = Source.model_validate(
            {"path": file, "sheet": guess.table.sheet, "columns": columns}
        )
        request, target = Request("snapshots", source), scratch / "tape.parquet"
        for staged in stage_tables(con, folder / file, file, request, target):
            cell = {m.column.name: f"CAST(c{m.index} AS VARCHAR)" for m in staged.matched}
            account, day = cell["account_id"], cell["date"]
            rows = f"FROM ({staged.query()}) WHERE {account} <> '' AND {day} <> ''"
            with refusing_damage(file):
                if not dates:
                    first = con.execute(f"SELECT {account} {rows} LIMIT {_ACCOUNTS}").fetchall()
                    dates = {name: [] for (name,) in first}
                theirs = f"SELECT {account}, {day} {rows} AND {account} IN ({literals(dates)})"
                for name, text in con.execute(theirs).fetchall() if dates else []:
                    dates[name].append(text.strip(PADDING))
    return list(dates.values())


def _is_monthly(histories: list[list[str]]) -> bool:
    """Most rows follow one of the month before, in one of the ways to read the dates."""
    texts = {text for history in histories for text in history}
    for order in ("dmy", "mdy"):
        months = {text: month for text in texts if (month := _month(text, order))}
        steps = [
            later - earlier
            for history in histories
            for earlier, later in pairwise(sorted(months[t] for t in history if t in months))
        ]
        if steps.count(1) >= max(0.8 * len(steps), len(histories) / 2, 2):
            return True
    return False


def _month(text: str, order: str) -> int | None:
    if re.fullmatch(r"\d{5}(\.0+)?", text):
        # A day number of SAS or Excel. Both count from about the turn of a month.
        return round(float(text) / _DAYS_IN_MONTH)
    day = parse_date(text, order)
    return month_number(day) if day else None
