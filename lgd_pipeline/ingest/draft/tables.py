"""Finds the tables in a folder."""

import glob
import re
from dataclasses import dataclass
from itertools import islice, takewhile
from pathlib import Path

from duckdb import DuckDBPyConnection

from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.files.delimited import sniff
from lgd_pipeline.ingest.files.encoding import inspect_text
from lgd_pipeline.ingest.files.failures import refusing_damage
from lgd_pipeline.ingest.files.formats import file_format
from lgd_pipeline.ingest.files.header import find_header
from lgd_pipeline.ingest.files.paths import SUFFIXES, folder_files
from lgd_pipeline.ingest.files.workbook import open_workbook, sheet_rows
from lgd_pipeline.ingest.findings import collecting_problems
from lgd_pipeline.ingest.spelling.words import normalise
from lgd_pipeline.ingest.sqltext import PADDING, parquet
from lgd_pipeline.settings.inputs import Source

_ANY_TABLE = Request("defaults", Source(path="."))


@dataclass
class Table:
    """The files of a folder that share a header."""

    files: list[str]
    headers: list[str]
    sheet: str | None = None


def find_tables(con: DuckDBPyConnection, folder: Path, doubts: list[str]) -> list[Table]:
    tables: dict[object, Table] = {}
    for path in folder_files(folder):
        name = path.relative_to(folder).as_posix()
        if path.suffix.lower() not in SUFFIXES or name.startswith("output/") or not path.is_file():
            continue
        with collecting_problems(doubts):
            for sheet, cells in _headers(con, path, name).items():
                headers = [cell.strip(PADDING) for cell in cells]
                key = (sheet, frozenset(map(normalise, headers)))
                tables.setdefault(key, Table([], headers, sheet)).files.append(name)
    return list(tables.values())


def _headers(con: DuckDBPyConnection, path: Path, name: str) -> dict[str | None, list[str]]:
    match file_format(path):
        case "parquet":
            with refusing_damage(name):
                described = con.execute(f"DESCRIBE FROM {parquet(path)}").fetchall()
            return {None: [row[0] for row in described]}
        case "workbook":
            with open_workbook(path, name) as (book, _):
                rows = {s: list(islice(sheet_rows(book, s), 100)) for s in book.sheet_names}
            found = {sheet: find_header(first, _ANY_TABLE) for sheet, first in rows.items()}
            return {s if len(rows) > 1 else None: h[1] for s, h in found.items() if h}
    return {None: sniff(inspect_text(path, name, None, "its input"), name, _ANY_TABLE)[1][1]}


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
