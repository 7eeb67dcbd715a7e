"""The SQL that turns one profiled column into its canonical type."""

import re
from dataclasses import dataclass

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.cells.conventions import Conventions
from lgd_pipeline.ingest.cells.mappings import word_for
from lgd_pipeline.ingest.cells.profile import DAMAGED_ID, ColumnProfile, category
from lgd_pipeline.ingest.files.staged import StagedFile
from lgd_pipeline.ingest.schema.column import DATES, NUMBERS, Column
from lgd_pipeline.ingest.spelling import dates, numbers
from lgd_pipeline.ingest.sqltext import literal, literals, shown

_FEW_WORDS = 50


@dataclass(frozen=True)
class Conversion:
    value: str
    # True for a cell that is filled but could not be read; None if there is no such cell.
    is_unreadable: str | None = None
    # Named expressions that `value` builds on, each of which may use the ones before it.
    steps: tuple[tuple[str, str], ...] = ()
    join: str = ""
    # True where it costs next to nothing to do again on every read.
    is_cheap: bool = False


def convert_column(
    profile: ColumnProfile, type_: str, staged: StagedFile, conventions: Conventions
) -> Conversion:
    if type_ in NUMBERS:
        return _number(profile, staged, conventions)
    if type_ in DATES:
        return _date(profile, staged, conventions)
    if type_ in ("word", "flag"):
        return _word(profile, conventions.request)
    if profile.held_as == "id" or (profile.is_clean and profile.held_as == "text"):
        return Conversion(profile.raw_text, is_cheap=True)
    text = f"{profile.matched.column.name}_text"
    steps = ((text, profile.text),)
    if type_ == "id":
        is_damaged = f"regexp_full_match({text}, {literal(DAMAGED_ID)})"
        return Conversion(f"CASE WHEN NOT {is_damaged} THEN {text} END", is_damaged, steps)
    return Conversion(category(text) if type_ == "category" else text, steps=steps)


def _number(profile: ColumnProfile, staged: StagedFile, conventions: Conventions) -> Conversion:
    column, raw = profile.matched.column, profile.raw
    request, header = conventions.request, profile.matched.header
    unit = request.source.units.get(column.key)
    if column.type == "rate" and "%" in header and not unit and profile.percents < profile.filled:
        raise InputError(
            f"{staged.name}, column {shown(header)}: the header says percent, but the values do "
            f'not. Set units = {{ {column.key} = "percent" }}, or "fraction", under '
            f"{request.section}."
        )
    is_percent = unit == "percent"
    if profile.held_as == "number":
        # Through text, a 32-bit 0.1 stays 0.1.
        is_single = profile.sql_type == "FLOAT"
        value = f"CAST({f'CAST({raw} AS VARCHAR)' if is_single else raw} AS DOUBLE)"
        value = numbers.hundredth(value) if is_percent else value
        if profile.is_clean:
            return Conversion(value, is_cheap=not (is_percent or is_single))
        return Conversion(f"CASE WHEN isfinite({raw}) THEN {value} END", f"isinf({raw})")
    text, digits, parsed = (f"{column.name}_{part}" for part in ("text", "digits", "number"))
    decimal = conventions.decimal(staged, profile)
    steps = (
        (text, profile.text),
        (digits, numbers.signed_digits(text)),
        (parsed, numbers.number(profile.raw_text, digits, decimal)),
    )
    has_sign = f"contains({text}, '%')"
    # "5%" is no amount of money.
    is_read = f"isfinite({parsed})" + (f" AND NOT {has_sign}" if column.type == "money" else "")
    scaled = (
        f"CASE WHEN {is_percent} OR {has_sign} THEN {numbers.hundredth(parsed)} ELSE {parsed} END"
        if is_percent or profile.percents
        else parsed
    )
    is_unreadable = f"lower({text}) <> 'none' AND NOT coalesce({is_read}, false)"
    return Conversion(f"CASE WHEN {is_read} THEN {scaled} END", is_unreadable, steps)


def _date(profile: ColumnProfile, staged: StagedFile, conventions: Conventions) -> Conversion:
    column = profile.matched.column
    if profile.held_as == "date":
        return Conversion(f"CAST({profile.raw} AS DATE)", is_cheap=True)
    order = conventions.date_order(staged, profile)
    is_sas = conventions.request.source.date_origin == "sas"
    # Where a year will do, four digits are one.
    day_number = r"\d{1,5}([.,]0+)?" if column.type == "date" else r"\d{5}([.,]0+)?"
    known: dict[str, str | None] = {}
    for text in filter(None, profile.spellings):
        day = dates.parse_date(text, order, is_year_enough=column.type != "date")
        if is_sas and re.fullmatch(day_number, text):
            day = dates.parse_sas_day(text)
        if text.lower() == "none" or (day == dates.NEVER and not column.is_required):
            known[text] = None
        elif day and day != dates.NEVER:
            known[text] = day.isoformat()
    key = f"{column.name}_text"
    found, join = _lookup(column, key, known)
    value = f"CAST({found}.target AS DATE)"
    return Conversion(
        f"year({value})" if column.type == "year" else value,
        f"{key} IS NOT NULL AND {found}.spelling IS NULL",
        ((key, profile.date_text),),
        join,
    )


def _word(profile: ColumnProfile, request: Request) -> Conversion:
    column = profile.matched.column
    meanings = {text: word_for(text or "", column, request) for text in profile.spellings}
    empty = meanings.pop(None, None)
    otherwise = literal(empty) if empty else column.if_empty or "NULL"
    is_unreadable = None
    if column.type == "flag":
        unknown = [t for t, word in meanings.items() if t and word not in (None, "true", "false")]
        is_unreadable = f"{profile.raw_text} IN ({literals(unknown)})" if unknown else None
    known = {text: word for text, word in meanings.items() if text is not None}
    if all(text == word for text, word in known.items()):
        value, join, is_cheap = profile.raw_text, "", True
    elif len(known) <= _FEW_WORDS:
        cases = " ".join(f"WHEN {literal(t)} THEN {literal(w)}" for t, w in known.items() if w)
        value, join = f"CASE {profile.raw_text} {cases} END" if cases else "NULL", ""
        is_cheap = all(re.fullmatch(r"[\w ]*", t + (w or "")) for t, w in known.items())
    else:
        found, join = _lookup(column, profile.raw_text, known)
        value, is_cheap = f"{found}.target", False
    if None in profile.spellings or None in known.values():
        value = f"coalesce({value}, {otherwise})"
    if column.type == "flag":
        value = f"try_cast({value} AS BOOLEAN)"
    return Conversion(value, is_unreadable, join=join, is_cheap=is_cheap and not is_unreadable)


def _lookup(column: Column, key: str, known: dict[str, str | None]) -> tuple[str, str]:
    name = f"{column.name}_lookup"
    # Two strings, split again by DuckDB, parse far faster than thousands of literals.
    pairs = {text: target for text, target in known.items() if "\x1e" not in text + (target or "")}
    spellings, targets = (
        f"unnest(string_split({literal(chr(30).join(texts))}, chr(30)))"
        for texts in (list(pairs), [target or "" for target in pairs.values()])
    )
    table = f"SELECT {spellings} AS spelling, nullif({targets}, '') AS target"
    return name, f"LEFT JOIN ({table}) AS {name} ON {name}.spelling = {key}"
