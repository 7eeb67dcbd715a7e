"""Runs the pipeline as a user would, or in this process when that is all a test needs."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pandas as pd

from lgd_pipeline.evidence import Evidence
from lgd_pipeline.months import parse_reporting_date
from lgd_pipeline.settings import parse_settings

LGD = [sys.executable, "-m", "lgd_pipeline"]


def settings_of(config, **changes):
    """The file's settings. A change that is a dict is merged into its section."""
    data = tomllib.loads(Path(config).read_text(encoding="utf-8"))
    for key, value in changes.items():
        data[key] = data.get(key, {}) | value if isinstance(value, dict) else value
    return parse_settings(data, Path(config))


def run(config, as_of, tags=None, label=None, **changes):
    """Materialises a date, and returns the folder of the version it published."""
    from lgd_pipeline.orchestration.launch import materialise

    settings, day = settings_of(config, **changes), parse_reporting_date(str(as_of))
    layout = materialise(settings, day, tags=tags, label=label, is_recorded=False)
    return layout.published(day).resolve()


def compute(config, as_of, mode=None, **changes):
    """The same steps as `run`, without Dagster or the report, in under half the time."""
    from lgd_pipeline.steps import results
    from lgd_pipeline.steps.sequence import ESTIMATING

    no_report = replace(results.report, function=lambda _: Evidence())
    steps = (*ESTIMATING, results.result, no_report, results.publication)
    return _perform(steps, config, as_of, mode, changes)[0]


def estimate_until(config, as_of, last_step, **changes):
    """Runs the steps up to one, and returns their tables by name."""
    from lgd_pipeline.steps.sequence import ESTIMATING

    names = [step.name for step in ESTIMATING]
    return _perform(ESTIMATING[: names.index(last_step) + 1], config, as_of, None, changes)[1]


def _perform(steps, config, as_of, mode, changes):
    from lgd_pipeline.steps.run import Run
    from lgd_pipeline.steps.walk import walk

    settings, day = settings_of(config, **changes), parse_reporting_date(str(as_of))
    tables = {}
    with closing(Run(settings, day, mode)) as state:
        for evidence in walk(state, steps):
            tables |= evidence.tables
    return (settings.output_dir / str(day)).resolve(), tables


def lgd(*arguments, cwd=None, env=None):
    environment = os.environ | {"COLUMNS": "200"} | (env or {})
    command = [*LGD, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)


def copy_inputs(source, target):
    """A writable copy of a folder's files. Returns its lgd.toml."""
    target.mkdir(parents=True, exist_ok=True)
    for file in source.iterdir():
        if file.is_file():
            shutil.copyfile(file, target / file.name)
    return target / "lgd.toml"


def summary(result):
    return json.loads((result / "summary.json").read_text(encoding="utf-8"))


def manifest(result):
    return json.loads((result / "manifest.json").read_text(encoding="utf-8"))


def table(result, name):
    return pd.read_parquet(result / "tables" / f"{name}.parquet")


def defaults(result):
    return pd.read_parquet(result / "defaults.parquet")


def portfolio(result):
    return pd.read_parquet(result / "portfolio.parquet")


def findings(result, code):
    return [finding for finding in summary(result)["findings"] if finding["code"] == code]


def assert_calibrated_to_the_lra(result):
    """Exactly so, before the floor for loans with a missing driver adds a little."""
    buckets = table(result, "calibration").query("defaults > 0")
    for name, figures in summary(result)["segments"].items():
        own = buckets[buckets["segment"] == name]
        calibrated = own["calibrated_lgd"] @ own["defaults"] / own["defaults"].sum()
        assert abs(calibrated - figures["lra_lgd"]) < 1e-9
        assert -1e-9 < figures["calibrated_lgd"] - calibrated < 0.05


def assert_same_loans(first, second):
    for name in ("defaults.parquet", "portfolio.parquet"):
        assert (first / name).exists() == (second / name).exists()
        if (first / name).exists():
            one, other = (pd.read_parquet(result / name) for result in (first, second))
            pd.testing.assert_frame_equal(one, other, rtol=1e-9, atol=1e-9)


def cut_files(config, as_of, target):
    """The demo's CSV files as the bank would have extracted them on that date."""
    cut = copy_inputs(config.parent, target)
    day = str(as_of)
    for name, column in (("defaults", "default_date"), ("cashflows", "date"), ("macro", "date")):
        rows = pd.read_csv(target / f"{name}.csv", dtype=str)
        rows = rows[rows[column] <= day]
        if name == "defaults":
            rows.loc[rows["close_date"] > day, ["outcome", "close_date", "cure_balance"]] = None
        rows.to_csv(target / f"{name}.csv", index=False)
    for name in ("indirect_costs", "default_rates"):
        rows = pd.read_csv(target / f"{name}.csv", dtype=str)
        rows[rows["year"] + "-12-31" <= day].to_csv(target / f"{name}.csv", index=False)
    rows = pd.read_csv(target / "portfolio.csv", dtype=str)
    rows[rows["snapshot_date"] <= day].to_csv(target / "portfolio.csv", index=False)
    return cut
