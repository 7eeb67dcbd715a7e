"""What the chapters declare is what a run publishes, and one file adds a method or a family."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

import lgd_pipeline
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.sequence import ESTIMATING
from tests import harness
from tools import document_tables

TABLES = {table.name: table for step in ESTIMATING for table in step.outputs.tables}


def test_the_demo_publishes_the_declared_tables_and_checks(demo_result):
    published = {file.stem: pq.read_schema(file) for file in (demo_result / "tables").iterdir()}
    assert published.keys() == TABLES.keys() - {"challengers", "tape_months", "tape_default_rates"}
    for name, schema in published.items():
        assert schema.names == list(TABLES[name].columns)
    summary = harness.summary(demo_result)
    assert {finding["check"] for finding in summary["findings"]} <= {None, *summary["checks"]}


def test_the_manual_lists_todays_tables():
    assert document_tables.PAGE.read_text(encoding="utf-8") == document_tables.render()


def test_a_frame_with_other_columns_is_not_handed_over(tmp_path):
    handover.CORE_LGD.write(tmp_path / "kept", pd.DataFrame({"core_lgd": [0.5], "bucket": [0]}))
    with pytest.raises(TypeError, match="core_model must keep"):
        handover.CORE_LGD.write(tmp_path / "kept", pd.DataFrame({"core_lgd": [0.5]}))


HALF = """
from lgd_pipeline.estimation.completion.methods import Forecast, Method, runoff

def forecast(pool):
    schedule, amount = runoff.forecast(pool)
    return Forecast(schedule, amount / 2)

METHOD = Method(forecast, history="runoff")
"""
QUARTER = """
from lgd_pipeline.estimation.core_model.estimators.rules import Rules
from lgd_pipeline.estimation.core_model.families import Family

FAMILY = Family(lambda columns, target, settings, notes: Rules.constant(0.25, len(target)))
"""


@pytest.mark.slow
def test_one_file_and_one_name_add_a_method_or_a_family(bank, tmp_path):
    checkout, copy = Path(lgd_pipeline.__file__).parents[1], tmp_path / "copy"
    for folder in ("lgd_pipeline", "dbt_sql"):
        shutil.copytree(checkout / folder, copy / folder)
    for name, module, folder, section, listed in (
        ("half", HALF, "completion/methods", "completion", "MethodName = Literal["),
        ("quarter", QUARTER, "core_model/families", "model", "FamilyName = Literal["),
    ):
        (copy / "lgd_pipeline" / "estimation" / folder / f"{name}.py").write_text(module)
        settings = copy / "lgd_pipeline" / "settings" / f"{section}.py"
        settings.write_text(settings.read_text().replace(listed, f'{listed}"{name}", '))
    bank.write_text(bank.read_text().replace('"runoff"', '"half"').replace('"tree"', '"quarter"'))
    done = subprocess.run(
        [sys.executable, "-m", "lgd_pipeline", "run", "--config", bank, "--as-of", "2024-06"],
        cwd=copy,
        env=os.environ | {"PYTHONPATH": str(copy)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    result = bank.parent / "output" / "2024-06-30"
    assert set(harness.defaults(result)["core_lgd"]) == {0.25}
    lra = harness.table(result, "lra_by_method").pivot(
        index="segment", columns="method", values="lra_lgd"
    )
    assert lra["half"].to_numpy() == pytest.approx((lra["none"] + lra["runoff"]) / 2, abs=2e-3)
    assert "half" in set(harness.table(result, "completion_backtest")["method"])
