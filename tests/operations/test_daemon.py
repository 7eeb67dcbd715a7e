"""A running Dagster web server and daemon: a team's, on PostgreSQL, and that of `lgd ui`."""

import json
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

import pytest

from lgd_pipeline.months import last_month_end
from tests import harness
from tests.operations.server import ROOT, finished_runs, serving, until
from tests.postgres import postgres  # noqa: F401

pytestmark = pytest.mark.slow
MONTHS = ["2024-10-31", "2024-11-30", "2024-12-31"]
REPOSITORY = {"repositoryLocationName": "lgd_pipeline", "repositoryName": "__repository__"}
MATERIALISED = """query($key: [String!]!) {assetNodeOrError(assetKey: {path: $key}) {
    ... on AssetNode {
        partitionStats {numMaterialized numFailed numPartitions}
        assetMaterializations {partition metadataEntries {
            label ... on FloatMetadataEntry {value: floatValue} ... on UrlMetadataEntry {url}
            ... on TextMetadataEntry {text}
        }}
    }}}"""


def backfill(ask, job, dates):
    selector = {"partitionSetName": f"{job}_partition_set", "repositorySelector": REPOSITORY}
    launched = ask(
        "mutation($p: LaunchBackfillParams!) "
        "{launchPartitionBackfill(backfillParams: $p) {__typename}}",
        p={"selector": selector, "partitionNames": dates},
    )
    assert launched["__typename"] == "LaunchBackfillSuccess"


def shown(ask, *key):
    """The asset's partition counts, and each partition's latest metadata."""
    node = ask(MATERIALISED, key=key)
    latest = {
        each["partition"]: {e["label"]: list(e.values())[-1] for e in each["metadataEntries"]}
        for each in reversed(node["assetMaterializations"])
    }
    return node["partitionStats"], latest


@pytest.mark.postgres
def test_a_whole_cycle(small_bank, june_result, reference, tmp_path, postgres):  # noqa: F811
    retail = harness.copy_inputs(small_bank, tmp_path / "retail")
    shutil.copy(june_result / "model.json", retail.parent / "approved.json")
    text = retail.read_text().replace("[model]", '[model]\napproved = "approved.json"')
    retail.write_text(f'{text}\n[dagster]\nname = "retail"\n')
    cards = harness.copy_inputs(reference / "worked-example", tmp_path / "cards")
    (cards.parent / "cashflows.csv").unlink()
    (tmp_path / "home").mkdir()
    shutil.copy(ROOT / "docs" / "dagster.yaml", tmp_path / "home")
    postgres.execute("create database dagster")
    environment = {
        "DAGSTER_HOME": str(tmp_path / "home"),
        "LGD_HOME": str(tmp_path),
        "DAGSTER_PG_HOST": "127.0.0.1",
        "DAGSTER_PG_PORT": str(urlsplit(postgres.url).port),
        "DAGSTER_PG_DB": "dagster",
        "DAGSTER_PG_USER": "bank",
        "DAGSTER_PG_PASSWORD": postgres.password,
    }
    location = {"relative_path": str(ROOT / "docs" / "team_definitions.py")}
    workspace = {"load_from": [{"python_file": location | {"location_name": "lgd_pipeline"}}]}
    (tmp_path / "workspace.yaml").write_text(json.dumps(workspace))
    output, last = retail.parent / "output", MONTHS[-1]

    def lgd(*arguments):
        done = harness.lgd(*arguments, cwd=retail.parent, env=environment)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def rwa(result):
        return harness.summary(result)["portfolio"]["rwa"]

    command = [sys.executable, "-m", "dagster", "dev", "-w", tmp_path / "workspace.yaml"]
    with serving(command, environment, tmp_path / "log") as ask:
        backfill(ask, "retail_score_portfolio", MONTHS)
        backfill(ask, "cards_monthly_run", MONTHS[:1])
        runs = until(lambda: finished_runs(ask, 4), 900)
        scored = [run for run in runs if run.get("lgd/mode") == "score"]
        assert sorted((run["dagster/partition"], run["status"]) for run in scored) == [
            (day, "SUCCESS") for day in MONTHS
        ]
        at_once = [
            sum(r["startTime"] <= s["startTime"] < r["endTime"] for r in scored) for s in scored
        ]
        assert max(at_once) == 2
        official = {day: (output / day).resolve() for day in MONTHS}
        before = shown(ask, "retail", "rwa")
        assert before[0]["numMaterialized"] == 3
        assert shown(ask, "cards", "rwa")[0]["numMaterialized"] == 0
        link = shown(ask, "retail", "report")[1][last]["report"]
        assert ask.get(link) == (official[last] / "report.html").read_bytes()

        backfill(ask, "retail_recalibrate_model", MONTHS[1:])
        runs = until(lambda: finished_runs(ask, 6), 900)
        assert [r["status"] for r in runs if r.get("lgd/label") == "recalibrate"] == ["SUCCESS"] * 2
        assert {day: (output / day).resolve() for day in MONTHS} == official
        assert shown(ask, "retail", "rwa") == before

        candidate = output / "candidates" / "recalibrate" / last
        assert rwa(candidate) != pytest.approx(rwa(official[last]), rel=1e-4)
        assert lgd("compare", "--label", "recalibrate").count("mortgage") == 2
        lgd("promote", "recalibrate", "--as-of", last, "--reason", "Approved by the committee")
        plotted = shown(ask, "retail", "rwa")[1][last]
        assert (plotted["rwa"], plotted["mode"]) == (rwa(candidate), "recalibrate")
        assert rwa(output / last) == rwa(candidate)
        lgd("promote", "1", "--as-of", last, "--reason", "The approval was withdrawn")
        assert (
            shown(ask, "retail", "rwa")[1][last]["rwa"] == rwa(output / last) == rwa(official[last])
        )
        assert re.search(r"3 \(current\) .*restored 0001 .*withdrawn", lgd("history", "--log"))
        alerts = tmp_path / "alerts.txt"
        until(alerts.exists, 120)
    assert re.match(r"cards_monthly_run 2024-10-31 cashflows\.csv: no such", alerts.read_text())
    checked = "select partition from asset_check_executions where check_name = 'input_quality'"
    database = replace(postgres, url=postgres.url.removesuffix("postgres") + "dagster")
    assert {day for (day,) in database.execute(checked)} == set(MONTHS)
    cut = harness.cut_files(retail, MONTHS[0], tmp_path / "cut")
    harness.assert_same_loans(harness.compute(cut, MONTHS[0]), official[MONTHS[0]])


def test_ticks_refuse_stale_files_and_lgd_ui_shows_command_line_runs(worked_example, tmp_path):
    assert harness.lgd("run", "--as-of", "2024-06", "--config", worked_example).returncode == 0
    script = [sys.executable, ROOT / "tests/operations/sabotage.py", worked_example, "inputs"]
    tick = datetime.now(UTC) + timedelta(seconds=180)
    # The schedule takes days 1 to 28. Later in a month only the sensor can tick for real.
    zones = [
        z for z in ("UTC", "Etc/GMT+12", "Etc/GMT-14") if tick.astimezone(ZoneInfo(z)).day <= 28
    ]
    local = tick.astimezone(ZoneInfo(zones[0] if zones else "UTC"))
    with worked_example.open("a") as settings:
        settings.write(
            f"\n[schedule]\nsettle_seconds = 2\nday_of_month = {min(local.day, 28)}\n"
            f'hour = {local.hour}\nminute = {local.minute}\ntimezone = "{local.tzinfo}"\n'
        )
    with serving([*harness.LGD, "ui", "--config", worked_example], {}, tmp_path / "log") as ask:
        for kind, name in (("Schedule", "monthly"), ("Sensor", "new_files")):
            field = kind.lower()
            query = (
                f"mutation($s: {kind}Selector!) {{start{kind}({field}Selector: $s) {{__typename}}}}"
            )
            assert "Error" not in ask(query, s=REPOSITORY | {f"{field}Name": name})["__typename"]
        until(lambda: finished_runs(ask, 2), 600)
        # This one is killed while the daemon is up, and only its sensor can close it.
        subprocess.run(script, check=True)
        runs = until(lambda: finished_runs(ask, 4 if zones else 3), 600)
        counts = shown(ask, "publication")[0]
    ended = str(last_month_end(date.today() - timedelta(1)))
    expected = {(None, None, "2024-06-30", each) for each in ("SUCCESS", "FAILURE")}
    expected.add((None, "new_files", ended, "FAILURE"))
    if zones:
        expected.add(("monthly", None, str(local.date().replace(day=1) - timedelta(1)), "FAILURE"))
    keys = ("dagster/schedule_name", "dagster/sensor_name", "dagster/partition", "status")
    assert {tuple(map(run.get, keys)) for run in runs} == expected
    assert [path.name for path in (worked_example.parent / "output").glob("2*")] == ["2024-06-30"]
    assert counts["numPartitions"] <= 12 * (date.today().year - 2022)
