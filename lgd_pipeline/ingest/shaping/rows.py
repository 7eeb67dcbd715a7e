"""Stages a source's files again, with only the rows to keep and with the computed columns.

Each row keeps its number, and the result is then read like any other file.
"""

from dataclasses import replace

from duckdb import DuckDBPyConnection

from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.cells.conventions import Conventions, ProfiledFile
from lgd_pipeline.ingest.cells.conversion import convert_column
from lgd_pipeline.ingest.cells.non_data_rows import NonDataRows, find_non_data_rows
from lgd_pipeline.ingest.cells.profile import profile_columns
from lgd_pipeline.ingest.cells.totals import check_total
from lgd_pipeline.ingest.files.failures import refusing_damage
from lgd_pipeline.ingest.files.header import MatchedColumn
from lgd_pipeline.ingest.files.staged import StagedFile
from lgd_pipeline.ingest.findings import collecting_problems, note
from lgd_pipeline.ingest.limits import MAX_COLUMNS
from lgd_pipeline.ingest.shaping.faults import listed_rows, refuse_faults
from lgd_pipeline.ingest.shaping.formulas import Formula, formulas
from lgd_pipeline.ingest.shaping.operands import ShapedFile, operand_places, typed_operands
from lgd_pipeline.ingest.sqltext import aggregate, copy_to_parquet, parquet, shown


def shape(
    con: DuckDBPyConnection, request: Request, staged_files: list[StagedFile]
) -> tuple[list[ProfiledFile], int]:
    """The new files, each with the profiles of its former columns; and the rows left out."""
    files, non_data, counts = [], [], []
    for staged in staged_files:
        with refusing_damage(staged.name):
            non_data.append(find_non_data_rows(con, staged))
            own = replace(staged, matched=[b for b in staged.matched if b.column.type != "operand"])
            count, profiles = profile_columns(con, own, non_data[-1].data, request)
        own.notes = staged.notes + non_data[-1].notes
        files.append(ShapedFile(own, operand_places(staged, request), non_data[-1].data, profiles))
        counts.append(count)
    for file, others, count in zip(files, non_data, counts, strict=True):
        _check_total(con, request, files, file, others, count)

    conditions = [formula for formula in formulas(request) if formula.column is None]
    computed = [formula for formula in formulas(request) if formula.column]
    left_out = 0
    if conditions:
        for file, typed in zip(files, _operands(con, request, files, conditions), strict=True):
            left_out += _filter(con, request, file, typed, conditions[0])
    if left_out and left_out == sum(counts):
        raise InputError(
            f"{files[0].staged.name}: where = {shown(request.source.where)} keeps none of the "
            f"{left_out:,} rows. Correct it under {request.section}."
        )
    shaped = [
        # A driver's type is for the kept rows alone to decide.
        (
            _write(con, request, file, typed, computed),
            [profile for profile in file.profiles if profile.matched.column.type != "driver"],
        )
        for file, typed in zip(files, _operands(con, request, files, computed), strict=True)
    ]
    return shaped, left_out


def _check_total(
    con: DuckDBPyConnection,
    request: Request,
    files: list[ShapedFile],
    file: ShapedFile,
    non_data: NonDataRows,
    rows: int,
) -> None:
    """A totals row covers the rows that `where` leaves out too."""
    if non_data.total_row is None:
        return
    conventions = Conventions(request, [(each.staged, each.profiles) for each in files])
    money = [
        (profile, convert_column(profile, "money", file.staged, conventions))
        for profile in file.profiles
        if profile.matched.column.type == "money"
    ]
    file.staged.notes += check_total(con, file.staged, non_data, money, rows)


def _operands(
    con: DuckDBPyConnection, request: Request, files: list[ShapedFile], used: list[Formula]
) -> list[str]:
    """For each file, a query for its operands, which are free of faults."""
    problems: list[str] = []
    queries = []
    for file, typed in zip(files, typed_operands(con, request, files, used), strict=True):
        # Written once, as each check would otherwise parse the cells again.
        stage = "where" if used and used[0].column is None else "computed"
        target = file.staged.file.with_suffix(f".{stage}")
        copy_to_parquet(con, typed, target)
        queries.append(f"SELECT * FROM {parquet(target)}")
        with collecting_problems(problems):
            refuse_faults(con, request, file, queries[-1], used)
    if problems:
        raise InputError(*problems)
    return queries


def _filter(
    con: DuckDBPyConnection, request: Request, file: ShapedFile, typed: str, where: Formula
) -> int:
    sql, staged = where.expression.sql, file.staged
    all_rows = file.rows
    file.rows = f"SELECT * FROM ({all_rows}) SEMI JOIN ({typed} WHERE {sql}) USING (_row)"
    staged.notes += _split_accounts(con, request, file, all_rows)
    tests = {"left_out": f"{sql} IS NOT true", "open": f"{sql} IS NULL"}
    found = aggregate(con, typed, {key: f"count(*) FILTER ({test})" for key, test in tests.items()})
    if count := found["left_out"]:
        message = f"{staged.name}: where under {request.section} leaves out {count:,} row(s)."
        staged.notes.append(note("rows_filtered", message, count))
    if count := found["open"]:
        message = (
            f"{staged.name}, {listed_rows(con, typed, tests['open'])}: where under "
            f"{request.section} is neither true nor false, as a cell is empty, so the rows are "
            "left out. Say what holds for them with IS NULL or IS NOT NULL."
        )
        staged.notes.append(note("filter_undecided", message, count, is_warning=True))
    return found["left_out"]


def _split_accounts(
    con: DuckDBPyConnection, request: Request, file: ShapedFile, all_rows: str
) -> list[Finding]:
    """Where a row's meaning depends on the account's other rows, leaving some out changes it."""
    if request.name == "defaults":
        risk = "If a later default is left out, its cash flows count towards the earlier one"
    elif request.source.cumulative:
        risk = "If an earlier total is left out, the next one counts whole as a flow"
    else:
        return []
    staged = file.staged
    places = [each.index for each in staged.matched if each.column.name == "account_id"]
    for formula in formulas(request):
        if formula.column and formula.column.name == "account_id":
            places += [file.places[each.header].index for each in formula.expression.operands]
    if not places:
        return []
    account = f"concat_ws(' ', {', '.join(f'c{index}' for index in places)})"
    left_out = f"SELECT * FROM ({all_rows}) ANTI JOIN ({file.rows}) USING (_row)"
    rows = listed_rows(con, left_out, f"{account} IN (SELECT {account} FROM ({file.rows}))")
    message = (
        f"{staged.name}, {rows}: where under {request.section} leaves out some rows of an account "
        f"and keeps others. {risk}. Keep or leave out whole accounts."
    )
    return [note("filter_splits_accounts", message, is_warning=True)] if rows else []


def _write(
    con: DuckDBPyConnection, request: Request, file: ShapedFile, typed: str, computed: list[Formula]
) -> StagedFile:
    staged, matched = file.staged, list(file.staged.matched)
    columns = [f"c{index}" for index in sorted({each.index for each in matched})]
    for index, formula in enumerate(computed, MAX_COLUMNS):
        assert formula.column is not None
        matched.append(MatchedColumn(formula.column, index, request.mapping[formula.column.key]))
        columns.append(f"{formula.expression.sql} AS c{index}")
    target = staged.file.with_name(f"shaped-{staged.file.name}")
    query = (
        f"SELECT _row, NULL::VARCHAR AS _lead, {', '.join(columns)} "
        f"FROM ({file.rows}) JOIN ({typed}) USING (_row) ORDER BY _row"
    )
    copy_to_parquet(con, query, target)
    for spent in staged.file.parent.glob(f"{staged.file.stem}.*"):
        spent.unlink()
    return replace(staged, file=target, matched=matched, select="*", aliases="", is_reusable=True)
