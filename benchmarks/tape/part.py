"""A generated tape, and the measurements on it."""

import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

import pyarrow.parquet as pq

from benchmarks.bank import AS_OF
from benchmarks.measure import Measured, measure
from benchmarks.parts import Row

_MONTH_BEFORE = "2024-11-30"
# The files, and the floor's spilled sort and table.
_DISK_BYTES_PER_ROW = 450


class Tape:
    def __init__(self, folder: Path, rows: int, memory_limit: str) -> None:
        if (free := shutil.disk_usage(folder.parent).free) < rows * _DISK_BYTES_PER_ROW:
            sys.exit(f"{folder.parent} has {free / 1e9:.0f} GB free: too little. Use --folder.")
        self.folder, self.memory_limit, self.config = folder, memory_limit, folder / "lgd.toml"
        self.generation = measure("benchmarks.tape.generate", folder, rows)
        self.files = sorted((folder / "tape").iterdir())
        self.rows = sum(pq.read_metadata(file).num_rows for file in self.files)
        self.defaults = pq.read_metadata(folder / "truth.parquet").num_rows
        with self.config.open("a") as settings:
            settings.write(f'\n[engine]\nmemory_limit = "{memory_limit}"\n')

    def floor(self) -> Measured:
        return measure("benchmarks.tape.floor", self.folder, self.memory_limit)

    def derive(self, as_of: str) -> Measured:
        return measure("benchmarks.tape.derive", self.config, as_of)


def against_a_sort(tape: Tape) -> Iterator[Row]:
    """Neither side's time includes its imports."""
    yield Row("Generating the tape", tape.generation.steps["writing"], tape.generation.peak_gb)
    last_month = tape.files[-1]
    held_back = last_month.rename(tape.folder / last_month.name)
    floor = tape.floor()
    yield Row("Floor: sorting the tape", floor.steps["sort"], floor.peak_gb)

    def against_the_floor(what: str, run: Measured) -> Row:
        seconds = sum(run.steps.values())
        ratio = f"{seconds / floor.steps['sort']:.2f}x the floor"
        return Row(what, seconds, run.peak_gb, ratio, run)

    yield against_the_floor("To defaults and flows, cold cache", tape.derive(_MONTH_BEFORE))
    held_back.rename(last_month)
    yield against_the_floor("With one more month, warm cache", tape.derive(AS_OF))
