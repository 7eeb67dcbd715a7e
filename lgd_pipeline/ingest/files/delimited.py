"""Stages CSV and its relatives: by DuckDB where the rows are regular, else row by row."""

import csv
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

import duckdb

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.files.encoding import TextFile, inspect_text
from lgd_pipeline.ingest.files.header import (
    MatchedColumn,
    Row,
    find_header,
    header_score,
    match_columns,
    title_notes,
)
from lgd_pipeline.ingest.files.staged import (
    FOOTNOTE,
    TOTAL_LABEL,
    StagedFile,
    first_filled,
    write_rows,
)
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.inputs.portfolio import EXPOSURE_CLASSES
from lgd_pipeline.ingest.limits import MAX_LINE_BYTES
from lgd_pipeline.ingest.schema.column import NUMBERS
from lgd_pipeline.ingest.spelling import numbers
from lgd_pipeline.ingest.sqltext import (
    PADDING,
    copy_to_parquet,
    exact_path,
    literal,
    literals,
    tidied,
)

_DELIMITERS = ",;\t|"
_SAMPLE_ROWS = 1000
_SAMPLE_CHARACTERS = 4 * MAX_LINE_BYTES


def stage_text(
    con: duckdb.DuckDBPyConnection, path: Path, name: str, request: Request, target: Path
) -> StagedFile:
    text = inspect_text(path, name, request.source.encoding, request.section)
    delimiter, header, rows = sniff(text, name, request)
    matched, notes = match_columns(header[1], name, request)
    notes += title_notes(rows, header, name, request)
    if text.is_guessed:
        message = f"{name} is not UTF-8 and was read as {text.encoding}. If names look wrong, "
        notes.append(note("encoding_assumed", f"{message}set encoding under {request.section}."))
    staged = StagedFile(name, target, matched, notes=notes, is_comma_separated=delimiter == ",")
    sample = [cells for number, cells in rows if number > header[0] and cells]
    if _copy_natively(con, text, delimiter, header, sample, request, staged):
        staged.select = f"file_row_number + {header[0] + 1} AS _row, *"
    else:
        staged.pointed.clear()
        write_rows(_data_rows(text, name, delimiter, header), matched, target)
    return staged


def sniff(text: TextFile, name: str, request: Request) -> tuple[str, Row, list[Row]]:
    """The delimiter under which a header shows best, that header, and the first rows."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_BYTES))
    with text.open() as stream:
        lines = stream.readlines(_SAMPLE_CHARACTERS)[:_SAMPLE_ROWS]
    candidates = []
    for delimiter in request.source.delimiter or _DELIMITERS:
        rows: list[Row] = []
        with suppress(csv.Error):
            rows.extend(_numbered(iter(lines), delimiter, is_strict=False))
        if header := find_header(rows, request):
            score = (*header_score(header[1], request), len(header[1]))
            if request.source.header:
                # The given names say nothing of the delimiter, but their number does.
                widths = [len(cells) for _, cells in rows]
                score = (widths.count(len(header[1])), sum(widths), False, 0)
            candidates.append((score, delimiter, header, rows))
    if not candidates:
        raise InputError(
            f"{name}: there is no header, as the file or its header row is empty. Export it "
            f"again, or correct {request.section}."
        )
    return max(candidates, key=lambda candidate: candidate[0])[1:]


def _numbered(
    lines: Iterator[str], delimiter: str, is_strict: bool, skipped: int = 0
) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=is_strict)
    start = skipped + 1
    try:
        for cells in reader:
            yield start, cells
            start = skipped + reader.line_num + 1
    except csv.Error:
        raise csv.Error(start) from None


def _header_end(header: Row) -> int:
    return header[0] + sum(cell.count("\n") for cell in header[1])


def _data_rows(text: TextFile, name: str, delimiter: str, header: Row) -> Iterator[Row]:
    width = len(header[1])
    named = max(i for i, cell in enumerate(header[1], 1) if cell.strip(PADDING))
    ragged: list[str] = []
    count = 0
    # The strict reader takes no space between a closing quote and the delimiter.
    padded = re.compile(rf'(?<=[^"{re.escape(delimiter)} ]") +(?={re.escape(delimiter)}|$)')
    with text.open() as stream:
        lines = islice(stream, _header_end(header), None)
        unpadded = (padded.sub("", line) if '" ' in line else line for line in lines)
        try:
            for number, cells in _numbered(unpadded, delimiter, True, _header_end(header)):
                if len(cells) != width:
                    lead = first_filled(cells)
                    if not lead.strip("\x1a"):
                        continue
                    if re.fullmatch(FOOTNOTE, lead) and len(cells) < named:
                        cells = [lead]
                    elif "".join(cells[width:]).strip(PADDING) or (
                        len(cells) < named and not re.fullmatch(TOTAL_LABEL, lead)
                    ):
                        count += 1
                        ragged += [f"{number} ({len(cells)})"] if count <= 5 else []
                        continue
                    cells += [""] * (width - len(cells))
                yield number, cells
        except csv.Error as error:
            raise InputError(
                f'{name}, row {error}: a quote (") opens a value and does not close it at its '
                'end. Close it, and write a quote inside a value twice ("").'
            ) from None
    if count:
        raise InputError(
            f"{name}, row {', '.join(ragged)}: {count:,} row(s) have the number of cells in "
            f"brackets, but the header has {width}. Put values that contain {delimiter!r} in "
            "quotes, and check that the file is not cut off."
        )


def _copy_natively(
    con: duckdb.DuckDBPyConnection,
    text: TextFile,
    delimiter: str,
    header: Row,
    sample: list[list[str]],
    request: Request,
    staged: StagedFile,
) -> bool:
    """False unless every line is exactly one row, so that positions are line numbers."""
    width = len(header[1])
    if _header_end(header) != header[0] or not sample or any(len(r) != width for r in sample[:-1]):
        return False
    is_direct = text.encoding in ("utf-8", "utf-8-sig") and not text.is_gzipped and header[0] <= 1
    body = text.path if is_direct else staged.file.with_suffix(".csv")
    try:
        if not is_direct:
            with text.open() as stream, body.open("w", encoding="utf-8", newline="") as copy:
                for _ in range(header[0] - 1):
                    stream.readline()
                shutil.copyfileobj(stream, copy, MAX_LINE_BYTES)
        types = ", ".join(f"'c{i}': 'VARCHAR'" for i in range(width))
        reader = (
            f"read_csv({literal(exact_path(body))}, columns = {{{types}}}, auto_detect = false, "
            f"header = {header[0] > 0}, delim = {literal(delimiter)}, quote = '\"', "
            "escape = '\"', strict_mode = true, compression = 'none', hive_partitioning = false)"
        )
        casts = _plain_casts(staged, sample[:-1] or sample[:1], width, request)
        for attempt in [casts, {}] if casts else [{}]:
            query = f"SELECT {_select(staged.matched, attempt, width)} FROM {reader}"
            try:
                return copy_to_parquet(con, query, staged.file) == text.lines - header[0]
            except (duckdb.InvalidInputException, duckdb.ConversionException) as error:
                staged.pointed.clear()
                if "not plain" not in str(error):
                    return False
        return False
    finally:
        if not is_direct:
            body.unlink(missing_ok=True)


def _plain_casts(
    staged: StagedFile, sample: list[list[str]], width: int, request: Request
) -> dict[int, str]:
    """Casts for the columns that start out plain. A later cell that is not stops the attempt,
    so the first rows decide the speed and never the result."""
    casts = {}
    indexes = [b.index for b in staged.matched]
    for b in staged.matched:
        raw = f"c{b.index}"
        cells = [row[b.index] for row in sample if len(row) == width and row[b.index]]
        if b.column.key in request.source.values or indexes.count(b.index) > 1:
            continue
        if b.column.type == "date" and all(re.fullmatch(r"\d{4}-\d\d-\d\d", c) for c in cells):
            cast = f"CASE WHEN {raw} LIKE '____-__-__' THEN try_cast({raw} AS DATE) END"
        elif (
            b.column.type in (*NUMBERS, "driver")
            and request.source.decimal != ","
            and all(re.fullmatch(numbers.PLAIN, cell) for cell in cells)
            and not all(re.fullmatch(numbers.PLAIN_BUT_OPEN, cell) for cell in cells)
        ):
            cast = f"CASE WHEN NOT contains({raw}, '_') THEN try_cast({raw} AS DOUBLE) END"
            staged.pointed.add(b.index)
        elif b.column.type in (*NUMBERS, "driver") and all(c.isdecimal() for c in cells) and cells:
            is_whole = f"NOT (contains({raw}, '_') OR contains({raw}, '.') OR {raw} LIKE '0_%')"
            cast = f"CASE WHEN {is_whole} THEN try_cast({raw} AS DOUBLE) END"
        else:
            continue
        casts[b.index] = f"coalesce({cast}, CASE WHEN {raw} <> '' THEN error('not plain') END)"
    return casts


def _select(matched: list[MatchedColumn], casts: dict[int, str], width: int) -> str:
    lead = f"coalesce({', '.join(tidied(f'c{i}') for i in range(width))}, '')"
    if width > 8:
        # One pattern over the joined cells plans far faster than a test for each.
        joined = f"concat_ws(chr(30), {', '.join(f'c{i}' for i in range(width))})"
        cells = f"list_transform(string_split({joined}, chr(30)), lambda x: {tidied('x')})"
        lead = f"coalesce(list_any_value({cells}), '')"
    keys = [b.index for b in matched if b.column.is_key]
    # A row with a plain date is data. So is one with an account and a class, both filled.
    if dated := [index for index in keys if index in casts]:
        lead = f"CASE WHEN c{dated[0]} IS NULL THEN {lead} END"
    elif words := [b.index for b in matched if b.column.is_required and b.column.type == "word"]:
        is_classed = f"c{words[0]} IN ({literals(EXPOSURE_CLASSES)})"
        lead = f"CASE WHEN {is_classed} THEN NULL ELSE {lead} END"
    columns = [f"{casts.get(i, f'c{i}')} AS c{i}" for i in sorted({b.index for b in matched})]
    return ", ".join([f"{lead} AS _lead", *columns])
