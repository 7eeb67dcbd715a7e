"""Generates a synthetic bank, measures everything in one run, and prints Markdown tables."""

import argparse
import os
import tempfile
from pathlib import Path

import psutil

from benchmarks.bank import Bank
from benchmarks.measure import Measured
from benchmarks.parts import PARTS


def print_steps(runs: dict[str, Measured]) -> None:
    columns = [
        run.steps | {"Dagster's records and the rest": run.seconds - sum(run.steps.values())}
        for run in runs.values()
    ]
    print(f"\n| Seconds by step | {' | '.join(runs)} |\n|---|{'---:|' * len(runs)}")
    for step in columns[0]:
        print(f"| {step} | {' | '.join(f'{column[step]:.1f}' for column in columns)} |")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--defaults", type=int, default=1_000_000)
    parser.add_argument("--folder", help="where to put the data, which is removed afterwards")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS)[:-1])
    options = parser.parse_args()
    memory_gb = psutil.virtual_memory().total / 2**30
    runs = {}
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        bank = Bank(Path(folder) / "bank", options.defaults, "2GB")
        machine = f"{os.cpu_count()} cores, {memory_gb:.0f} GiB"
        print(f"{bank.defaults:,} defaults, {bank.flows:,} flows; {machine}\n")
        print("| | Seconds | Peak GB | Ratio |\n|---|---:|---:|---|", flush=True)
        for row in (row for name in options.parts for row in PARTS[name](bank)):
            memory = "" if row.peak_gb is None else f"{row.peak_gb:.1f}"
            print(f"| {row.what} | {row.seconds:.1f} | {memory} | {row.ratio} |", flush=True)
            if row.run:
                runs[row.what] = row.run
    if runs:
        print_steps(runs)


if __name__ == "__main__":
    main()
