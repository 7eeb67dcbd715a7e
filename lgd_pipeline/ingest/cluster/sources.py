"""Sources that a Spark cluster opens: Parquet at a URI or a shared path, and catalog tables."""

from __future__ import annotations

import hashlib
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from duckdb import DuckDBPyConnection

from lgd_pipeline.errors import InputError, LgdError
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.files.formats import file_format
from lgd_pipeline.ingest.files.header import MatchedColumn, match_columns
from lgd_pipeline.ingest.files.paths import expand
from lgd_pipeline.ingest.files.staged import StagedFile
from lgd_pipeline.ingest.sqltext import copy_to_parquet, exact_path, literals, parquet, shown
from lgd_pipeline.ingest.typed_inputs import InputFile
from lgd_pipeline.settings import Settings
from lgd_pipeline.settings.inputs import Source

if TYPE_CHECKING:
    import pyarrow as pa


@dataclass(frozen=True)
class Opened:
    # Has the columns c0, c1, …, and for files also file_path, file_size and row_index.
    view: str
    headers: list[str]
    types: list[str]


class Cluster(Protocol):
    def read(self, sql: str, *parameters: str) -> pa.Table: ...

    def keep(self, sql: str, name: str | None = None) -> str: ...

    def export(self, sql: str, folder: Path) -> None: ...

    def open_table(self, name: str) -> Opened: ...

    def open_files(self, paths: Sequence[Path | str], base: Path | None = None) -> Opened: ...


def is_ledger_on_cluster(settings: Settings) -> bool:
    source = settings.inputs.cashflows
    if source is None or settings.engine.name != "spark":
        return False
    try:
        formats = {file_format(path) for path in expand(settings, source)}
    except OSError:
        # The local reader says which file cannot be read.
        return False
    return source.is_on_cluster or (formats == {"parquet"} and not local_settings(source))


def local_settings(source: Source) -> list[str]:
    """The settings in use that only this machine's reader applies to a ledger."""
    is_sas = source.date_origin == "sas"
    return [*source.shaping_settings, *["date_origin"] * is_sas, *["header"] * bool(source.header)]


def text_literal(text: str) -> str:
    """As bytes, which no escaping rule or variable substitution of Spark can touch."""
    return f"CAST(X'{text.encode().hex()}' AS STRING)"


def source_name(request: Request) -> str:
    source = request.source
    return f"table {source.table}" if source.table else source.path or ""


def open_source(cluster: Cluster, settings: Settings, request: Request) -> Opened:
    source = request.source
    if (source.path or "").lower().endswith((".zip", ".sas7bdat", ".dta")):
        raise InputError(
            f"{source.path}: Spark opens Parquet, not a zip archive or a SAS or Stata file. Copy "
            f"it to this machine, and correct path under {request.section}."
        )
    try:
        if source.table:
            return cluster.open_table(source.table)
        if source.is_on_cluster:
            return cluster.open_files([source.path or ""])
        root = settings.resolve(source.path or "").absolute()
        paths = expand(settings, source)
        while not root.is_dir() or "=" in root.name:
            root = root.parent
        # A partitioned data set keeps some columns in its folder names.
        is_partitioned = any("=" in str(p.absolute().relative_to(root).parent) for p in paths)
        return cluster.open_files(paths, root if is_partitioned else None)
    except LgdError as error:
        raise InputError(
            f"{source_name(request)}: {str(error).rstrip('.')}. Correct it under "
            f"{request.section}. The cluster opens it itself, so it must see it under that name."
        ) from None


def refuse_instants(
    cluster: Cluster, opened: Opened, matched: list[MatchedColumn], name: str
) -> None:
    """Spark keeps no time zone with a timestamp, so only midnight UTC is plainly a date."""
    for each in matched:
        cell = f"c{each.index}"
        if opened.types[each.index] == "timestamp" and (
            found := cluster.read(
                f"SELECT CAST({cell} AS STRING) FROM {opened.view} "
                f"WHERE {cell} <> date_trunc('day', {cell}) LIMIT 1"
            )[0].to_pylist()
        ):
            raise InputError(
                f"{name}, column {shown(each.header)}: the day of {shown(found[0])} UTC depends on "
                "the time zone. Store the column as a date, or as a timestamp without time zone."
            )


def stage_from_cluster(
    cluster: Cluster, con: DuckDBPyConnection, settings: Settings, request: Request, target: Path
) -> tuple[StagedFile, InputFile]:
    """Fetches the needed columns of an input other than the ledger."""
    name, opened = source_name(request), open_source(cluster, settings, request)
    matched, notes = match_columns(opened.headers, name, request)
    refuse_instants(cluster, opened, matched, name)
    columns = ", ".join(
        f"CAST(c{i} AS DATE) AS c{i}" if opened.types[i] == "timestamp" else f"c{i}"
        for i in sorted({each.index for each in matched})
    )
    order = "" if request.source.table else " ORDER BY file_path, row_index"
    sql = f"SELECT {columns} FROM {opened.view}{order}"
    if request.declaration.is_bulky:
        rows = _export(cluster, con, sql, target)
        _refuse_lost_rows(cluster, opened, name, rows)
    else:
        rows = _fetch(cluster, sql, target)
    # A table has no order of rows, so its digest must not depend on one.
    summed = con.execute(
        f"SELECT sum(md5_number_upper(CAST(t AS VARCHAR))) FROM {parquet(target)} AS t"
    ).fetchall()
    digest = hashlib.sha256(repr([opened.headers, opened.types, summed]).encode()).hexdigest()
    select = "file_row_number + 1 AS _row, NULL::VARCHAR AS _lead, *"
    file = InputFile(path=name, sha256=digest, bytes=0, rows=rows)
    return StagedFile(name, target, matched, select, notes=notes), file


def _fetch(cluster: Cluster, sql: str, target: Path) -> int:
    import pyarrow.parquet as pq

    rows = cluster.read(sql)
    pq.write_table(rows, target)
    return len(rows)


def _export(cluster: Cluster, con: DuckDBPyConnection, sql: str, target: Path) -> int:
    """The rows go from Spark to DuckDB as files, and never through Python."""
    folder = target.with_name("parts")
    cluster.export(sql, folder)
    # Spark numbers the parts in the order of their rows.
    parts = literals(exact_path(part) for part in sorted(folder.glob("*.parquet")))
    rows = copy_to_parquet(con, f"FROM read_parquet([{parts}], hive_partitioning = false)", target)
    shutil.rmtree(folder)
    return rows


def _refuse_lost_rows(cluster: Cluster, opened: Opened, name: str, arrived: int) -> None:
    """A worker that does not share the folder writes its parts to a disk of its own."""
    rows = cluster.read(f"SELECT count(*) FROM {opened.view}")[0][0].as_py()
    if rows != arrived:
        raise InputError(
            f"{name}: the cluster counts {rows:,} rows, but {arrived:,} arrived. Put `output` on a "
            "file system that every worker has under the same path. If the source was being "
            "written, run again once it is complete."
        )
