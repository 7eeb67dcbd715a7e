"""The code location, and assets materialised one at a time as the UI does it."""

import re
from datetime import UTC, date, datetime
from pathlib import Path

import dagster as dg
import duckdb
import pytest

from lgd_pipeline.definitions import defs
from lgd_pipeline.errors import LgdError
from lgd_pipeline.evidence import NO_LEDGER, NOT_ASKED, Evidence, Finding
from lgd_pipeline.months import month_end_reached
from lgd_pipeline.orchestration import assets
from lgd_pipeline.orchestration.instance import QUIET
from lgd_pipeline.steps.final_lgd import final_lgd
from lgd_pipeline.store.layout import Layout
from lgd_pipeline.store.lock import date_lock
from tests import harness

RANGE_TAGS = ("dagster/asset_partition_range_start", "dagster/asset_partition_range_end")


@pytest.fixture
def materialise(worked_example, monkeypatch):
    monkeypatch.setenv("LGD_CONFIG", str(worked_example))

    def one(*names, dates=None):
        """The failures' descriptions, and the checks' results."""
        result = defs.resolve_job_def("monthly_run").execute_in_process(
            QUIET,
            partition_key=None if dates else "2024-06-30",
            tags=dict(zip(RANGE_TAGS, dates or (), strict=False)),
            asset_selection=[dg.AssetKey(name) for name in names],
            raise_on_error=False,
        )
        failures = [e.step_failure_data.user_failure_data for e in result.get_step_failure_events()]
        checks = {check.check_name: check for check in result.get_asset_check_evaluations()}
        return " ".join(failure.description for failure in failures), checks

    return one


def test_every_asset_and_check_is_described_partitioned_and_documented():
    graph = defs.resolve_asset_graph()
    manual = (Path(__file__).parents[2] / "docs" / "checks.md").read_text()
    assert len(graph.get_all_asset_keys()) > 40
    for node in graph.asset_nodes:
        assert node.is_materializable
        assert len(node.description) > 20
        assert node.backfill_policy.max_partitions_per_run == 1
        assert node.partitions_def.has_partition_key("2024-02-29")
    documented = set(re.findall(r"`(\w+)`", manual))
    for key in graph.asset_check_keys:
        assert graph.get_check_spec(key).partitions_def is not None
        assert key.name in documented


@pytest.mark.slow
def test_a_single_asset_works_or_says_what_is_missing(worked_example, materialise):
    assert "needs long_run_average" in materialise("calibration")[0]
    assert "needs default_months" in materialise("realised_lgd")[0]
    first = harness.run(worked_example, "2024-06")
    for name in ("realised_lgd", "calibration", "validation", "publication"):
        assert materialise(name)[0] == ""
    link = worked_example.parent / "output" / "2024-06-30"
    assert link.resolve() != first
    harness.assert_same_loans(first, link)
    failure, checks = materialise("long_run_average")
    check = checks["sample_is_large_enough"]
    assert (failure, check.passed, check.severity.value) == ("", False, "WARN")
    assert check.partition == "2024-06-30"

    worked_example.write_text(worked_example.read_text().replace("= 6", "= 7"))
    for name in ("calibration", "publication"):
        assert "other settings" in materialise(name)[0]
    assert materialise("inputs")[0] == ""
    assert "needs " in materialise("publication")[0]


def test_a_backfills_range_of_one_date_runs_and_a_longer_one_is_refused(materialise):
    failure, checks = materialise("inputs", dates=["2024-06-30"] * 2)
    assert (failure, checks["input_quality"].partition) == ("", "2024-06-30")
    assert (
        "Choose one reporting date" in materialise("inputs", dates=["2024-05-31", "2024-06-30"])[0]
    )


@pytest.mark.parametrize(
    ("options", "tags", "is_announced"),
    [
        ({}, {}, True),
        ({"label": "c"}, {}, False),
        ({"label": "c", "set": ["misspelt=1"]}, {}, False),
        ({"set": ["misspelt=1"]}, {"lgd/unattended": "true"}, True),
    ],
)
def test_only_an_official_run_shows_as_under_way_or_failed(
    worked_example, monkeypatch, options, tags, is_announced
):
    monkeypatch.setenv("LGD_CONFIG", str(worked_example))
    (worked_example.parent / "cashflows.csv").unlink()
    with dg.DagsterInstance.ephemeral() as instance:
        result = defs.resolve_job_def("monthly_run").execute_in_process(
            QUIET | {"resources": {"session": {"config": options}}},
            instance,
            "2024-06-30",
            raise_on_error=False,
            asset_selection=[dg.AssetKey("inputs")],
            tags=tags,
        )
        events = [each.dagster_event for each in instance.all_logs(result.run_id)]
    planned = [e.partition for e in events if e and e.is_asset_materialization_planned]
    assert not result.success
    assert planned == ["2024-06-30"] * is_announced


def test_a_failed_blocking_check_publishes_nothing(worked_example, materialise):
    first, output = harness.run(worked_example, "2024-06"), worked_example.parent / "output"
    with duckdb.connect(output / "work" / "2024-06-30" / "lgd.duckdb") as con:
        con.execute("delete from default_months where workout_id = 0 and vintage = 1")
    failure, checks = materialise("realised_lgd", "reconciliation")
    assert "rows_in_equal_used_plus_left_out failed" in failure
    assert not checks["amounts_reconcile"].passed
    assert "needs reconciliation" in materialise("publication")[0]
    assert (output / "2024-06-30").resolve() == first


def test_costs_taken_for_recoveries_do_not_reconcile(worked_example, materialise):
    harness.compute(worked_example, "2024-06")
    with duckdb.connect(worked_example.parent / "output/work/2024-06-30/lgd.duckdb") as con:
        con.execute(
            "create table wrong as select * replace (is_recovery or kind = 'cost' as is_recovery, "
            "if(kind = 'cost', amount, net_flow) as net_flow) from discounted_flows;"
            "create or replace view discounted_flows as from wrong"
        )
    _, checks = materialise("default_months", "realised_lgd", "reconciliation")
    assert checks["rows_in_equal_used_plus_left_out"].passed
    assert not checks["amounts_reconcile"].passed


def test_a_second_run_on_a_date_refuses_when_it_may_not_wait(worked_example):
    with (
        date_lock(Layout(worked_example.parent / "output"), date(2024, 6, 30)),
        pytest.raises(LgdError, match="Another run is working on 2024-06-30"),
    ):
        harness.run(worked_example, "2024-06", engine={"lock_wait_seconds": 0})


@pytest.mark.parametrize(
    ("tick", "expected"), [((2024, 3, 5), "2024-02-29"), ((2025, 1, 5), "2024-12-31")]
)
def test_the_schedule_runs_the_month_just_ended(tick, expected):
    context = dg.build_schedule_context(
        scheduled_execution_time=datetime(*tick, 6), repository_def=defs.get_repository_def()
    )
    [request] = defs.resolve_schedule_def("monthly").evaluate_tick(context).run_requests
    assert (request.partition_key, request.tags["lgd/unattended"]) == (expected, "true")


def test_the_sensor_waits_for_files_to_stop_changing(worked_example, monkeypatch):
    monkeypatch.setenv("LGD_CONFIG", str(worked_example))
    now, cursor = [datetime(2024, 10, 3, tzinfo=UTC).timestamp()], [None]
    monkeypatch.setattr("lgd_pipeline.orchestration.automation.time", lambda: now[0])

    def tick(seconds_later):
        now[0] += seconds_later
        with dg.build_sensor_context(
            cursor=cursor[0], repository_def=defs.get_repository_def()
        ) as context:
            data = defs.resolve_sensor_def("new_files").evaluate_tick(context)
        cursor[0] = data.cursor
        return [request.partition_key for request in data.run_requests]

    assert tick(0) == tick(100) == []
    with (worked_example.parent / "cashflows.csv").open("a") as ledger:
        # A tick opens no file, so it cannot stumble on this.
        ledger.write("not a row\n")
    assert tick(100) == tick(100) == []
    assert tick(100) == ["2024-09-30"]
    assert tick(1000) == []


@pytest.mark.parametrize(
    ("last_flow", "expected"),
    [
        ("2024-12-31", "2024-12-31"),
        ("2024-12-30", "2024-11-30"),
        ("2024-06-28", "2024-06-30"),
        ("2024-06-27", "2024-05-31"),
    ],
)
def test_a_ledger_reaches_a_month_end_by_its_last_working_day(last_flow, expected):
    assert str(month_end_reached(date.fromisoformat(last_flow))) == expected


@pytest.mark.parametrize(
    ("reason", "notes", "is_passed"),
    [(NOT_ASKED, [], True), (NOT_ASKED, ["It falls."], False), (NO_LEDGER, [], False)],
)
def test_a_skipped_check_is_green_only_if_it_is_not_asked_and_nothing_is_amiss(
    reason, notes, is_passed
):
    [name] = final_lgd.outputs.check_names
    findings = [Finding("final_lgd_falls", note, "info", check=name) for note in notes]
    [result] = assets._checks(final_lgd, Evidence(findings=findings, skipped_checks={name: reason}))
    assert (result.passed, bool(result.metadata)) == (is_passed, bool(notes))
