"""Stages one sheet of a workbook."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.files.header import (
    Row,
    find_header,
    header_score,
    match_columns,
    title_notes,
)
from lgd_pipeline.ingest.files.staged import StagedFile, cell_text, write_rows
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.limits import MAX_SHEET_CELLS, MAX_UNPACKED_WORKBOOK_BYTES
from lgd_pipeline.ingest.sqltext import shown

_FIRST_ROWS = 1000
_ERROR_CELL = re.compile(rb'<v>#(?!N/A)|(?<!t="str")><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d+)"[^>]*[^/]>')


def stage_workbook(path: Path, name: str, request: Request, target: Path) -> StagedFile:
    with open_workbook(path, name) as (book, error_cells):
        rows = sheet_rows(book, _choose_sheet(book, name, request))
        first = list(islice(rows, _FIRST_ROWS))
        if (header := find_header(first, request)) is None:
            raise InputError(f"{name}: the sheet has no header. Check {request.section}.")
        if request.source.header and first and len(first[0][1]) != len(header[1]):
            raise InputError(
                f"{name}: the sheet has {len(first[0][1])} columns, but header under "
                f"{request.section} names {len(header[1])}. Give one name for each."
            )
        matched, notes = match_columns(header[1], name, request)
        notes += title_notes(first, header, name, request)
        write_rows((row for row in chain(first, rows) if row[0] > header[0]), matched, target)
    if error_cells:
        message = (
            f"{name}: {error_cells:,} cell(s) of the workbook hold an error such as #REF!, or a "
            "formula that was never calculated. They are read as empty."
        )
        notes.append(note("workbook_errors", message, error_cells, is_warning=True))
    return StagedFile(name, target, matched, notes=notes)


@contextmanager
def open_workbook(path: Path, name: str) -> Iterator[tuple[Any, int]]:
    """The workbook, and how many of its cells have no value to read."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        error_cells = _inspect(path, name)
        with path.open("rb") as stream:
            yield CalamineWorkbook.from_filelike(stream), error_cells
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{name}: not a readable workbook ({error}). Save it again as .xlsx without a "
            "password. If it is a zip archive, it is cut off or damaged: copy it again."
        ) from None


def sheet_rows(book: Any, sheet_name: str) -> Iterator[Row]:
    sheet = book.get_sheet_by_name(sheet_name)
    if sheet.start is None:
        return
    # The iterator starts at row 1 even when the first rows are empty.
    for number, cells in enumerate(sheet.iter_rows(), 1):
        yield number, [cell_text(cell) for cell in cells]


def _choose_sheet(book: Any, name: str, request: Request) -> str:
    sheets: list[str] = book.sheet_names
    if isinstance(wanted := request.source.sheet, str):
        fitting = [s for s in sheets if s.strip().casefold() == wanted.strip().casefold()]
        fault = f"there is no sheet {shown(wanted)}"
    elif len(sheets) == 1:
        return sheets[0]
    else:
        headers = {s: find_header(list(islice(sheet_rows(book, s), 100)), request) for s in sheets}
        filled = {s: header[1] for s, header in headers.items() if header}
        fitting = [s for s in filled if len(filled) == 1 or _fits(filled[s], request)]
        fault = "it is not clear which sheet to read"
    if len(fitting) != 1:
        raise InputError(
            f"{name}: {fault}. Set sheet under {request.section} to one of "
            f"{', '.join(map(shown, sheets))}, or to a list of those that hold the table."
        )
    return fitting[0]


def _fits(cells: list[str], request: Request) -> bool:
    try:
        match_columns(cells, "", request)
    except InputError:
        return False
    return header_score(cells, request)[0] > 0


def _inspect(path: Path, name: str) -> int:
    """Counts the error cells, and refuses a workbook that is too large.

    A sheet is held in memory as a full rectangle, however few of its cells are filled.
    """
    remedy = "Save the table as CSV or Parquet."
    is_zip = zipfile.is_zipfile(path)
    size = path.stat().st_size
    if is_zip:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
    if size > MAX_UNPACKED_WORKBOOK_BYTES:
        raise InputError(
            f"{name}: the workbook unpacks to {size / 1e6:,.0f} MB, and the limit is "
            f"{MAX_UNPACKED_WORKBOOK_BYTES / 1e6:,.0f} MB. {remedy}"
        )
    if not is_zip:
        return 0
    error_cells = 0
    with zipfile.ZipFile(path) as archive:
        for member in (m for m in archive.namelist() if re.match(r"xl/worksheets/.*\.xml$", m)):
            rows = columns = 0
            with archive.open(member) as stream:
                while chunk := stream.read(2**22):
                    error_cells += len(_ERROR_CELL.findall(chunk))
                    if cells := _CELL.findall(chunk):
                        rows = max(rows, int(cells[-1][1]))
                        columns = max(columns, *map(_column_number, {c[0] for c in cells}))
            if rows * columns > MAX_SHEET_CELLS:
                raise InputError(
                    f"{name}: a sheet spans {rows:,} rows and {columns:,} columns, and the limit "
                    f"is {MAX_SHEET_CELLS:,} cells. Delete stray cells far from the table. Or: "
                    f"{remedy}"
                )
    return error_cells


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
