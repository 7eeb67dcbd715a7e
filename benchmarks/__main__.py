"""Generates a synthetic bank, measures everything in one run, and prints Markdown tables."""

import argparse
import os
import tempfile
from collections.abc import Iterable
from pathlib import Path

import psutil

from benchmarks.bank import Bank
from benchmarks.measure import Measured
from benchmarks.parts import PARTS, Row
from benchmarks.tape.part import Tape, against_a_sort


def print_steps(runs: dict[str, Measured]) -> None:
    columns = [
        run.steps | {"Dagster's records and the rest": run.seconds - sum(run.steps.values())}
        for run in runs.values()
    ]
    print(f"\n| Seconds by step | {' | '.join(runs)} |\n|---|{'---:|' * len(runs)}")
    for step in columns[0]:
        print(f"| {step} | {' | '.join(f'{column[step]:.1f}' for column in columns)} |")


def print_rows(subject: str, rows: Iterable[Row]) -> None:
    memory_gb = psutil.virtual_memory().total / 2**30
    print(f"\n{subject}; {os.cpu_count()} cores, {memory_gb:.0f} GiB\n")
    print("| | Seconds | Peak GB | Ratio |\n|---|---:|---:|---|", flush=True)
    runs = {}
    for row in rows:
        memory = "" if row.peak_gb is None else f"{row.peak_gb:.1f}"
        print(f"| {row.what} | {row.seconds:.1f} | {memory} | {row.ratio} |", flush=True)
        if row.run:
            runs[row.what] = row.run
    if runs:
        print_steps(runs)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--defaults", type=int, default=1_000_000)
    parser.add_argument("--tape-rows", type=int, default=100_000_000)
    parser.add_argument("--tape-memory-limit", default="2500MB", help="for the engine and floor")
    parser.add_argument("--folder", help="where to put the data, which is removed afterwards")
    parser.add_argument("--parts", nargs="+", choices=[*PARTS, "tape"], default=list(PARTS)[:-1])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        if parts := [PARTS[name] for name in options.parts if name != "tape"]:
            bank = Bank(Path(folder) / "bank", options.defaults, "2GB")
            rows = (row for part in parts for row in part(bank))
            print_rows(f"{bank.defaults:,} defaults, {bank.flows:,} flows", rows)
        if "tape" in options.parts:
            tape = Tape(Path(folder) / "tape", options.tape_rows, options.tape_memory_limit)
            print_rows(f"{tape.rows:,} tape rows, {tape.defaults:,} defaults", against_a_sort(tape))


if __name__ == "__main__":
    main()
