"""One reporting date's tables as a schema on Spark."""

import hashlib
import re
import uuid
from collections.abc import Sequence
from contextlib import AbstractContextManager
from datetime import date
from pathlib import Path
from typing import Any

import pyarrow as pa
from filelock import FileLock

from lgd_pipeline.errors import InputError, LgdError
from lgd_pipeline.ingest.cluster import Opened
from lgd_pipeline.ingest.sqltext import literal
from lgd_pipeline.settings.engine import EngineSettings
from lgd_pipeline.store.duckdb_engine import connect
from lgd_pipeline.store.spark_session import (
    OPEN_SESSIONS,
    is_local_spark_running,
    open_session,
    spark_errors,
)

# An upload sits whole in the driver's memory, so a large one goes in parts.
_UPLOAD_CELLS = 2_000_000
_PACKED_ROWS = 10_000
_SMALL_LEDGER_ROWS = 1_000_000
_ROWS_PER_PARTITION = 2_000_000
_GLOB = re.compile(r"[*?\[\]{}\\]")
_PARTITIONS = "spark.sql.shuffle.partitions"


def schema_name(folder: Path, as_of: date) -> str:
    """Two machines with the same paths may share a cluster, so each output has a random mark."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    file = folder.parent / "spark-id"
    with FileLock(file.with_suffix(".lock")):
        if not file.is_file():
            file.write_text(uuid.uuid4().hex)
        key = file.read_bytes() + bytes(folder.resolve())
    return f"lgd_{as_of:%Y%m%d}_{hashlib.sha256(key).hexdigest()[:12]}"


class SparkEngine:
    dbt_target = "spark"

    def __init__(
        self, settings: EngineSettings, folder: Path, as_of: date, *, read_only: bool = False
    ) -> None:
        self._settings, self._folder, self._as_of = settings, folder.absolute(), as_of
        if not settings.remote and (sign := _GLOB.search(str(self._folder))):
            raise InputError(
                f'{folder}: Spark reads the "{sign[0]}" in the path of a table as a pattern. Set '
                "`output` to a folder without one."
            )
        if read_only and not (settings.remote or is_local_spark_running()):
            raise self._forgotten()
        self._session = open_session(settings)
        self.schema = schema_name(folder, as_of)
        with self._errors():
            self._has_schema = self._session.catalog.databaseExists(self.schema)
            self._cluster_partitions = int(self._session.conf.get(_PARTITIONS))
        if self._has_schema:
            self._run(f"use {self.schema}")
        if (size := folder / "ledger-rows").is_file():
            self._tune(int(size.read_text()))

    @property
    def dbt_environment(self) -> dict[str, str]:
        if not self._has_schema:
            raise self._forgotten()
        OPEN_SESSIONS[self.schema] = self._session
        return {"LGD_SCHEMA": self.schema}

    def read(self, sql: str, *parameters: str) -> pa.Table:
        try:
            with self._errors():
                return _plain(self._session.sql(sql, list(parameters) or None).toArrow())
        except LgdError as error:
            if not self._has_schema and "TABLE_OR_VIEW_NOT_FOUND" in str(error):
                raise self._forgotten() from None
            raise

    def write(self, name: str, table: pa.Table) -> None:
        from pyspark.sql.pandas.types import from_arrow_schema

        self._make_room(name)
        table, rows = _plain(table), _UPLOAD_CELLS // table.num_columns
        unpacked = f"inline(arrays_zip({', '.join(f'`{name}`' for name in table.column_names)}))"
        with self._errors():
            for start in range(0, max(1, len(table)), rows):
                part = _packed(table.slice(start, rows))
                frame = self._session.createDataFrame(part, from_arrow_schema(part.schema))
                frame.selectExpr(unpacked).write.saveAsTable(name, "parquet", "append")

    def link(self, name: str, local_sql: str) -> None:
        files = self._folder / f"{name}.parquet"
        with connect(self._settings, self._folder / "spill") as con:
            con.execute(f"copy ({local_sql}) to {literal(str(files))} (format parquet)")
        try:
            source = self.open_files([files])
        except LgdError as error:
            raise InputError(
                f"{error} The cluster must see {self._folder} under that same path. Put `output` "
                "on a shared file system, or give the ledger as Parquet at a URI or as a table."
            ) from None
        columns = ", ".join(f"c{i} as {header}" for i, header in enumerate(source.headers))
        self.keep(f"select {columns} from {source.view}", name)
        files.unlink()

    def export(self, sql: str, folder: Path) -> None:
        with self._errors():
            self._session.sql(sql).write.parquet(f"file:{folder.absolute()}")
        if not any(folder.glob("*.parquet")):
            raise InputError(
                f"The cluster wrote to {folder}, but not where this machine sees it. Put `output` "
                "on a file system that both have under the same path."
            )

    def clear(self) -> None:
        # Made first: a catalog that has restarted knows nothing of the files that are left.
        self._create_schema()
        self._run("use default")
        self._run(f"drop schema {self.schema} cascade")
        self._has_schema = False

    def free_memory(self) -> None:
        """Nothing is cached in this process."""

    def close(self) -> None:
        OPEN_SESSIONS.pop(self.schema, None)
        if self._settings.remote:
            self._session.stop()

    def keep(self, sql: str, name: str | None = None) -> str:
        """Stores a query's rows on the cluster, and returns a query for them."""
        name = name or f"kept_{uuid.uuid4().hex}"
        self._make_room(name)
        self._run(f"create table {name} using parquet as {sql}")
        return f"SELECT * FROM {name}"

    def define(self, name: str, sql: str) -> None:
        self._run(f"create or replace view {name} as {sql}")

    def size_for(self, ledger_rows: int) -> None:
        """Fits this session and the date's later ones to the ledger."""
        (self._folder / "ledger-rows").write_text(str(ledger_rows))
        self._tune(ledger_rows)

    def open_table(self, name: str) -> Opened:
        with self._errors():
            # The user's name is relative to the catalog's default schema, not to ours.
            self._run("use default")
            try:
                return self._opened(self._session.read.table(name), [])
            finally:
                if self._has_schema:
                    self._run(f"use {self.schema}")

    def open_files(self, paths: Sequence[Path | str], base: Path | None = None) -> Opened:
        """A Path is one file of this machine; text is a URI, which may be a folder or a glob."""
        with self._errors():
            reader = self._session.read.option("mergeSchema", "true")
            reader = reader.option("basePath", f"file:{base}") if base else reader
            frame = reader.parquet(*(p if isinstance(p, str) else _exact(p) for p in paths))
            place = [f"_metadata.{name}" for name in ("file_path", "file_size", "row_index")]
            return self._opened(frame, place)

    def _opened(self, frame: Any, place: list[str]) -> Opened:
        fields, view = frame.schema.fields, f"source_{uuid.uuid4().hex}"
        names = [*(f"c{i}" for i in range(len(fields))), *(p.partition(".")[2] for p in place)]
        frame.selectExpr("*", *place).toDF(*names).createTempView(view)
        types = [field.dataType.simpleString() for field in fields]
        return Opened(view, [field.name for field in fields], types)

    def _tune(self, ledger_rows: int) -> None:
        is_small = ledger_rows < _SMALL_LEDGER_ROWS
        # Adaptive execution merges partitions that are too small, but splits none too large.
        partitions = max(self._cluster_partitions, ledger_rows // _ROWS_PER_PARTITION)
        with self._errors():
            self._session.conf.set(_PARTITIONS, str(2 if is_small else partitions))
            if is_small:
                # Compiling a query takes longer than running it on so few rows.
                self._session.conf.set("spark.sql.codegen.wholeStage", "false")

    def _make_room(self, name: str) -> None:
        self._create_schema()
        self._run(f"drop table if exists {name}")

    def _create_schema(self) -> None:
        if not self._has_schema:
            folder = f"file:{self._folder / 'spark'}".replace("'", r"\'")
            location = "" if self._settings.remote else f" location '{folder}'"
            self._run(f"create schema if not exists {self.schema}{location}")
            self._run(f"use {self.schema}")
            self._has_schema = True

    def _run(self, statement: str) -> None:
        with self._errors():
            self._session.sql(statement)

    def _errors(self) -> AbstractContextManager[None]:
        return spark_errors(self._settings)

    def _forgotten(self) -> LgdError:
        return LgdError(
            f"Spark no longer has the tables of {self._as_of}: a local Spark forgets them when its "
            "process ends, and so does a Connect server without a metastore. Run the whole date "
            f"with `lgd run --as-of {self._as_of}`. Single assets need a server in engine.remote."
        )


def _exact(path: Path) -> str:
    """Hadoop takes every path as a glob."""
    return "file:" + _GLOB.sub(r"\\\g<0>", str(path.absolute()))


def _packed(table: pa.Table) -> pa.Table:
    """Many rows to a row, as lists. The driver holds objects for each row, and runs out of heap."""
    offsets = pa.array([*range(0, len(table), _PACKED_ROWS), len(table)], pa.int32())
    lists = [
        # Concatenation copies: a slice would be sent with the whole of its buffers.
        pa.ListArray.from_arrays(offsets, pa.concat_arrays([pa.array([], c.type), *c.chunks]))
        for c in table.columns
    ]
    return pa.table(lists, names=table.column_names)


def _plain(table: pa.Table) -> pa.Table:
    """The types that DuckDB gives, with every column nullable and no metadata."""

    def plain(kind: pa.DataType) -> pa.DataType:
        if pa.types.is_dictionary(kind):
            return plain(kind.value_type)
        if pa.types.is_large_string(kind) or pa.types.is_string_view(kind):
            return pa.string()
        return kind

    columns = [column.cast(plain(column.type)) for column in table.columns]
    return pa.table(columns, names=table.column_names)
