"""Fills a folder of the cache: one source's staged files, typed and in the canonical shape."""

from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path

from duckdb import DuckDBPyConnection

from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.cache.scans import (
    Scan,
    can_share_a_scan,
    columns_of,
    staged_rows,
    typed_scan,
)
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.cells import layouts
from lgd_pipeline.ingest.cells.conventions import Conventions, ProfiledFile
from lgd_pipeline.ingest.cells.conversion import convert_column
from lgd_pipeline.ingest.cells.kinds import review_kinds
from lgd_pipeline.ingest.cells.mappings import word_for
from lgd_pipeline.ingest.cells.non_data_rows import NonDataRows, find_non_data_rows
from lgd_pipeline.ingest.cells.poll import Poll
from lgd_pipeline.ingest.cells.profile import ColumnProfile, profile_columns
from lgd_pipeline.ingest.cells.totals import check_total
from lgd_pipeline.ingest.cells.typed_rows import TypedColumns, typed_query
from lgd_pipeline.ingest.files.failures import refusing_damage
from lgd_pipeline.ingest.files.staged import StagedFile
from lgd_pipeline.ingest.findings import collecting_problems, note
from lgd_pipeline.ingest.shaping.rows import shape
from lgd_pipeline.ingest.sqltext import (
    aggregate,
    copy_to_parquet,
    exact_path,
    literal,
    literals,
    shown,
)
from lgd_pipeline.ingest.suspicions.on_reading import suspect_files
from lgd_pipeline.ingest.suspicions.unread_columns import set_unread_apart
from lgd_pipeline.plain_data import PlainData

# Stands for the source's folder in a stored query, so that the cache can be moved.
_FOLDER = "@entry@"
# Past this many files, one scan of typed copies plans faster than a union of casts.
_MAX_KEPT_FILES = 64


class CachedSource(PlainData):
    """Describes a folder of the cache. It is stored there, so its field names stay."""

    query: str
    file_rows: list[int]
    rows: int
    row_step: int
    headers: dict[str, str]
    # The type that each driver turned out to have.
    types: dict[str, str]
    unreadable: list[str]
    known_units: list[str]
    notes: list[Finding]
    last_date: date | None
    # For each table that was read: its name in messages, and its own headers.
    file_names: list[str] = []
    file_headers: list[dict[str, str]] = []
    # The place of each one's file among the source's files: an archive or a workbook has several.
    file_origins: list[int] = []
    filtered_rows: int = 0
    # For a file that is cached on its own, what joining it to the others takes: its rows without
    # their place in the input, and the columns in which some cell has no percent sign.
    scans: list[Scan] = []
    without_percent: list[str] = []

    def query_in(self, folder: Path) -> str:
        return self.query.replace(f"'{_FOLDER}/", literal(exact_path(folder))[:-1] + "/")


@dataclass(frozen=True)
class _File:
    """A staged file, and what a look at all its cells has shown."""

    staged: StagedFile
    non_data: NonDataRows
    rows: int
    profiles: list[ColumnProfile]


def settings_key(request: Request) -> list[object]:
    """The settings that decide how a source is read."""
    # Our columns too, since a release may add one.
    columns = [(column.name, column.key, column.type) for column in request.columns]
    return [request.source.model_dump(), columns]


def build_cached_source(
    con: DuckDBPyConnection,
    request: Request,
    staged_files: list[StagedFile],
    folder: Path,
    first_position: int,
    defaults: str | None,
    poll: Poll | None = None,
) -> CachedSource:
    """`first_position` is the place of the first file among all the files of the input.

    `defaults` is a query for the defaults, from whose dates a wide ledger may count its months.
    `poll` is given for a file that is read apart from the other files of its source.
    """
    # The columns as they were before shaping also show how a file writes numbers and dates.
    unshaped: list[ProfiledFile] = []
    filtered_rows = 0
    if request.source.is_shaped:
        unshaped, filtered_rows = shape(con, request, staged_files)
        staged_files = [staged for staged, _ in unshaped]
    problems: list[str] = []
    files = []
    for staged in staged_files:
        set_unread_apart(staged)
        with collecting_problems(problems), refusing_damage(staged.name):
            non_data = find_non_data_rows(con, staged)
            rows, profiles = profile_columns(con, staged, non_data.data, request)
            files.append(_File(staged, non_data, rows, profiles))
    notes = [finding for staged in staged_files for finding in staged.notes]
    notes += [finding for file in files for finding in file.non_data.notes]
    file_names = [staged.name for staged in staged_files]
    file_headers = [
        {each.column.key: each.header for each in staged.matched if each.column.month is None}
        for staged in staged_files
    ]
    with collecting_problems(problems):
        notes += uneven_columns(request, file_names, file_headers)
        kinds = [p for file in files for p in file.profiles if p.matched.column.name == "kind"]
        notes += review_kinds({text for p in kinds for text in p.spellings}, request)

    if problems and poll:
        # A file's votes are kept, so they must not come from a part of it.
        raise InputError(*problems)
    profiled = [(file.staged, file.profiles) for file in files] + unshaped
    conventions = Conventions(request, profiled, poll or Poll())
    types = {
        column.name: conventions.driver_type(column.name)
        if column.type == "driver"
        else column.type
        for column in request.extras
    }
    extras = tuple(replace(column, type=types[column.name]) for column in request.extras)
    request = replace(request, extras=extras)
    columns_by_file = [_convert(file, types, conventions, problems) for file in files]
    if problems:
        raise InputError(*problems)

    step = max(layouts.row_step(request, staged.matched) for staged in staged_files)
    may_keep_files = step == 1 and len(files) <= _MAX_KEPT_FILES
    queries, written, spent, scans = [], [], [], []
    for i, (file, columns) in enumerate(zip(files, columns_by_file, strict=True)):
        staged = file.staged
        notes += _filled_in(staged, columns, request)
        notes += check_total(con, staged, file.non_data, columns, file.rows)
        canonical = partial(
            layouts.canonical,
            request=request,
            matched=staged.matched,
            position=first_position + i,
            step=step,
            defaults=defaults,
        )
        schema = columns_of(con, staged.file) if poll else []
        if may_keep_files and _is_cheap_to_read_again(file, columns) and can_share_a_scan(schema):
            data = staged.query(f"{_FOLDER}/{staged.file.name}")
            queries.append(canonical(typed_query(data, columns)))
            shared = canonical(typed_query(staged_rows(staged), columns))
            scans.append(Scan(file=staged.file.name, query=shared, columns=schema))
        else:
            written.append(f"typed-{i}.parquet")
            query = canonical(typed_query(file.non_data.data, columns))
            copy_to_parquet(con, query, folder / written[-1])
            spent.append(staged.file)
            scans.append(typed_scan(written[-1]))
    if written:
        paths = literals(f"{_FOLDER}/{name}" for name in written)
        queries.append(f"SELECT * FROM read_parquet([{paths}], hive_partitioning = false)")

    cached = CachedSource(
        query=" UNION ALL ".join(queries),
        file_rows=[file.rows for file in files],
        rows=0,
        row_step=step,
        headers={key: header for headers in file_headers for key, header in headers.items()},
        types=types,
        unreadable=[],
        known_units=_known_units(request, files),
        notes=notes,
        last_date=None,
        file_names=file_names,
        file_headers=file_headers,
        file_origins=[staged.origin for staged in staged_files],
        filtered_rows=filtered_rows,
        scans=scans if poll else [],
        without_percent=sorted(_without_percent(files)),
    )
    seen = [(file.staged, file.non_data.data, file.profiles) for file in files]
    notes += suspect_files(con, request, seen, cached.query_in(folder), step)
    for path in spent:
        path.unlink()
    return _with_counts(con, request, cached.model_copy(update={"notes": notes}), folder)


def _convert(
    file: _File, types: dict[str, str], conventions: Conventions, problems: list[str]
) -> TypedColumns:
    columns = []
    for profile in file.profiles:
        column = profile.matched.column
        type_ = types.get(column.name, column.type)
        with collecting_problems(problems):
            columns.append((profile, convert_column(profile, type_, file.staged, conventions)))
    return columns


def _is_cheap_to_read_again(file: _File, columns: TypedColumns) -> bool:
    """If so, the staged file itself is kept, and no typed copy is written."""
    return (
        file.staged.is_reusable
        and not file.non_data.is_present
        and all(conversion.is_cheap for _, conversion in columns)
    )


def _known_units(request: Request, files: list[_File]) -> list[str]:
    """The columns whose unit is declared, or that have a percent sign in every cell."""
    profiles = [profile for file in files for profile in file.profiles]
    with_sign = {p.matched.column.key for p in profiles if p.percents}
    return sorted((with_sign - _without_percent(files)) | set(request.source.units))


def _without_percent(files: list[_File]) -> set[str]:
    return {p.matched.column.key for file in files for p in file.profiles if p.percents < p.filled}


def _with_counts(
    con: DuckDBPyConnection, request: Request, cached: CachedSource, folder: Path
) -> CachedSource:
    """Fills in what only the finished query can tell."""
    query = cached.query_in(folder)
    last_date = "max(date)" if request.name in ("cashflows", "snapshots") else "NULL"
    found = aggregate(con, query, {"rows": "count(*)", "last_date": last_date})
    columns = con.execute(
        f"SELECT DISTINCT split_part(unreadable, ': ', 1) FROM ({query}) "
        "WHERE unreadable IS NOT NULL ORDER BY 1"
    ).fetchall()
    return cached.model_copy(update=found | {"unreadable": [row[0] for row in columns]})


def uneven_columns(
    request: Request, names: list[str], headers: list[dict[str, str]]
) -> list[Finding]:
    """A column that only some files have is refused if the others would get a default."""
    notes = []
    for column in request.columns if request.name != "macro" else ():
        has = [column.key in each for each in headers]
        if all(has) or not any(has):
            continue
        message = (
            f"{names[has.index(False)]}: no column {shown(column.key)}, though "
            f"{names[has.index(True)]} has one."
        )
        if column.name != "transaction_id":
            raise InputError(f"{message} Give every file the same columns.")
        notes.append(note("uneven_columns", message, has.count(False)))
    return notes


def _filled_in(staged: StagedFile, columns: TypedColumns, request: Request) -> list[Finding]:
    kinds = [profile for profile, _ in columns if profile.matched.column.name == "kind"]
    if all(word_for(text or "", s.matched.column, request) for s in kinds for text in s.spellings):
        return []
    message = f"{staged.name}: the cash flows with an empty kind are read as recoveries."
    return [note("empty_kind", message)]
