"""Looks at every cell of a staged file's columns, so that row order cannot sway a format."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from duckdb import DuckDBPyConnection

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.files.header import MatchedColumn
from lgd_pipeline.ingest.files.staged import StagedFile
from lgd_pipeline.ingest.limits import FIRST_YEAR, LAST_YEAR, MAX_SPELLINGS
from lgd_pipeline.ingest.schema.column import DATES, NUMBERS
from lgd_pipeline.ingest.spelling import dates, numbers
from lgd_pipeline.ingest.sqltext import aggregate, is_tidy, literal, shown, tidied, trimmed

_WHOLE = re.compile(r"U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER")
_FRACTIONAL = re.compile(r"DOUBLE|FLOAT|DECIMAL\(.*\)")
# 1.23457E+11, or a float beyond the whole numbers it can hold: the last digits are lost.
DAMAGED_ID = r"\d[.,]\d+[eE]\+\d+"


@dataclass
class SpellingCount:
    count: int
    example: str
    row: int


@dataclass
class ColumnProfile:
    matched: MatchedColumn
    sql_type: str
    # How the column is read: as a "number", "date" or "id" that the file has typed, or as "text".
    held_as: str
    # SQL for the cell as text, and for that text tidied and with the user's `values` applied.
    raw_text: str
    text: str
    # True where every cell can be taken as it stands.
    is_clean: bool = False
    filled: int = 0
    spellings: list[str | None] = field(default_factory=list)
    # For numbers held as text, by `numbers.spelling`.
    marks: dict[str, SpellingCount] = field(default_factory=dict)
    currencies: list[str] = field(default_factory=list)
    percents: int = 0
    # True for text that staging already cast, having seen a decimal point in it.
    is_pointed: bool = False
    order_examples: dict[str, str] | None = None

    @property
    def raw(self) -> str:
        return f"c{self.matched.index}"

    @property
    def date_text(self) -> str:
        serial = f"regexp_replace({self.text}, {literal(dates.SERIAL_WITH_TIME)}, '\\1')"
        return (
            f"CASE WHEN strlen({self.raw_text}) = 10 AND NOT contains({self.raw_text}, ':') "
            f"AND {self.raw_text} NOT SIMILAR TO '\\W?\\d{{5}}[.,].*' THEN {self.text} "
            f"ELSE regexp_replace({serial}, {literal(dates.TIME_OF_DAY)}, '') END"
        )


def profile_columns(
    con: DuckDBPyConnection, staged: StagedFile, rows: str, request: Request
) -> tuple[int, list[ColumnProfile]]:
    """The number of rows in the query `rows`, and what each column holds."""
    types = {row[0]: row[1] for row in con.execute(f"DESCRIBE {rows}").fetchall()}
    profiles = [_start(b, types[f"c{b.index}"], request) for b in staged.matched]
    probes: dict[object, str] = {"rows": "count(*)"}
    for i, profile in enumerate(profiles):
        if test := _cleanliness(profile, request):
            probes[i, "clean"] = f"coalesce(bool_and({test}), true)"
            probes[i, "filled"] = f"count({profile.raw})"
    found = aggregate(con, rows, probes)
    for i, profile in enumerate(profiles):
        column = profile.matched.column
        profile.is_clean = found.get((i, "clean"), False)
        profile.filled = found.get((i, "filled"), 0)
        profile.is_pointed = profile.matched.index in staged.pointed
        if profile.held_as == "date" and not profile.is_clean:
            profile.held_as = "text"
        if profile.held_as == "text" and column.type in (*NUMBERS, "driver"):
            _profile_numbers(con, rows, profile)
        if column.type in ("driver", "category") and profile.sql_type == "VARCHAR":
            changed = f"{category(profile.text)} IS DISTINCT FROM {profile.raw}"
            cells = f"SELECT DISTINCT {profile.raw} FROM ({rows})"
            profile.is_clean = not aggregate(con, cells, {0: f"count_if({changed})"})[0]
        elif column.type in ("word", "flag"):
            profile.spellings = _distinct(con, rows, profile.raw_text, profile, staged.name)
        elif profile.held_as == "text" and column.type in DATES:
            profile.spellings = _distinct(con, rows, profile.date_text, profile, staged.name)
    return found["rows"], profiles


def category(text: str) -> str:
    """A code or a flag is the same category whichever format carried it."""
    return (
        f"CASE WHEN strlen({text}) <= 5 AND lower({text}) IN ('true', 'false') "
        f"THEN lower({text}) WHEN suffix({text}, '0') "
        f"THEN regexp_replace({text}, '^(-?\\d+)\\.0+$', '\\1') ELSE {text} END"
    )


def _start(matched: MatchedColumn, sql_type: str, request: Request) -> ColumnProfile:
    raw, column = f"c{matched.index}", matched.column
    is_whole, is_fractional = _WHOLE.fullmatch(sql_type), _FRACTIONAL.fullmatch(sql_type)
    raw_text = raw if sql_type == "VARCHAR" else f"CAST({raw} AS VARCHAR)"
    if is_fractional:
        raw_text = f"regexp_replace({raw_text}, '\\.0+$', '')"
        if column.type == "id" and "DECIMAL" not in sql_type:
            exact = 2**53 if sql_type == "DOUBLE" else 2**24
            raw_text = (
                f"CASE WHEN abs({raw}) >= {exact} THEN printf('%E', {raw}) ELSE {raw_text} END"
            )
    mapping = request.source.values.get(column.key, {})
    held_as = "text"
    if (is_whole or is_fractional) and column.type in (*NUMBERS, "driver"):
        if mapping:
            raw_text = f"chr(31) || {raw_text}"
        else:
            held_as = "number"
    elif re.match("DATE|TIMESTAMP", sql_type) and column.type in ("date", "period") and not mapping:
        held_as = "date"
    elif is_whole and column.type == "id" and not mapping:
        held_as = "id"
    text = tidied(raw_text)
    if mapping and column.type not in ("word", "flag"):
        cell = trimmed(f"coalesce({raw_text}, '')")
        if column.type in (*NUMBERS, "driver"):
            # Only where no text fits exactly: the code 9999 is also written 9999.0 and 9999,00.
            codes = {k: v for k, v in mapping.items() if k.strip() != v}
            text = _mapped(_plain_number, cell, codes, text)
        text = _mapped("lower({})".format, cell, mapping, text)
    return ColumnProfile(matched, sql_type, held_as, raw_text, text)


def _mapped(key: Callable[[str], str], cell: str, mapping: dict[str, str], otherwise: str) -> str:
    cases = " ".join(
        f"WHEN {key(literal(theirs.strip()))} THEN {literal(ours) if ours else 'NULL'}"
        for theirs, ours in mapping.items()
    )
    return f"CASE {key(cell)} {cases} ELSE {otherwise} END" if cases else otherwise


def _plain_number(text: str) -> str:
    """Without trailing zeros. 9,000 stays, as its mark may be one of thousands."""
    has_decimals = literal(r"-?(\d+[.,](\d{1,2}|\d{4,})|\d{4,}[.,]\d+)")
    plain = f"rtrim(rtrim(replace({text}, ',', '.'), '0'), '.')"
    return f"CASE WHEN regexp_full_match({text}, {has_decimals}) THEN {plain} ELSE {text} END"


def _cleanliness(profile: ColumnProfile, request: Request) -> str | None:
    raw, column = profile.raw, profile.matched.column
    if profile.held_as == "number":
        return f"isfinite({raw})" if profile.sql_type in ("DOUBLE", "FLOAT") else f"{raw} = {raw}"
    if profile.held_as == "date":
        return f"CAST({raw} AS DATE) BETWEEN '{FIRST_YEAR}-01-01' AND '{LAST_YEAR}-12-31'"
    if profile.held_as == "id":
        return f"{raw} = {raw}"
    if profile.sql_type != "VARCHAR" or column.key in request.source.values:
        return None
    if column.type == "id":
        return f"{is_tidy(raw)} AND NOT contains({raw}, '+')"
    return is_tidy(raw) if column.type == "text" else None


def _distinct(
    con: DuckDBPyConnection, rows: str, text: str, profile: ColumnProfile, name: str
) -> list[str | None]:
    cells = f"SELECT DISTINCT {profile.raw} FROM ({rows})"
    found = con.execute(
        f"SELECT DISTINCT {text} FROM ({cells}) LIMIT {MAX_SPELLINGS + 1}"
    ).fetchall()
    if len(found) > MAX_SPELLINGS:
        raise InputError(
            f"{name}, column {shown(profile.matched.header)}: over {MAX_SPELLINGS:,} different "
            f"values, so it cannot be {profile.matched.column.key}. Correct the columns setting."
        )
    # In order, so that files with the same words get the same SQL, and can share a scan.
    return sorted((row[0] for row in found), key=lambda text: text or "")


def _profile_numbers(con: DuckDBPyConnection, rows: str, profile: ColumnProfile) -> None:
    # Grouped first: a column of categories is then spelled out once per category.
    cells = f"SELECT {profile.raw}, count(*) AS n, min(_row) AS first FROM ({rows}) GROUP BY ALL"
    texts = f"SELECT {profile.raw_text} AS raw, {profile.text} AS text, n, first FROM ({cells})"
    digits = f"SELECT *, {numbers.signed_digits('text')} AS digits FROM ({texts})"
    found = con.execute(
        f"SELECT {numbers.spelling('raw', 'digits')} AS mark, sum(n), arg_min(text, first), "
        f"min(first), sum(CASE WHEN contains(text, '%') THEN n ELSE 0 END), "
        f"list(DISTINCT {numbers.currency('text')}) FROM ({digits}) "
        "WHERE text IS NOT NULL GROUP BY mark"
    ).fetchall()
    profile.marks = {
        mark: SpellingCount(count, example, row) for mark, count, example, row, *_ in found
    }
    profile.filled = sum(spelled.count for spelled in profile.marks.values())
    readable = [row for row in found if row[0] != "word"]
    profile.percents = sum(row[4] for row in readable)
    profile.currencies = sorted({sign for row in readable for sign in row[5] if sign})
