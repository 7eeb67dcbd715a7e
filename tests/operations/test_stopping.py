"""Runs that must not publish: on stale inputs, on a blocking warning, in an outage, or stopped."""

import os
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, nullcontext
from datetime import date, datetime
from types import SimpleNamespace

import dagster as dg
import pandas as pd
import psutil
import pytest
from typer.testing import CliRunner

from lgd_pipeline import ingest, machine
from lgd_pipeline.cli.commands import app
from lgd_pipeline.errors import STOPPED, InputError, LgdError, Outage, explained
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.orchestration.launch import materialise
from lgd_pipeline.steps import blocking
from lgd_pipeline.steps.inputs import inputs
from lgd_pipeline.steps.reading import read_inputs
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.sequence import CHECK_NAMES
from lgd_pipeline.steps.step import Progress
from tests import harness
from tests.operations.server import until

JUNE = date(2024, 6, 30)
THIN = Finding("few_defaults", "Too few.", check="sample_is_large_enough")


@pytest.mark.parametrize(
    ("named", "finding", "is_unattended", "is_refused"),
    [
        ([], THIN, True, False),
        (["few_defaults"], THIN, False, True),
        (["sample_is_large_enough"], THIN, False, True),
        (["all"], THIN, False, True),
        (["input_quality"], THIN, False, False),
        (["all"], Finding("approved_model", "A note.", "info"), False, False),
        ([], Finding("stale_snapshot", "Old."), False, False),
        ([], Finding("stale_snapshot", "Old."), True, True),
    ],
)
def test_which_warnings_stop_a_run(worked_example, named, finding, is_unattended, is_refused):
    settings = harness.settings_of(worked_example, quality={"blocking": named})
    blocking.refuse_unknown_names(settings, CHECK_NAMES)
    try:
        run = Run(settings, JUNE, is_unattended=is_unattended)
        blocking.refuse_blocking(run, Evidence(findings=[finding]))
    except InputError as error:
        assert is_refused and finding.message in str(error)
    else:
        assert not is_refused


@pytest.mark.parametrize("named", ["all", "amounts_reconcile", "input_quality"])
def test_a_dbt_test_that_warns_can_be_made_blocking(worked_example, named):
    run = Run(harness.settings_of(worked_example, quality={"blocking": [named]}), JUNE)
    warned = SimpleNamespace(name="amounts_reconcile", is_warning=True, failures=3)
    refused = pytest.raises(InputError, match="amounts_reconcile warns of 3 rows")
    with nullcontext() if named == "input_quality" else refused:
        blocking.refuse_warning_tests(run, [warned])


def test_a_misspelt_blocking_name_is_refused(worked_example):
    with pytest.raises(InputError, match="Did you mean few_defaults"):
        harness.run(worked_example, JUNE, quality={"blocking": ["few_defualts"]})


@pytest.mark.slow
def test_an_unattended_run_publishes_only_a_month_that_the_ledger_reaches(worked_example):
    tags = {"lgd/unattended": "true"}
    with pytest.raises(InputError, match=r"The ledger ends on .*stale inputs"):
        harness.run(worked_example, "2024-09", tags)
    assert not (worked_example.parent / "output" / "2024-09-30").exists()
    assert harness.run(worked_example, JUNE, tags).is_dir()


def test_an_undated_portfolio_is_stale_if_written_before_the_month_ended(worked_example):
    file = worked_example.parent / "held.csv"
    file.write_text("account_id,ead,pd,exposure_class\n1,100,0.01,qrre\n")
    settings = harness.settings_of(worked_example, inputs={"portfolio": {"path": file.name}})
    with closing(Run(settings, JUNE, is_unattended=True)) as run, run.local() as con:
        found = read_inputs(run, con)
        blocking.refuse_old_files(run, found)
        os.utime(file, (datetime(2024, 6, 3).timestamp(),) * 2)
        with pytest.raises(InputError, match=r"held\.csv was written on 2024-06-03"):
            blocking.refuse_old_files(run, found)


def from_database(config, url, **engine):
    source = {"url": url, "query": "select * from flows"}
    return harness.settings_of(config, inputs={"cashflows": source}, engine=engine)


@pytest.mark.parametrize(("is_listening", "message"), [(False, "be down"), (True, "sent nothing")])
def test_a_database_that_is_down_or_silent_is_an_outage(worked_example, is_listening, message):
    pytest.importorskip("psycopg")
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        if is_listening:
            server.listen()
        url = f"postgresql://bank@127.0.0.1:{server.getsockname()[1]}/risk"
        run = Run(from_database(worked_example, url, database_timeout_seconds=2), JUNE)
        with run.local() as con, pytest.raises(Outage, match=message):
            ingest.read_inputs(run.settings, con, run.layout.input_cache)


@pytest.mark.parametrize("command", [["run"], ["backfill", "--from", "2024-06", "--to", "2024-06"]])
def test_an_outage_before_the_first_step_is_retried(worked_example, command):
    pytest.importorskip("psycopg")
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        url = f"postgresql://bank@127.0.0.1:{server.getsockname()[1]}/risk"
        changes = [f"inputs.cashflows={{url = '{url}', query = 'select 1'}}"]
        changes += ["engine.retries=2", "engine.retry_wait_seconds=0"]
        options = [f"--config={worked_example}", *(f"--set={each}" for each in changes)]
        done = CliRunner().invoke(app, [*command, *options])
    assert isinstance(done.exception, Outage)
    assert " ".join(done.stderr.split()).count("Trying again") == 2


@pytest.mark.slow
def test_an_outage_is_retried_and_a_wrong_query_is_not(worked_example):
    url = "sqlite:///bank.db"
    settings = from_database(worked_example, url, retry_wait_seconds=0, database_timeout_seconds=1)
    with closing(sqlite3.connect(worked_example.parent / "bank.db")) as database:
        database.execute("create table other (a)")
        told = []

        class Mending(Progress):
            def waiting(self, message):
                told.append(message)
                database.rollback()

        with pytest.raises(InputError, match="no such table"):
            materialise(settings, JUNE, Mending(), is_recorded=False)
        assert told == []
        pd.read_csv(worked_example.parent / "cashflows.csv", dtype=str).to_sql("flows", database)
        database.execute("begin exclusive")
        assert materialise(settings, JUNE, Mending(), is_recorded=False).published(JUNE).is_dir()
    assert len(told) == 1 and "Trying again" in told[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "sent"),
    [("run", signal.SIGINT), ("backfill", signal.SIGTERM), ("backfill", signal.SIGKILL)],
)
def test_a_stopped_command_says_one_line_and_leaves_nothing_running(bank, command, sent):
    dates = ["--as-of", "2024-06"] if command == "run" else ["--from", "2024-05", "--to", "2024-06"]
    output = bank.parent / "output"
    process = subprocess.Popen(
        [*harness.LGD, command, *dates],
        cwd=bank.parent,
        stderr=subprocess.PIPE,
        text=True,
        # A test that runs in the background would hand down an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    deadline = time.monotonic() + 300
    while not list(output.glob("work/*/done/inputs")) and time.monotonic() < deadline:
        time.sleep(0.05)
    time.sleep(1)
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(sent)
    said = process.communicate()[1]
    until(lambda: all(not c.is_running() or c.status() == "zombie" for c in children), 30)
    assert not list(output.glob("2*"))
    if sent != signal.SIGKILL:
        assert process.returncode == 130
        assert [line for line in said.splitlines() if not line.startswith((" ", "Running"))] == [
            STOPPED
        ]
    with dg.DagsterInstance.from_config(str(output / "dagster")) as instance:
        assert {run.status.value for run in instance.get_runs()} <= {"CANCELED", "FAILURE"}


def test_a_viewer_that_holds_the_store_is_named(worked_example):
    with closing(Run(harness.settings_of(worked_example), JUNE)) as run:
        inputs.function(run)
    hold = "import duckdb, sys; con = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    command = [sys.executable, "-c", hold, run.folder / "lgd.duckdb"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as viewer:
        viewer.stdout.readline()
        with pytest.raises(LgdError, match="such as a database viewer"), explained():
            _ = run.engine
        viewer.communicate(b"\n")


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/pod/app",
            {"pod/memory.max": "1000", "pod/app/memory.max": "max", "pod/cpu.max": "50 100"},
        ),
        (
            "4:memory:/\n3:cpu,cpuacct:/",
            {
                "memory/memory.limit_in_bytes": "1000",
                "cpu/cpu.cfs_quota_us": "100",
                "cpu/cpu.cfs_period_us": "100",
            },
        ),
    ],
)
def test_memory_and_cores_follow_the_containers_limits(tmp_path, monkeypatch, membership, files):
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "membership")
    (tmp_path / "membership").write_text(membership)
    assert machine.memory_bytes() == psutil.virtual_memory().total
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert (machine.memory_bytes(), machine.cores()) == (1000, 1)
