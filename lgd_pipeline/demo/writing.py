"""Puts a demo's tables and settings into a folder, without overwriting a bank's own files."""

import json
import tempfile
import tomllib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from lgd_pipeline.demo.planted import DRIVERS
from lgd_pipeline.errors import InputError

# Parts of tables, each with the name of the file that it is appended to.
Tables = Iterator[tuple[str, pa.Table]]


def check_size_and_seed(defaults: int, seed: int) -> None:
    if defaults < 1:
        raise InputError(f"defaults = {defaults}: ask for at least 1.")
    if seed < 0:
        raise InputError(f"seed = {seed}: give 0 or more.")


def settings_text(template: str, **values: object) -> str:
    text = files(__package__).joinpath(template).read_text(encoding="utf-8")
    return Template(text).substitute(values, drivers=json.dumps(DRIVERS))


def write_folder(
    folder: Path, names: dict[str, str], tables: Tables, settings: str, **parquet_options: Any
) -> Path:
    """`names` gives each table's path inside the folder. Returns the path of lgd.toml."""
    written = [*names.values(), "lgd.toml"]
    try:
        _refuse_to_overwrite(folder, written)
        folder.mkdir(parents=True, exist_ok=True)
        # Staged, so that a failure while generating leaves no half-written bank.
        with tempfile.TemporaryDirectory(prefix=".demo-", dir=folder) as temporary:
            staging = Path(temporary)
            paths = {name: staging / file for name, file in names.items()}
            _write_tables(tables, paths, parquet_options)
            (staging / "lgd.toml").write_text(settings, encoding="utf-8")
            for file in written:
                (folder / file).parent.mkdir(exist_ok=True)
                (staging / file).replace(folder / file)
    except OSError as error:
        raise InputError(
            f"{folder}: {error.strerror or error}. Name a folder that can be written and has room."
        ) from None
    return folder / "lgd.toml"


def _refuse_to_overwrite(folder: Path, written: list[str]) -> None:
    """The demo's files have the names that a bank's own extracts are likely to have."""
    try:
        settings = tomllib.loads((folder / "lgd.toml").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        settings = {}
    if settings.get("synthetic") is True:
        return
    names = dict.fromkeys(Path(file).parts[0] for file in written)
    if taken := [name for name in names if (folder / name).exists()]:
        raise InputError(
            f"{folder} already holds {', '.join(taken)}, which the demo would overwrite. "
            "Name an empty folder."
        )


def _write_tables(tables: Tables, paths: dict[str, Path], parquet_options: dict[str, Any]) -> None:
    writers: dict[str, Any] = {}
    # One table is written while the next is drawn.
    with ExitStack() as stack, ThreadPoolExecutor(1) as thread:
        writing = thread.submit(lambda: None)
        for name, table in tables:
            if name not in writers:
                writer = _open_writer(paths[name], table.schema, parquet_options)
                writers[name] = stack.enter_context(writer)
            writing.result()
            writing = thread.submit(writers[name].write_table, table)
        writing.result()


def _open_writer(path: Path, schema: pa.Schema, parquet_options: dict[str, Any]) -> Any:
    path.parent.mkdir(exist_ok=True)
    if path.suffix == ".parquet":
        return pyarrow.parquet.ParquetWriter(path, schema, **parquet_options)
    options = pyarrow.csv.WriteOptions(quoting_style="none", batch_size=16_384)
    return pyarrow.csv.CSVWriter(path, schema, write_options=options)
