"""Each comparison, measured right beside what it is compared with: a machine's speed drifts."""

import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import duckdb
import numpy as np
import pandas as pd

from benchmarks.bank import AS_OF, Bank
from benchmarks.measure import Measured, measure

_PAIRS = 3
_LIKE_PANDAS = {'drivers = ["': 'drivers = [] # "', 'method = "runoff"': "rewind_months = []\n#"}
_CHANGES = {
    "[capital]": {"[model]": "[capital]\nfloor_defaulted = true\n[model]"},
    "[moc]": {"[schedule]": "[moc]\nconfidence = 0.9\n[schedule]"},
    "[downturn]": {', unemployment = "high" }\n\n': " }\n\n"},
}
_AGREES = "agrees to 1e-9"


@dataclass(frozen=True)
class Row:
    what: str
    seconds: float
    peak_gb: float | None = None
    ratio: str = ""
    # A run whose steps are listed too.
    run: Measured | None = None


def whole(what: str, run: Measured, ratio: str = "", *, by_step: bool = False) -> Row:
    return Row(what, run.seconds, run.peak_gb, ratio, run if by_step else None)


def assert_agree(found: np.ndarray, expected: np.ndarray | pd.DataFrame) -> None:
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9)


def middle_pair(
    yardstick: Callable[[], Row], run: Callable[[], Measured], name: str
) -> tuple[Row, Measured, str]:
    """Of a few pairs, the one with the middle ratio, and that ratio with its spread."""
    pairs = [(yardstick(), run()) for _ in range(_PAIRS)]
    pairs.sort(key=lambda pair: pair[1].seconds / pair[0].seconds)
    ratios = [measured.seconds / row.seconds for row, measured in pairs]
    spread = f"{ratios[0]:.1f} to {ratios[-1]:.1f} in {_PAIRS} pairs"
    return *pairs[_PAIRS // 2], f"{ratios[_PAIRS // 2]:.1f}x {name} ({spread})"


def against_the_floor(bank: Bank) -> Iterator[Row]:
    def query() -> Row:
        measured = bank.floor()
        return Row("Floor query", measured.steps["query"], measured.peak_gb)

    floor, run, ratio = middle_pair(query, bank.run, "the floor")
    yield floor
    yield whole("`lgd run`", run, ratio, by_step=True)


def reruns(bank: Bank) -> Iterator[Row]:
    """Each change is added to those before it, so that it is the only one since the last run."""
    first = bank.run()
    edits: dict[str, str] = {}
    yield whole("The first run", first)
    for section, change in _CHANGES.items():
        edits |= change
        run = bank.rerun(edits)
        ratio = f"{run.seconds / first.seconds:.2f}x the first"
        yield whole(f"After a change to `{section}`", run, ratio)
    reused = bank.lgds()
    bank.run(edits)
    assert_agree(reused, bank.lgds())


def under_eu(bank: Bank) -> Iterator[Row]:
    floor, run = bank.floor(), bank.run({'regulation = "basel3"': 'regulation = "eu"'})
    ratio = f"{run.seconds / floor.steps['query']:.1f}x the floor"
    yield whole("`lgd run` under `eu`", run, ratio, by_step=True)


def against_peers(bank: Bank) -> Iterator[Row]:
    if not bank.result.exists():
        bank.run()
    peers = measure("benchmarks.peers", bank.folder, bank.result)
    yield Row("Peers: matching flows in pandas", peers.steps["matching in pandas"], peers.peak_gb)
    yield Row("then riskvalidation, realised LGD", peers.steps["riskvalidation"], ratio=_AGREES)
    yield Row("then chainladder, the triangle", peers.steps["chainladder"], ratio=_AGREES)


def against_pandas(bank: Bank) -> Iterator[Row]:
    theirs = measure("benchmarks.with_pandas", bank.folder)
    seconds = theirs.steps["ledger to completed LGD"]
    yield Row("pandas, ledger to completed LGD", seconds, theirs.peak_gb)
    steps = bank.run(_LIKE_PANDAS).steps
    ours = sum(list(steps.values())[: list(steps).index("completed LGD") + 1])
    assert_agree(bank.lgds()[:, :2], pd.read_parquet(bank.folder / "pandas.parquet"))
    ratio = f"{seconds / ours:.1f}x as fast, {_AGREES}"
    yield Row("`lgd run` to completed LGD, same settings", ours, ratio=ratio)


def from_csv(bank: Bank) -> Iterator[Row]:
    with duckdb.connect() as con:
        con.execute("set enable_progress_bar = false")
        for file in bank.folder.glob("*.parquet"):
            con.read_parquet(str(file)).write_csv(str(file.with_suffix(".csv")))
    parquet, expected = bank.run(), bank.lgds()
    csv = bank.run({'.parquet"': '.csv"'})
    assert_agree(bank.lgds(), expected)
    yield whole("`lgd run` from CSV", csv, f"{csv.seconds / parquet.seconds:.2f}x Parquet")
    for file in bank.folder.glob("*.csv"):
        file.unlink()


def demo_and_backfill(bank: Bank) -> Iterator[Row]:
    folder = bank.folder.with_name("demo")

    def bare_imports() -> Row:
        return whole("Importing the libraries", measure("benchmarks.imports"))

    def new_demo() -> Measured:
        shutil.rmtree(folder, ignore_errors=True)
        return measure("lgd_pipeline", "demo", folder)

    imports, demo, ratio = middle_pair(bare_imports, new_demo, "the imports")
    yield imports
    yield whole("`lgd demo`", demo, ratio)
    command = [
        "backfill",
        "--config",
        folder / "lgd.toml",
        "--parallel",
        1,
        "--fresh",
        "--to",
        AS_OF,
    ]
    one, six = (measure("lgd_pipeline", *command, "--from", first) for first in (AS_OF, "2024-07"))
    further = (six.seconds - one.seconds) / 5
    ratio = f"{further / one.seconds:.2f}x the first"
    yield Row("Each further date of a demo backfill", further, ratio=ratio)


def ten_times(bank: Bank) -> Iterator[Row]:
    large = Bank(bank.folder.with_name("large"), 10 * bank.defaults, "4GB")
    before, run = bank.run(), large.run()
    shutil.rmtree(large.folder)
    usual = (before.seconds + bank.run().seconds) / 2
    what = f"Ten times the size, {large.memory_limit} limit"
    yield whole(what, run, f"{run.seconds / usual:.1f}x the run", by_step=True)


def on_spark(bank: Bank) -> Iterator[Row]:
    """At two sizes, which tells the fixed cost from the cost per flow."""
    from tests.spark.cluster import cluster

    small = Bank(bank.folder.with_name("small"), max(100, bank.defaults // 100), bank.memory_limit)
    folder = bank.folder.with_name("spark")
    with cluster(folder, executor_memory_mb=5000, driver_memory_mb=4000, java_options="") as spark:
        edits = {"[engine]": f'[engine]\nname = "spark"\nremote = "{spark.remote}"'}
        # A cluster in use has compiled its code long ago.
        small.run(edits)
        for each in (bank, small):
            local, expected = each.run(), each.lgds()
            remote = each.run(edits)
            assert_agree(each.lgds(), expected)
            size, ratio = f"{each.flows / 1e6:.1f}M flows", remote.seconds / local.seconds
            yield whole(f"DuckDB, {size}", local, by_step=True)
            yield whole(f"Spark, {size}", remote, f"{ratio:.1f}x DuckDB, {_AGREES}", by_step=True)


PARTS: dict[str, Callable[[Bank], Iterator[Row]]] = {
    "floor": against_the_floor,
    "reuse": reruns,
    "eu": under_eu,
    "peers": against_peers,
    "pandas": against_pandas,
    "csv": from_csv,
    "demo": demo_and_backfill,
    "scale": ten_times,
    "spark": on_spark,
}
