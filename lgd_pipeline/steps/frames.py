"""Moves per-default tables between the engine, the input cache, frames and files."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from lgd_pipeline.estimation.in_default import review_months
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.steps import parts
from lgd_pipeline.steps.run import Run

BATCH_ROWS = 250_000
_MAX_LISTED_ROWS = 10_000
_WORDS = pa.dictionary(pa.int32(), pa.string())


def to_frame(table: pa.Table) -> pd.DataFrame:
    """Text becomes categories in sorted order, so that no result depends on row order."""
    columns = {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        if name != "account_id" and pa.types.is_string(column.type):
            coded = pc.dictionary_encode(column).to_pandas()
            columns[name] = coded.cat.reorder_categories(sorted(coded.cat.categories))
        elif pa.types.is_boolean(column.type) and column.null_count:
            columns[name] = column.to_pandas(types_mapper={pa.bool_(): pd.BooleanDtype()}.get)
        else:
            columns[name] = column.to_pandas(date_as_object=False)
    return pd.DataFrame(columns, index=pd.RangeIndex(len(table)), copy=False)


def to_table(frame: pd.DataFrame) -> pa.Table:
    """For publishing: plain dates, null for NaN, and nothing of pandas."""
    columns = {}
    for name in frame.columns:
        column = pa.array(frame[name], from_pandas=True)
        if pa.types.is_dictionary(column.type):
            column = column.cast(_WORDS)
        elif pa.types.is_large_string(column.type):
            column = column.cast(pa.string())
        columns[name] = column.cast(pa.date32()) if pa.types.is_timestamp(column.type) else column
    return pa.table(columns)


@contextmanager
def parquet_sink(file: Path) -> Iterator[Callable[[pd.DataFrame], None]]:
    """Gives a function that appends a frame. Each is written while the caller makes the next."""
    with file.open("wb") as stream, ExitStack() as stack, ThreadPoolExecutor(1) as thread:
        writers: list[pq.ParquetWriter] = []
        pending = [thread.submit(lambda: None)]

        def write(frame: pd.DataFrame) -> None:
            table = to_table(frame)
            writers[:] = writers or [stack.enter_context(_writer(stream, table.schema))]
            writers[0].write_table(table)

        def append(frame: pd.DataFrame) -> None:
            pending.pop().result()
            pending.append(thread.submit(write, frame))

        yield append
        pending.pop().result()


def _writer(stream: BinaryIO, schema: pa.Schema) -> pq.ParquetWriter:
    # Dictionaries cost time and gain nothing on amounts and identifiers.
    words = [field.name for field in schema if field.type == _WORDS]
    # Without Arrow's own schema in the file, every reader sees them as plain text.
    return pq.ParquetWriter(
        stream, schema, use_dictionary=words, write_statistics=["account_id"], store_schema=False
    )


def read(run: Run, sql: str) -> pd.DataFrame:
    return to_frame(run.engine.read(sql))


def read_sums(run: Run, model: str) -> pd.DataFrame:
    return run.engine.read(f"select * from {model}").to_pandas()


def read_defaults(run: Run, rewind_months: int) -> pd.DataFrame:
    """The defaults as they stood at a cutoff, in the order of account and date."""
    return read(
        run,
        f"""
        select
            workout_id, row_id, segment, account_key, default_date, ead, status,
            sample_label as sample, is_flagged, months_observed, exposure, realised_lgd
        from workouts join realised_lgd using (workout_id)
        where rewind_months = {rewind_months:d}
        order by workout_id
        """,
    )


def name_drivers(frame: pd.DataFrame, kinds: Mapping[str, str]) -> pd.DataFrame:
    """The `driver_i` columns under the user's names, which SQL never sees."""
    present = {name: f"driver_{i}" for i, name in enumerate(kinds) if f"driver_{i}" in frame}
    return pd.DataFrame({name: frame[column] for name, column in present.items()}, frame.index)


def read_drivers(run: Run, row_id: pd.Series) -> pd.DataFrame:
    kinds = run.get(parts.INPUTS).driver_kinds
    columns = ", ".join(["row_id", *(f"driver_{i}" for i in range(len(kinds)))])
    with run.local() as con:
        sql = f"select {columns} from ({run.get(parts.QUERIES)['defaults']})"
        table = con.sql(sql).to_arrow_table()
    rows = pd.Index(table["row_id"].to_numpy()).get_indexer(row_id)
    drivers = name_drivers(to_frame(table), kinds).take(rows).reset_index(drop=True)
    # A category that only later or merged defaults have must not reach the model.
    for name in drivers.select_dtypes("category"):
        drivers[name] = drivers[name].cat.remove_unused_categories()
    return drivers


def read_small_input(run: Run, name: str) -> pd.DataFrame | None:
    query = run.get(parts.QUERIES).get(name)
    if query is None:
        return None
    with run.local() as con:
        return con.sql(query).to_arrow_table().to_pandas(date_as_object=False)


def positions(workout_ids: pd.Series) -> np.ndarray:
    """Where each id stands among the ids, which are small integers: index it with those wanted."""
    lookup = np.full(int(workout_ids.max()) + 1, -1, np.int32)
    lookup[workout_ids] = np.arange(len(workout_ids))
    return lookup


def read_reviews(run: Run, workout_ids: pd.Series) -> Iterator[tuple[int, pd.DataFrame]]:
    """The review points of the first so many workouts, a month at a time: one row per default."""
    position = positions(workout_ids)
    for month in review_months(run.settings.workout.horizon_months):
        points = read(
            run,
            f"""
            select workout_id, recovered_share, recovery_moment, has_recent_recovery
            from review_points
            where month_in_default = {month:d} and workout_id < {len(position):d}
            """,
        )
        yield month, points.assign(position=position[points.pop("workout_id")])


def report_rows(
    run: Run,
    evidence: Evidence,
    finding: Finding,
    input_name: str,
    sql: str,
    reader: Callable[[str], pa.Table] | None = None,
) -> None:
    """Adds a finding with the rows it concerns, each by its place in the user's file."""
    rows = (reader or run.engine.read)(
        f"{sql} order by row_id limit {_MAX_LISTED_ROWS}"
    ).to_pandas()
    position = run.get(parts.INPUTS).tables[input_name].position
    places = pd.DataFrame(map(position, rows.pop("row_id")), columns=["file", "row"])
    evidence.rows[finding.code] = pd.concat([places, rows], axis=1)
    if len(rows) < (finding.count or 0):
        finding = replace(finding, message=f"{finding.message} The first {len(rows):,} are listed.")
    evidence.findings.append(finding)
