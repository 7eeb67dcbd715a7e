"""Builds a cache entry: one source's staged files, typed and in the canonical shape."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

from duckdb import DuckDBPyConnection

from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest import layouts
from lgd_pipeline.ingest.conventions import Conventions
from lgd_pipeline.ingest.formats import refusing_damage
from lgd_pipeline.ingest.furniture import Furniture, find_furniture, total_mismatch
from lgd_pipeline.ingest.readings import Reading, read_column, word_for
from lgd_pipeline.ingest.records import note
from lgd_pipeline.ingest.schema import Request
from lgd_pipeline.ingest.sqltext import (
    aggregate,
    copy_to_parquet,
    exact_path,
    literal,
    literals,
    shown,
)
from lgd_pipeline.ingest.staged import Staged
from lgd_pipeline.ingest.survey import Survey, survey_columns
from lgd_pipeline.plain_data import PlainData

# Stands for the entry's folder in a stored query, so that the cache can be moved.
_FOLDER = "@entry@"
# Past this many files, one scan of typed copies plans faster than a union of casts.
_MAX_KEPT_FILES = 64


class Entry(PlainData):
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

    def query_in(self, folder: Path) -> str:
        return self.query.replace(f"'{_FOLDER}/", literal(exact_path(folder))[:-1] + "/")


@contextmanager
def collecting(problems: list[str]) -> Iterator[None]:
    """Notes a refusal and goes on, so that all problems are listed at once."""
    try:
        yield
    except InputError as error:
        problems += error.problems


def build_entry(
    con: DuckDBPyConnection,
    request: Request,
    files: list[Staged],
    folder: Path,
    first_position: int,
    defaults: str | None,
) -> Entry:
    problems: list[str] = []
    furniture, counts, surveyed = [], [], []
    for staged in files:
        with collecting(problems), refusing_damage(staged.name):
            furniture.append(find_furniture(con, staged))
            count, surveys = survey_columns(con, staged, furniture[-1].data, request)
            counts.append(count)
            surveyed.append((staged, surveys))
    notes = [n for f in files for n in f.notes] + [n for f in furniture for n in f.notes]
    with collecting(problems):
        notes += _uneven_columns(request, files)
    conventions = Conventions(request, surveyed)
    types = {
        c.name: conventions.driver_type(c.name) if c.type == "driver" else c.type
        for c in request.extras
    }
    request = replace(request, extras=tuple(replace(c, type=types[c.name]) for c in request.extras))
    readings: list[list[tuple[Survey, Reading]]] = [[] for _ in surveyed]
    for pairs, (staged, surveys) in zip(readings, surveyed, strict=True):
        for survey in surveys:
            with collecting(problems):
                type_ = types.get(survey.bound.column.name, survey.bound.column.type)
                pairs.append((survey, read_column(survey, type_, staged, conventions)))
    if problems:
        raise InputError(*problems)

    step = max(layouts.row_step(request, staged.bound) for staged in files)
    kept, written = [], []
    for i, (staged, extra, pairs) in enumerate(zip(files, furniture, readings, strict=True)):
        notes += _filled_in(staged, pairs, request) + _check_total(
            con, staged, extra, pairs, counts[i]
        )
        is_kept = staged.is_reusable and not extra.is_present and len(files) <= _MAX_KEPT_FILES
        is_kept = is_kept and step == 1 and all(reading.is_cheap for _, reading in pairs)
        rows = staged.query(f"{_FOLDER}/{staged.file.name}") if is_kept else extra.data
        query = layouts.canonical(
            _typed(rows, pairs), request, staged.bound, first_position + i, step, defaults
        )
        if is_kept:
            kept.append(query)
        else:
            written.append(f"typed-{i}.parquet")
            copy_to_parquet(con, query, folder / written[-1])
            staged.file.unlink()
    if written:
        paths = literals(f"{_FOLDER}/{name}" for name in written)
        kept.append(f"SELECT * FROM read_parquet([{paths}], hive_partitioning = false)")

    surveys = [survey for _, surveys in surveyed for survey in surveys]
    bare = {s.bound.column.key for s in surveys if s.percents < s.filled}
    entry = Entry(
        query=" UNION ALL ".join(kept),
        file_rows=counts,
        rows=0,
        row_step=step,
        headers={b.column.key: b.header for f in files for b in f.bound if b.column.month is None},
        types=types,
        unreadable=[],
        known_units=sorted(
            {s.bound.column.key for s in surveys if s.percents} - bare | set(request.source.units)
        ),
        notes=notes,
        last_date=None,
    )
    found = aggregate(
        con,
        entry.query_in(folder),
        {
            "rows": "count(*)",
            "last_date": "max(date)" if request.name == "cashflows" else "NULL",
        },
    )
    columns = con.execute(
        f"SELECT DISTINCT split_part(unreadable, ': ', 1) FROM ({entry.query_in(folder)}) "
        "WHERE unreadable IS NOT NULL ORDER BY 1"
    ).fetchall()
    return entry.model_copy(update=found | {"unreadable": [row[0] for row in columns]})


def _typed(rows: str, pairs: list[tuple[Survey, Reading]]) -> str:
    for level in range(max(len(reading.steps) for _, reading in pairs)):
        steps = [r.steps[level] for _, r in pairs if level < len(r.steps)]
        rows = f"SELECT *, {', '.join(f'{sql} AS {name}' for name, sql in steps)} FROM ({rows})"
    values, faults = [], []
    # Drivers first: their faults stop the run, and must not hide behind one that need not.
    for survey, reading in sorted(pairs, key=lambda pair: pair[0].bound.column.alias is None):
        column = survey.bound.column
        value = reading.value
        if column.if_empty and column.type != "word":
            value = f"coalesce({value}, {column.if_empty})"
        values.append(f"{value} AS {column.name}")
        if reading.is_unreadable:
            is_cell = column.kind or column.month is not None
            label = literal("amount: " if is_cell else f"{column.name}: ")
            under = literal(f" (under {survey.bound.header})" if is_cell else "")
            text = f"left(ltrim({survey.raw_text}, chr(31)), 80)"
            faults.append(f"WHEN {reading.is_unreadable} THEN {label} || {text} || {under}")
    unreadable = f"CASE {' '.join(faults)} END" if faults else "NULL::VARCHAR"
    joins = " ".join(reading.join for _, reading in pairs)
    return f"SELECT _row, {', '.join(values)}, {unreadable} AS unreadable FROM ({rows}) {joins}"


def _uneven_columns(request: Request, files: list[Staged]) -> list[Finding]:
    """A column that only some files have is refused if the others would get a default."""
    notes = []
    for column in request.columns if request.name != "macro" else ():
        has = [any(b.column.name == column.name for b in staged.bound) for staged in files]
        if all(has) or not any(has):
            continue
        message = (
            f"{files[has.index(False)].name}: no column {shown(column.key)}, though "
            f"{files[has.index(True)].name} has one."
        )
        if column.name != "transaction_id":
            raise InputError(f"{message} Give every file the same columns.")
        notes.append(note("uneven_columns", message, has.count(False)))
    return notes


def _filled_in(
    staged: Staged, pairs: list[tuple[Survey, Reading]], request: Request
) -> list[Finding]:
    kinds = [survey for survey, _ in pairs if survey.bound.column.name == "kind"]
    if all(word_for(text or "", s.bound.column, request) for s in kinds for text in s.spellings):
        return []
    message = f"{staged.name}: the cash flows with an empty kind are read as recoveries."
    return [note("empty_kind", message)]


def _check_total(
    con: DuckDBPyConnection,
    staged: Staged,
    furniture: Furniture,
    pairs: list[tuple[Survey, Reading]],
    rows: int,
) -> list[Finding]:
    money = [(s, r) for s, r in pairs if s.bound.column.type == "money"]
    if furniture.total_row is None or not money:
        return []
    sums = {s.bound.header: f"sum({s.bound.column.name})" for s, _ in money}
    total = f"SELECT * FROM ({staged.query()}) WHERE _row = {furniture.total_row}"
    stated = aggregate(con, _typed(total, money), sums)
    mismatch = total_mismatch(stated, aggregate(con, _typed(furniture.data, money), sums), rows)
    where = f"{staged.name}, row {furniture.total_row}"
    if not furniture.is_total_labelled and (mismatch or not any(stated.values())):
        raise InputError(
            f"{where}: the row does not say whose it is, and is not the total of the rows above. "
            "Complete it or delete it."
        )
    message = f"{where}: {mismatch}. Rows may be missing from the extract."
    return [note("total_mismatch", message, is_warning=True)] if mismatch else []
