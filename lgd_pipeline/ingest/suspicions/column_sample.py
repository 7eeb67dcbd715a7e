"""A bounded sample of a ledger's unread cells, each beside the cash flow that its row became."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

import duckdb

from lgd_pipeline.ingest.files.staged import StagedFile
from lgd_pipeline.ingest.spelling.words import normalise
from lgd_pipeline.ingest.sqltext import literals, tidied
from lgd_pipeline.ingest.suspicions.unread_headers import label
from lgd_pipeline.ingest.typed_inputs import FILE_STEP

MAX_CODES = 30
_ROWS = 3000
# A ledger may be thousands of files. So many, evenly spread, are searched for rare values.
_SEARCHED_FILES = 64

# The place of a file in the ledger, and the number of a row in it.
Place = tuple[int, int]


@dataclass(frozen=True)
class Cell:
    text: str
    place: Place
    # The rest is empty in a row that became no cash flow, as all its amounts are zero.
    account: str | None = None
    day: date | None = None
    kind: str | None = None
    # Money in is positive.
    amount: float = 0.0


@dataclass
class UnreadColumn:
    file: str
    header: str
    cells: list[Cell]


@dataclass(frozen=True)
class Ledger:
    con: duckdb.DuckDBPyConnection
    # Each file, with a query for its rows of data.
    files: list[tuple[StagedFile, str]]
    # The typed cash flows.
    query: str
    row_step: int
    # False where a row that became no cash flow was left out on purpose.
    has_idle_rows: bool

    def unread_columns(self) -> list[UnreadColumn]:
        """Files are pooled by header, since the debits may have a file of their own."""
        # Whole accounts, so that what varies within one shows.
        flows = self._flows("true")
        columns = self._columns(flows)
        plain = {key for key, c in columns.items() if len({x.text for x in c.cells}) <= MAX_CODES}
        if unseen := self._rows_of_each_value(plain) - flows.keys():
            listed = ", ".join(str(file * FILE_STEP // self.row_step + row) for file, row in unseen)
            is_listed = f"row_id // {self.row_step} IN ({listed})"
            idle = {place: Cell("", place) for place in unseen if self.has_idle_rows}
            rare = self._flows(is_listed)
            accounts = literals({cell.account or "" for cell in rare.values()} or [""])
            columns = self._columns(
                idle | rare | flows | self._flows(f"account_id IN ({accounts})")
            )
        return list(columns.values())

    def _flows(self, condition: str) -> dict[Place, Cell]:
        found = self.con.execute(
            "SELECT row_id, account_id, date, kind, "
            "CASE WHEN kind IN ('cost', 'drawing') THEN -amount ELSE amount END "
            f"FROM ({self.query}) WHERE {condition} AND kind IS DISTINCT FROM 'ignore' "
            f"ORDER BY hash(account_id), row_id LIMIT {_ROWS}"
        ).fetchall()
        flows: dict[Place, Cell] = {}
        for row_id, account, day, kind, amount in found:
            place = row_id // FILE_STEP, row_id % FILE_STEP // self.row_step
            earlier = flows[place].amount if place in flows else 0.0
            flows[place] = Cell("", place, account, day, kind, earlier + (amount or 0.0))
        return flows

    def _columns(self, flows: dict[Place, Cell]) -> dict[str, UnreadColumn]:
        rows_by_file = defaultdict(list)
        for file, row in flows:
            rows_by_file[file].append(str(row))
        columns: dict[str, UnreadColumn] = {}
        for file, (staged, data) in enumerate(self.files):
            for each in staged.unread:
                header = label(each.header, each.index)
                column = columns.setdefault(
                    normalise(header), UnreadColumn(staged.name, header, [])
                )
                if not (rows := ", ".join(rows_by_file[file])):
                    continue
                cells = (
                    f"SELECT _row, CAST(c{each.index} AS VARCHAR) AS cell FROM ({data}) "
                    f"WHERE _row IN (SELECT unnest(CAST(string_split(?, ', ') AS BIGINT[])))"
                )
                found = self._fetch(
                    f"SELECT _row, {tidied('cell')} FROM ({cells}) ORDER BY 1", rows
                )
                column.cells += [replace(flows[file, row], text=text or "") for row, text in found]
        return columns

    def _rows_of_each_value(self, keys: set[str]) -> set[Place]:
        """A column with few values is cheap to search whole, for one that the sample missed."""
        places = set()
        stride = 1 + (len(self.files) - 1) // _SEARCHED_FILES
        for file, (staged, data) in list(enumerate(self.files))[::stride]:
            for each in staged.unread:
                if normalise(label(each.header, each.index)) in keys:
                    ends = self._fetch(
                        f"SELECT min(_row), max(_row) FROM ({data}) GROUP BY c{each.index} "
                        f"ORDER BY 1 LIMIT {2 * MAX_CODES}"
                    )
                    places |= {(file, row) for rows in ends for row in rows}
        return places

    def _fetch(self, query: str, *parameters: str) -> list[tuple]:
        # A column of bytes that are no text must not stop a run that does not read it.
        with suppress(duckdb.ConversionException, duckdb.InvalidInputException):
            return self.con.execute(query, parameters).fetchall()
        return []
