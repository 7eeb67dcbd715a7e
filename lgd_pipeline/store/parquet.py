"""Converts between Arrow and pandas, and writes the per-loan Parquet files."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

BATCH_ROWS = 250_000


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
