"""Finds the tables in a folder."""

import glob
import re
from dataclasses import dataclass, field
from itertools import islice, takewhile
from pathlib import Path

from duckdb import DuckDBPyConnection

from lgd_pipeline.ingest.catalogue import INPUTS, Request
from lgd_pipeline.ingest.draft.headerless import is_data, names_for
from lgd_pipeline.ingest.files.delimited import sniff
from lgd_pipeline.ingest.files.encoding import inspect_text
from lgd_pipeline.ingest.files.failures import refusing_damage
from lgd_pipeline.ingest.files.formats import file_format, stage_tables
from lgd_pipeline.ingest.files.header import Row, find_header
from lgd_pipeline.ingest.files.paths import SUFFIXES, folder_files
from lgd_pipeline.ingest.files.workbook import open_workbook, sheet_rows
from lgd_pipeline.ingest.findings import collecting_problems
from lgd_pipeline.ingest.schema.column import Column
from lgd_pipeline.ingest.spelling.words import normalise
from lgd_pipeline.ingest.sqltext import PADDING, parquet, shown
from lgd_pipeline.settings.inputs import Source

_SAMPLE_ROWS = 500
_SUFFIXES = (*SUFFIXES, ".zip", ".sas7bdat", ".dta")
_ANY_TABLE = Request("defaults", Source(path="."))


class _EveryColumn(Request):
    """Asks for no column, so that each is staged as an unread one."""

    @property
    def columns(self) -> tuple[Column, ...]:
        return ()


@dataclass
class Table:
    """The files of a folder that share a header."""

    files: list[str]
    headers: list[str]
    sheet: str | None = None
    # The first rows of the first file.
    rows: list[list[str]] = field(default_factory=list)
    # If so, `headers` are guesses.
    is_headerless: bool = False

    @property
    def label(self) -> str:
        return self.files[0] + (f", sheet {shown(self.sheet)}" if self.sheet else "")

    def cells(self, header: str) -> list[str]:
        i = self.headers.index(header)
        return [row[i] if i < len(row) else "" for row in self.rows]


def find_tables(
    con: DuckDBPyConnection, folder: Path, scratch: Path, doubts: list[str]
) -> list[Table]:
    tables: dict[object, Table] = {}
    for path in folder_files(folder):
        name = path.relative_to(folder).as_posix()
        if name.startswith("output/") or name == "lgd.toml":
            continue
        if path.suffix.lower() not in _SUFFIXES or not path.is_file():
            doubts.append(f"{name} is skipped: by its suffix it is not a table.")
            continue
        problems: list[str] = []
        with collecting_problems(problems):
            for sheet, rows in _first_rows(con, path, name, scratch).items():
                table = _table(name, sheet, rows)
                if not table.headers:
                    doubts.append(f"{table.label} is skipped: it is empty.")
                    continue
                key = (sheet, table.is_headerless, frozenset(map(normalise, table.headers)))
                if tables.setdefault(key, table) is not table:
                    tables[key].files.append(name)
        doubts += [f"{name} is skipped. {p.removeprefix(f'{name}: ')}" for p in problems]
    return list(tables.values())


def _table(name: str, sheet: str | None, numbered: list[Row]) -> Table:
    tidy = [(number, [cell.strip(PADDING) for cell in cells]) for number, cells in numbered]
    if (header := find_header(tidy, _ANY_TABLE)) is None:
        return Table([name], [], sheet)
    filled = [cells for _, cells in tidy if any(cells)]
    if is_data(filled[0], filled[1:]) and len(filled[0]) > 2 and is_data(header[1], filled[1:]):
        is_defaults = bool(re.search(INPUTS["defaults"].file_name_pattern, (sheet or name).lower()))
        return Table([name], names_for(filled, is_defaults), sheet, filled, is_headerless=True)
    return Table([name], header[1], sheet, [cells for n, cells in tidy if n > header[0] and cells])


def _first_rows(
    con: DuckDBPyConnection, path: Path, name: str, scratch: Path
) -> dict[str | None, list[Row]]:
    """By sheet, with the header among them."""
    match file_format(path):
        case "text":
            return {None: sniff(inspect_text(path, name, None, "its input"), name, _ANY_TABLE)[2]}
        case "workbook":
            with open_workbook(path, name) as (book, _):
                rows = {
                    s: list(islice(sheet_rows(book, s), _SAMPLE_ROWS)) for s in book.sheet_names
                }
            return {s if len(rows) > 1 else None: first for s, first in rows.items()}
        case "parquet":
            with refusing_damage(name):
                headers = [
                    row[0] for row in con.execute(f"DESCRIBE FROM {parquet(path)}").fetchall()
                ]
            cells = f"SELECT CAST(COLUMNS(*) AS VARCHAR) FROM {parquet(path)}"
        case _:
            request = _EveryColumn("default_rates", Source(path=name), harmless_columns=())
            staged = stage_tables(con, path, name, request, scratch / "first-rows.parquet")[0]
            headers = [each.header for each in staged.matched]
            texts = ", ".join(f"CAST(c{each.index} AS VARCHAR)" for each in staged.matched)
            cells = f"SELECT {texts} FROM ({staged.query()})"
    with refusing_damage(name):
        found = con.execute(f"{cells} LIMIT {_SAMPLE_ROWS}").fetchall()
    return {None: list(enumerate([headers, *([cell or "" for cell in row] for row in found)], 1))}


def _shared_start(texts: list[str]) -> str:
    """Up to the first digit of a name, so that next year's files match too."""
    shared = "".join(
        a for a, _ in takewhile(lambda p: p[0] == p[1], zip(min(texts), max(texts), strict=False))
    )
    return re.sub(r"\d[\d_-]*$", "", shared)


def path_for(folder: Path, files: list[str]) -> str | None:
    """A path that names exactly these files, if there is one."""
    if len(files) == 1:
        return files[0]
    start, end = _shared_start(files), _shared_start([file[::-1] for file in files])[::-1]
    for pattern in (f"{glob.escape(start)}{gap}{glob.escape(end)}" for gap in ("*", "*/*")):
        if {path.relative_to(folder).as_posix() for path in folder.glob(pattern)} == set(files):
            return pattern
    return None
