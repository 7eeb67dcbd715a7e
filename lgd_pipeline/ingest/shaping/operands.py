"""Reads the cells that expressions use, by the same conventions as the columns of ours."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace

from duckdb import DuckDBPyConnection

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.cells.conventions import Conventions
from lgd_pipeline.ingest.cells.conversion import convert_column
from lgd_pipeline.ingest.cells.profile import ColumnProfile, profile_columns
from lgd_pipeline.ingest.cells.typed_rows import typed_query
from lgd_pipeline.ingest.files.header import MatchedColumn
from lgd_pipeline.ingest.files.staged import StagedFile
from lgd_pipeline.ingest.schema.column import Column
from lgd_pipeline.ingest.shaping.expression import Operand
from lgd_pipeline.ingest.shaping.formulas import Formula, operand_columns
from lgd_pipeline.ingest.spelling import dates, numbers
from lgd_pipeline.ingest.sqltext import tidied

_NUMBER = re.compile(r"[-+(−]?[\d\s.,'’]*\d[.,]?(?:e[+-]?\d+)?\s*%?[)-]?", re.IGNORECASE)
_TELLING_SPELLINGS = 1000


@dataclass
class ShapedFile:
    """A staged file on its way through the expressions."""

    staged: StagedFile
    # By its header in the expressions, where each operand is in the file.
    places: dict[str, MatchedColumn]
    # A query for the rows of data that are still kept.
    rows: str
    # The columns that have been looked at so far. They show how the file writes its cells.
    profiles: list[ColumnProfile] = field(default_factory=list)


def operand_places(staged: StagedFile, request: Request) -> dict[str, MatchedColumn]:
    by_name = {each.column.name: each for each in staged.matched}
    return {h: by_name[column.name] for h, (column, _) in operand_columns(request).items()}


def typed_operands(
    con: DuckDBPyConnection, request: Request, files: list[ShapedFile], formulas: list[Formula]
) -> list[str]:
    """For each file, a query for `_row`, `unreadable` and every operand of the formulas."""
    operands = list(dict.fromkeys(o for f in formulas for o in f.expression.operands))
    if not operands:
        return [f"SELECT _row, NULL::VARCHAR AS unreadable FROM ({file.rows})" for file in files]
    columns = {o: Column(o.name, _type(con, o, files)) for o in operands}
    reading = _with_own_values(request, formulas)
    profiled = []
    for file in files:
        matched = [replace(file.places[o.header], column=columns[o]) for o in operands]
        _, profiles = profile_columns(
            con, replace(file.staged, matched=matched), file.rows, reading
        )
        for operand, profile in zip(operands, profiles, strict=True):
            if profile.percents:
                _allow_percents(request, file, formulas, operand, profile)
        file.profiles += profiles
        profiled.append(profiles)
    conventions = Conventions(reading, [(file.staged, file.profiles) for file in files])
    return [
        typed_query(
            file.rows,
            [(p, convert_column(p, p.matched.column.type, file.staged, conventions)) for p in own],
        )
        for file, own in zip(files, profiled, strict=True)
    ]


def _with_own_values(request: Request, formulas: list[Formula]) -> Request:
    """`values` under a header mends its numbers and dates. Text is always tested as written."""
    source, values = request.source, {}
    for formula in formulas:
        for operand in formula.expression.operands:
            key = formula.column.key if formula.column and formula.is_sum else operand.header
            mapping = source.values.get(operand.header) or source.values.get(key)
            if mapping and operand.reading not in ("text", "id"):
                values[operand.name] = mapping
    return replace(request, source=source.model_copy(update={"values": values, "units": {}}))


def _allow_percents(
    request: Request,
    file: ShapedFile,
    formulas: list[Formula],
    operand: Operand,
    profile: ColumnProfile,
) -> None:
    """A share may be a factor of an amount, but is no term of a sum of amounts."""
    users = [f for f in formulas if operand in f.expression.operands]
    for formula in users:
        if formula.column and request.source.units.get(formula.column.key) == "percent":
            raise InputError(
                f"{file.staged.name}: {formula.setting} reads cells with a percent sign, which "
                f"are fractions already. Remove units.{formula.column.key} from {request.section}."
            )
    if not any(formula.is_sum for formula in users):
        column = replace(profile.matched.column, type="number")
        profile.matched = replace(profile.matched, column=column)


def _type(con: DuckDBPyConnection, operand: Operand, files: list[ShapedFile]) -> str:
    reading: str = operand.reading
    if reading in ("any", "quantity"):
        content = _content(con, operand, files)
        reading = "number" if content == "text" and reading == "quantity" else content
    # As money, 1.234 is never taken for a decimal without a sign that it is one.
    return "money" if reading == "number" else reading


def _content(con: DuckDBPyConnection, operand: Operand, files: list[ShapedFile]) -> str:
    """What most cells of a column are. Those that are something else become faults."""
    counts: Counter[str] = Counter()
    for file in files:
        index = file.places[operand.header].index
        if any(b.index == index and b.column.type == "date" for b in file.staged.matched):
            return "date"
        cell = tidied(f"CAST(c{index} AS VARCHAR)")
        for text, count in con.execute(
            f"SELECT {cell} AS text, n FROM (SELECT c{index}, count(*) AS n FROM ({file.rows}) "
            f"GROUP BY ALL ORDER BY n DESC, 1 LIMIT {_TELLING_SPELLINGS}) WHERE text IS NOT NULL"
        ).fetchall():
            counts[_looks_like(text)] += count
    # 20240131 is a date among its like, and a number among other numbers.
    counts["number" if counts["number"] > counts["digits"] else "date"] += counts.pop("digits", 0)
    return max(("number", "date", "text"), key=counts.__getitem__)


def _looks_like(text: str) -> str:
    day = re.sub(dates.TIME_OF_DAY, "", text)
    is_date = any(dates.parse_date(day, order) for order in ("dmy", "mdy"))
    if is_date and re.fullmatch(r"\d{8}(\.0)?", day):
        return "digits"
    if is_date and not re.fullmatch(r"\d+([.,]\d+)?", day):
        return "date"
    return "number" if _NUMBER.fullmatch(re.sub(numbers.CURRENCY, "", text).strip()) else "text"
