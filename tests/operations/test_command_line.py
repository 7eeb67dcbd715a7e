"""The commands, as real processes."""

import json
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest

import lgd_pipeline
from tests import harness
from tests.harness import lgd


def test_help_loads_none_of_the_heavy_libraries():
    command = [sys.executable, "-X", "importtime", "-m", "lgd_pipeline", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "backfill" in done.stdout
    assert not re.search(r"\| +(dagster|dbt|duckdb|pandas|numpy|pydantic)$", done.stderr, re.M)


@pytest.mark.parametrize(
    ("edit", "arguments", "expected"),
    [
        (
            ("horizon_months", "horizon_month"),
            [],
            r"workout\.horizon_month\. Did you mean horizon_months",
        ),
        (("[workout]", "[model]"), [], r"Move it under \[workout\]"),
        (("= 6", "= 0"), [], r"workout\.horizon_months = 0: it should be greater"),
        (("= 6", "= 6\ndiscount_rate = 12"), [], r"discount_rate = 12: write .* yearly fraction"),
        (("= 6", "="), [], r"lgd\.toml: .*line 10"),
        (("cashflows.csv", "absent.csv"), [], r"absent\.csv"),
        (("", ""), ["--as-of", "2024-06-15"], "not a month end. Write 2024-06-30"),
        (("", ""), ["--as-of", "2999-01"], "out of range"),
    ],
)
def test_wrong_settings_exit_2_with_a_remedy(worked_example, edit, arguments, expected):
    worked_example.write_text(worked_example.read_text().replace(*edit))
    done = lgd("run", *arguments, cwd=worked_example.parent)
    assert done.returncode == 2
    assert re.search(expected, done.stderr), done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.slow
def test_a_bad_row_exits_2_and_leaves_the_published_result(worked_example):
    before = harness.compute(worked_example, "2024-06")
    file = worked_example.parent / "defaults.csv"
    file.write_text(file.read_text().replace("2000.0,0.12", "2000.0,"))
    done = lgd("run", "--as-of", "2024-06", "--config", worked_example)
    assert done.returncode == 2
    assert re.search(r"defaults\.csv, row 3, column .?interest_rate", done.stderr), done.stderr
    assert "Traceback" not in done.stderr
    assert (worked_example.parent / "output" / "2024-06-30").resolve() == before


def test_init_then_check_take_a_folder_to_checked_inputs(worked_example):
    worked_example.unlink()
    for file in worked_example.parent.glob("expected-*"):
        file.unlink()
    assert lgd("init", cwd=worked_example.parent).returncode == 0
    assert "exists already" in lgd("init", cwd=worked_example.parent).stderr
    done = lgd("check", cwd=worked_example.parent)
    assert done.returncode == 0, done.stderr
    assert "as of 2024-07-31" in done.stdout
    assert re.search(r"cashflows +after cure +2 +200\.00", done.stdout)
    assert not list((worked_example.parent / "output").glob("2*"))


@pytest.mark.slow
def test_explain_prune_and_verify(worked_example):
    result, folder = harness.compute(worked_example, "2024-06"), worked_example.parent
    explained = lgd("explain", "011", cwd=folder).stdout
    # 90 paid 26 days after default, at 14%.
    factor = 1.14 ** (-26 / 365)
    flow = (
        rf"cashflows\.csv, row 32 +2024-04-10 +recovery +1 +90\.00 +{factor:.6f} +{90 * factor:.2f}"
    )
    assert re.search(flow, explained)
    assert explained.count("forecast  ") >= 3
    assert re.search(r"Completed LGD +84\.9723%", explained)
    assert lgd("explain", "11", cwd=folder).returncode == 2

    assert "Removed 1 working stores" in lgd("prune", "--keep", "0", cwd=folder).stdout
    assert not list((folder / "output" / "work").rglob("*.parquet"))
    pruned = lgd("explain", "011", cwd=folder).stdout
    assert "84.9723%" in pruned
    assert "--recompute" in pruned
    # Today's settings play no part: the manifest's do.
    worked_example.write_text(worked_example.read_text().replace("= 6", "= 12"))
    assert lgd("explain", "011", "--recompute", cwd=folder).stdout == explained

    ledger = folder / "cashflows.csv"
    ledger.write_text(ledger.read_text().replace("90.0", "91.0"))
    changed = lgd("verify", "2024-06", cwd=folder)
    assert changed.returncode == 1
    for line in (
        "Published files: match",
        "cashflows.csv has other content",
        "realised_lgd differs in 2 rows",
    ):
        assert line in changed.stdout
    (result / "summary.json").write_text((result / "summary.json").read_text() + " ")
    assert "summary.json was altered" in lgd("verify", "2024-06", cwd=folder).stdout


def test_explain_follows_an_exposure_to_its_risk_weight(demo_config, demo_result):
    row = harness.portfolio(demo_result).query("is_defaulted and months_in_default < 12").iloc[0]
    explained = lgd("explain", row["account_id"], "--config", demo_config).stdout
    for label, column in (("ELBE", "elbe"), ("Risk weight", "risk_weight"), ("LGD used", "lgd")):
        assert re.search(rf"{label} +{row[column]:.4%}", explained)
    assert f"grade {row['bucket']}: " in explained


@pytest.mark.slow
def test_a_backfill_reports_its_failed_date_resumes_and_is_recorded(bank, june_result):
    folder, file = bank.parent, bank.parent / "portfolio.csv"
    good = pd.read_csv(file, dtype=str)
    is_broken = (good["snapshot_date"] == "2024-05-31") & good["default_date"].isna()
    good.assign(pd=good["pd"].mask(is_broken)).to_csv(file, index=False)
    first = lgd("backfill", "--from", "2024-04", "--to", "2024-06", cwd=folder)
    assert first.returncode == 2
    assert "2 published, 0 up to date, 1 failed" in first.stdout
    assert re.search(r"2024-05-31: portfolio\.csv, row \d+, .*column .?pd", first.stderr), (
        first.stderr
    )
    harness.assert_same_loans(folder / "output" / "2024-06-30", june_result)
    assert len(list((folder / "output/work/inputs").glob("cashflows-*/entry.json"))) == 1

    shutil.rmtree((folder / "output" / "2024-04-30").resolve())
    again = lgd("backfill", "--from", "2024-04", "--to", "2024-06", cwd=folder)
    assert "1 published, 1 up to date, 1 failed" in again.stdout

    import dagster as dg

    with dg.DagsterInstance.from_config(str(folder / "output" / "dagster")) as instance:
        runs = {(run.tags["dagster/partition"], run.status.value) for run in instance.get_runs()}
    assert runs == {("2024-04-30", "SUCCESS"), ("2024-05-31", "FAILURE"), ("2024-06-30", "SUCCESS")}

    table = lgd_pipeline.read_results(folder / "output").astype({"as_of": str})
    assert table.groupby("as_of")["rwa"].sum()["2024-06-30"] == pytest.approx(
        harness.portfolio(june_result)["rwa"].sum()
    )
    assert lgd("history", cwd=folder).stdout.count("mortgage") == 2
    compared = lgd("compare", "2024-04", "2024-06", cwd=folder)
    assert f"{harness.portfolio(june_result)['rwa'].sum():,.0f}" in compared.stdout
    assert json.loads((folder / "output/2024-06-30/manifest.json").read_text())["mode"] == "fit"
