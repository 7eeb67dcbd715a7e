"""A file as a Parquet copy in the cache, with its columns found but not yet read."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from pathlib import Path

from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.files.header import MatchedColumn, Row
from lgd_pipeline.ingest.sqltext import EMPTY, NATIVE, PADDING, parquet

TOTAL_LABEL = (
    r"(?i)(?:(?:grand |sub-?)?totals?|sum|summe|gesamt|итого?|общий итог|всего)(?:[ :].*)?"
)
FOOTNOTE = (
    r"(?i)[#*].*|\(?\d+ (?:rows?|records?|строк).*|(?:source|notes?|generated|exported|printed"
    r"|created|page|end of|источник|примечани[ея]|сформирован[оа]?|исполнитель)[ :].*"
)
_IS_EMPTY = re.compile(EMPTY).fullmatch
_BATCH_CELLS = 200_000


@dataclass
class StagedFile:
    name: str
    file: Path
    matched: list[MatchedColumn]
    # Selects `_row`, `_lead` and `c<index>` from the file. `_lead` is the first filled cell of a
    # row that may not be data, and '' in a blank row.
    select: str = "*"
    aliases: str = ""
    notes: list[Finding] = field(default_factory=list)
    # Staged only to be looked at.
    unread: list[MatchedColumn] = field(default_factory=list)
    is_comma_separated: bool = False
    # The columns that were cast on the way in because they show a decimal point.
    pointed: set[int] = field(default_factory=set)
    # False where `select` is too slow, or holds too much of the user's text, to be kept.
    is_reusable: bool = True
    # The place among the source's files of the one that holds this table.
    origin: int = 0

    def query(self, file: Path | str | None = None) -> str:
        return f"SELECT {self.select} FROM {parquet(file or self.file)} AS t{self.aliases}"


def cell_text(value: object) -> str:
    """A cell of a workbook or a database, spelled so that no format is in doubt."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        # A spreadsheet keeps 15 digits, so a longer identifier is damaged, and has to look it.
        if abs(value) >= 1e15:
            return f"{NATIVE}{value:.16E}"
        return NATIVE + (str(int(value)) if value.is_integer() else repr(value))
    if isinstance(value, int | Decimal):
        return NATIVE + str(value)
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    return str(value)


def first_filled(cells: list[str]) -> str:
    for cell in cells:
        if not _IS_EMPTY(text := cell.strip(PADDING)):
            return text
    return ""


def write_rows(rows: Iterable[Row], matched: list[MatchedColumn], target: Path) -> None:
    """Streams rows of text into a staged file."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    indexes = sorted({b.index for b in matched})
    texts = [(name, pa.string()) for name in ("_lead", *(f"c{i}" for i in indexes))]
    schema = pa.schema([("_row", pa.int64()), *texts])
    rows, size = iter(rows), 1
    with pq.ParquetWriter(target, schema) as writer:
        while batch := list(islice(rows, size)):
            size = max(1, _BATCH_CELLS // max(len(batch[0][1]), 1))
            columns: list[list[int] | list[str]] = [
                [number for number, _ in batch],
                [first_filled(cells) for _, cells in batch],
                *([cells[i] for _, cells in batch] for i in indexes),
            ]
            writer.write_table(pa.table(columns, schema=schema))
