"""Refuses the rows on which an expression would go wrong unseen."""

import re

import duckdb
from duckdb import DuckDBPyConnection

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.shaping.formulas import Formula
from lgd_pipeline.ingest.shaping.operands import ShapedFile
from lgd_pipeline.ingest.spelling.words import normalise
from lgd_pipeline.ingest.sqltext import literal, literals, shown

_SHOWN_ROWS = 5
_NOT_READ = {
    "date": 'not a date. Write it as 2024-12-31, or set date_origin = "sas" for SAS day numbers',
    "id": "an identifier that a spreadsheet has rounded. Export the column again, as text",
    "flag": "neither true nor false. Compare the column with a text in single quotes",
}


def refuse_faults(
    con: DuckDBPyConnection, request: Request, file: ShapedFile, typed: str, formulas: list[Formula]
) -> None:
    """`typed` has the operands of the formulas."""
    problems = _unreadable_cells(con, request, file, typed, formulas)
    for formula in [] if problems else formulas:
        problems += _failures(con, request, file, typed, formula)
        problems += _near_words(con, request, file, typed, formula)
    if problems:
        raise InputError(*problems)


def listed_rows(con: DuckDBPyConnection, rows: str, condition: str, value: str = "NULL") -> str:
    """The first rows that meet the condition, as a message names them; "" if there are none."""
    found = con.execute(
        f"SELECT _row, {value}, count(*) OVER () FROM ({rows}) WHERE {condition} "
        f"ORDER BY _row LIMIT {_SHOWN_ROWS}"
    ).fetchall()
    places = [f"row {row}" + ("" if v is None else f" ({shown(v)})") for row, v, _ in found]
    more = found[0][2] - len(found) if found else 0
    return ", ".join(places) + (f" and {more:,} more" if more else "")


def _unreadable_cells(
    con: DuckDBPyConnection, request: Request, file: ShapedFile, typed: str, formulas: list[Formula]
) -> list[str]:
    users = {o.name: (o, f.setting) for f in formulas for o in f.expression.operands}
    types = {p.matched.column.name: p.matched.column.type for p in file.profiles}
    problems = []
    for (name,) in con.execute(
        f"SELECT DISTINCT split_part(unreadable, ': ', 1) FROM ({typed}) "
        "WHERE unreadable IS NOT NULL ORDER BY 1"
    ).fetchall():
        operand, setting = users[name]
        cell = f"substr(unreadable, {len(name) + 3})"
        rows = listed_rows(con, typed, f"starts_with(unreadable, '{name}: ')", cell)
        fault = _NOT_READ.get(types[name]) or (
            "not a number. Correct it, or have it read as empty: "
            f'values = {{ {shown(operand.header)} = {{ "the text" = "" }} }}'
        )
        problems.append(
            f"{file.staged.name}, {rows}, column {shown(file.places[operand.header].header)}, "
            f"which {setting} under {request.section} reads: {fault}."
        )
    return problems


def _failures(
    con: DuckDBPyConnection, request: Request, file: ShapedFile, typed: str, formula: Formula
) -> list[str]:
    sql, name = formula.expression.sql, file.staged.name
    setting, operands = f"{formula.setting} under {request.section}", formula.expression.operands
    try:
        sql_type = con.execute(f"DESCRIBE SELECT {sql} FROM ({typed})").fetchall()[0][1]
    except (duckdb.ProgrammingError, duckdb.DataError) as error:
        cause = re.sub(r"^\w+ Error: |\. You might.*", "", str(error).partition("\n")[0])
        for operand in operands:
            cause = cause.replace(operand.name, operand.header)
        return [
            f"{name}: {setting} mixes types ({cause}). Say how a column is read, as in "
            "CAST(x AS DATE), CAST(x AS INTEGER) or CAST(x AS TEXT)."
        ]
    if formula.column is None and sql_type != "BOOLEAN":
        return [f"{name}: {setting} is no condition. Write it like \"status = 'Charged off'\"."]
    # An empty result has a hash, and a failure has none.
    has_failed = f"try(hash({sql})) IS NULL"
    if sql_type in ("DOUBLE", "FLOAT"):
        has_failed += f" OR NOT try(isfinite({sql}))"
    cells = ", ".join(f"{literal(o.header + ' = ')} || {o.name}" for o in operands)
    value = f"concat_ws(', ', {cells})" if cells else "NULL"
    if rows := listed_rows(con, typed, has_failed, value):
        return [
            f"{name}, {rows}: {setting} cannot be worked out, as after a division by zero or a "
            "cast that fails. Correct the cells, or provide for them with CASE. Write a date in "
            "an expression as '2024-12-31'."
        ]
    return _lost_values(con, request, name, typed, formula, value)


def _lost_values(
    con: DuckDBPyConnection, request: Request, name: str, typed: str, formula: Formula, value: str
) -> list[str]:
    """Results that are no error in SQL, but would be read as something that was not meant."""
    sql, operands = formula.expression.sql, formula.expression.operands
    setting = f"{formula.setting} under {request.section}"
    if formula.column and formula.column.name == "kind":
        if operands and request.source.cumulative:
            return [
                f"{name}: {setting} may join several running totals under one kind. With "
                "cumulative = true, map the kinds with columns.kind and values.kind."
            ]
        if rows := listed_rows(con, typed, f"{sql} IS NULL", value):
            return [
                f"{name}, {rows}: {setting} gives no kind, which would count as a recovery. End "
                "its CASE with ELSE, as in ELSE 'ignore'."
            ]
    # In SQL, 100 + an empty cell is empty, and an optional amount that is empty is no fault.
    amounts = [o.name for o in operands if o.reading in ("number", "quantity")]
    column = formula.column
    some_empty = " OR ".join(f"{amount} IS NULL" for amount in amounts)
    some_filled = " OR ".join(f"{amount} IS NOT NULL" for amount in amounts)
    is_running_sum = formula.is_sum and request.source.cumulative
    if is_running_sum and (
        rows := listed_rows(con, typed, f"({some_empty}) AND ({some_filled})", value)
    ):
        return [
            f"{name}, {rows}: {setting} adds up totals to date, and one of them is empty. Fill in "
            "the total so far, or 0 if there is none."
        ]
    if column and column.type == "money" and not column.is_required and len(amounts) > 1:
        is_lost = f"{sql} IS NULL AND ({some_empty}) AND ({some_filled})"
        if rows := listed_rows(con, typed, is_lost, value):
            return [
                f"{name}, {rows}: {setting} gives no amount, as one of its cells is empty. Fill "
                "it in, or write coalesce(x, 0) for a column x whose empty cells are zero."
            ]
    return []


def _near_words(
    con: DuckDBPyConnection, request: Request, file: ShapedFile, typed: str, formula: Formula
) -> list[str]:
    """SQL tells 'CHARGED OFF' from 'Charged off', which nothing else in an input does."""

    def letters(text: str) -> str:
        return f"regexp_replace(lower({text}), '[^\\pL\\pN]', '', 'g')"

    problems = []
    for operand in dict.fromkeys(operand for operand, _ in formula.expression.words):
        words = [word for each, word in formula.expression.words if each == operand]
        meant = {normalise(word): word for word in words}
        alike = ", ".join(letters(literal(word)) for word in words)
        cells = f"SELECT {operand.name} AS text, min(_row) FROM ({typed}) GROUP BY 1"
        is_near = f"text NOT IN ({literals(words)}) AND {letters('text')} IN ({alike})"
        found = con.execute(f"SELECT * FROM ({cells}) WHERE {is_near} ORDER BY 2").fetchall()
        problems += [
            f"{file.staged.name}, row {row}, column {shown(file.places[operand.header].header)}: "
            f"{formula.setting} under {request.section} tests for {shown(meant[normalise(text)])}, "
            f"but the cell is {shown(text)}. Write them alike, list both with IN, or test "
            "lower() of the column."
            for text, row in found
            if normalise(text) in meant
        ][:_SHOWN_ROWS]
    return problems
