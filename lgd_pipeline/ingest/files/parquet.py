"""Stages a Parquet file."""

import re
from pathlib import Path
from urllib.parse import unquote

import duckdb

from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.files.header import match_columns
from lgd_pipeline.ingest.files.staged import StagedFile
from lgd_pipeline.ingest.sqltext import literal, parquet


def stage_parquet(
    con: duckdb.DuckDBPyConnection, name: str, request: Request, file: Path
) -> StagedFile:
    described = con.execute(f"DESCRIBE FROM {parquet(file)}").fetchall()
    headers = [row[0] for row in described]
    values = [f"p{i}" for i in range(len(headers))]
    aliases = f"({', '.join(values)})"
    for i, (header, sql_type, *_) in enumerate(described):
        if sql_type == "TIMESTAMP WITH TIME ZONE":
            values[i] = _local_time(values[i], file, header)
        elif sql_type == "BLOB":
            values[i] = f"decode({values[i]})"
    # A partitioned data set keeps some columns in its folder names: kind=cost/part-0.parquet.
    for key, value in re.findall(r"([^/=]+)=([^/]*)/", name):
        if key not in headers:
            headers.append(key)
            values.append(f"nullif({literal(unquote(value))}, '__HIVE_DEFAULT_PARTITION__')")
    matched, notes = match_columns(headers, name, request)
    used = sorted({b.index for b in matched})
    columns = ", ".join(f"{values[i]} AS c{i}" for i in used)
    select = f"file_row_number + 1 AS _row, NULL::VARCHAR AS _lead, {columns}"
    is_reusable = all(values[i] == f"p{i}" for i in used)
    return StagedFile(name, file, matched, select, aliases, notes, is_reusable=is_reusable)


def _local_time(value: str, file: Path, header: str) -> str:
    """The clock time in the zone the file was written for, whatever this machine's is."""
    import pyarrow.parquet as pq

    schema = pq.read_schema(file)
    zone = getattr(schema.field(header).type, "tz", None) if header in schema.names else None
    if offset := re.fullmatch(r"([+-])(\d\d):(\d\d)", zone or ""):
        minutes = 60 * int(offset[2]) + int(offset[3])
        return f"timezone('UTC', {value}) {offset[1]} INTERVAL {minutes} MINUTE"
    return f"timezone({literal(zone or 'UTC')}, {value})"
