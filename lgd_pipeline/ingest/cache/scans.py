"""Reads many cached files in few scans, since DuckDB plans each part of a union on its own."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from duckdb import DuckDBPyConnection

from lgd_pipeline.ingest.files.staged import StagedFile
from lgd_pipeline.ingest.sqltext import exact_path, literals, parquet
from lgd_pipeline.ingest.typed_inputs import FILE_STEP
from lgd_pipeline.plain_data import PlainData

# In a stored query: the files to scan, and what a file's place in the input adds to its row ids.
_FILES, _OFFSET = "@files@", "@offset@"


class Scan(PlainData):
    """How to get the typed rows from one Parquet file in a folder of the cache."""

    file: str
    query: str
    # DuckDB casts every file of a scan to the types of the first, so only like files share one.
    columns: list[tuple[str, str]] = []


def typed_scan(file: str) -> Scan:
    return Scan(file=file, query=f"SELECT * REPLACE (row_id + {_OFFSET} AS row_id) FROM {_FILES}")


def staged_rows(staged: StagedFile) -> str:
    """`staged.query()` for a scan, where `_row` carries the offset on into `row_id`."""
    rows = f"SELECT {staged.select}, {_OFFSET} AS _offset FROM {_FILES} AS t{staged.aliases}"
    return f"SELECT * REPLACE (_row + _offset AS _row) FROM ({rows})"


def columns_of(con: DuckDBPyConnection, file: Path) -> list[tuple[str, str]]:
    return [(row[0], row[1]) for row in con.execute(f"DESCRIBE FROM {parquet(file)}").fetchall()]


def can_share_a_scan(columns: list[tuple[str, str]]) -> bool:
    """A column of this name would hide the one by which DuckDB tells the files apart."""
    return all(name.lower() != "file_index" for name, _ in columns)


def union_of(scans: Iterable[tuple[Scan, Path, int]]) -> str:
    """Each scan comes with its folder, and the place in the input of that folder's first table."""
    alike: dict[tuple[object, ...], dict[str, int]] = defaultdict(dict)
    for scan, folder, position in scans:
        alike[scan.query, *scan.columns][exact_path(folder / scan.file)] = position * FILE_STEP
    return " UNION ALL ".join(
        str(query)
        .replace(_OFFSET, f"{list(offsets.values())}[CAST(file_index AS BIGINT) + 1]")
        .replace(_FILES, f"read_parquet([{literals(offsets)}], hive_partitioning = false)")
        for (query, *_), offsets in alike.items()
    )
