"""A running Dagster web server and daemon, on the production dagster.yaml and a real PostgreSQL."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

import pytest

from tests import harness
from tests.postgres import postgres  # noqa: F401

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]
MONTH_ENDS = [str(date(2024 + m // 12, m % 12 + 1, 1) - timedelta(1)) for m in range(3, 13, 3)]
REPOSITORY = {"repositoryLocationName": "lgd_pipeline", "repositoryName": "__repository__"}


def until(condition, seconds):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "Dagster did not get there"
        time.sleep(1)
    return value


@contextmanager
def serving(command, environment, log):
    """Yields a function that sends GraphQL, as the UI does."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def ask(query, **variables):
        body = json.dumps({"query": query, "variables": variables}).encode()
        headers = {"Content-Type": "application/json"}
        with opener.open(
            urllib.request.Request(f"http://127.0.0.1:{port}/graphql", body, headers)
        ) as reply:
            return next(iter(json.load(reply)["data"].values()))

    def is_up():
        assert server.poll() is None, log.read_text()
        try:
            return ask("{repositoriesOrError {... on RepositoryConnection {nodes {name}}}}").get(
                "nodes"
            )
        except OSError:
            return False

    with log.open("w") as output:
        server = subprocess.Popen(
            [*command, "--port", str(port)],
            cwd=ROOT,
            env=os.environ | environment,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        until(is_up, 300)
        yield ask
    finally:
        os.killpg(server.pid, signal.SIGKILL)
        server.wait()


def finished_runs(ask, count):
    query = "{runsOrError {... on Runs {results {status startTime endTime tags {key value}}}}}"
    runs = ask(query)["results"]
    is_over = len(runs) >= count and all(run["status"] in ("SUCCESS", "FAILURE") for run in runs)
    return is_over and [run | {tag["key"]: tag["value"] for tag in run["tags"]} for run in runs]


@pytest.mark.postgres
def test_a_backfill_equals_lone_runs_on_cut_files(bank, tmp_path, postgres):  # noqa: F811
    home = tmp_path / "home"
    home.mkdir()
    shutil.copy(ROOT / "docs" / "dagster.yaml", home)
    postgres.execute("create database dagster")
    environment = {
        "DAGSTER_HOME": str(home),
        "LGD_CONFIG": str(bank),
        "DAGSTER_PG_HOST": "127.0.0.1",
        "DAGSTER_PG_PORT": str(urlsplit(postgres.url).port),
        "DAGSTER_PG_DB": "dagster",
        "DAGSTER_PG_USER": "bank",
        "DAGSTER_PG_PASSWORD": postgres.password,
    }
    command = [sys.executable, "-m", "dagster", "dev", "-w", "workspace.yaml"]
    with serving(command, environment, tmp_path / "log") as ask:
        assets = [node["assetKey"] for node in ask("{assetNodes {assetKey {path}}}")]
        launched = ask(
            "mutation($p: LaunchBackfillParams!) "
            "{launchPartitionBackfill(backfillParams: $p) {__typename}}",
            p={"assetSelection": assets, "partitionNames": MONTH_ENDS},
        )
        assert launched["__typename"] == "LaunchBackfillSuccess"
        runs = until(lambda: finished_runs(ask, len(MONTH_ENDS)), 1800)
    assert sorted((run["dagster/partition"], run["status"]) for run in runs) == [
        (day, "SUCCESS") for day in MONTH_ENDS
    ]
    checked = (
        "select distinct partition from asset_check_executions where check_name = 'input_quality'"
    )
    database = replace(postgres, url=postgres.url.removesuffix("postgres") + "dagster")
    assert sorted(day for (day,) in database.execute(checked)) == MONTH_ENDS
    at_once = [sum(r["startTime"] <= run["startTime"] < r["endTime"] for r in runs) for run in runs]
    assert max(at_once) == 2
    for day in MONTH_ENDS:
        lone = harness.compute(harness.cut_files(bank, day, tmp_path / day), day)
        harness.assert_same_loans(lone, bank.parent / "output" / day)


def test_ticks_launch_the_right_dates_and_lgd_ui_shows_command_line_runs(worked_example, tmp_path):
    assert harness.lgd("run", "--as-of", "2024-06", "--config", worked_example).returncode == 0
    tick = datetime.now(UTC) + timedelta(seconds=240)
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
        runs = until(lambda: finished_runs(ask, 3 if zones else 2), 900)
    expected = {(None, None, "2024-06-30"), (None, "new_files", "2024-07-31")}
    if zones:
        expected.add(("monthly", None, str(local.date().replace(day=1) - timedelta(1))))
    keys = ("dagster/schedule_name", "dagster/sensor_name", "dagster/partition")
    assert {tuple(map(run.get, keys)) for run in runs} == expected
    assert {run["status"] for run in runs} == {"SUCCESS"}
