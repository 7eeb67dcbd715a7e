"""Each place that leans on an internal of dbt or Dagster. docs/architecture.md lists them."""

import socket
from contextlib import closing
from unittest.mock import Mock

import dagster as dg
import pytest

from lgd_pipeline.orchestration import abandoned, launch
from lgd_pipeline.orchestration.partitions import reporting_dates
from lgd_pipeline.orchestration.resources import Session
from lgd_pipeline.steps import inputs, sql
from lgd_pipeline.steps.run import Run
from lgd_pipeline.store import dbt
from tests import harness

AS_OF = "2024-06-30"


def test_dbt_takes_its_saved_parse_back_as_a_manifest():
    dbt.preload()
    manifest = dbt._manifest(dbt._parsed("duckdb", {}))
    assert manifest.flat_graph["nodes"].keys() == dbt.manifest_json()["nodes"].keys()


def test_dbt_builds_only_what_is_named_and_reports_on_each(worked_example):
    settings, day = harness.settings_of(worked_example), harness.parse_reporting_date(AS_OF)
    # `workouts` is also the name of a folder, whose other models must not be built.
    models = dbt.models_behind("workouts")
    with closing(Run(settings, day)) as run:
        run.finish("inputs", inputs.inputs.function(run))
        results = sql.build_models(run, models, [])
    built = {result.name: result for result in results if not result.is_test}
    assert sorted(built) == models
    assert built["workouts"].relation == '"lgd"."main"."workouts"'
    assert "nothing_is_seen_after_the_cutoff" in {r.name for r in results if r.is_test}
    assert all(result.is_ok and result.seconds > 0 and not result.failures for result in results)


@pytest.mark.spark
def test_dbt_spark_sends_its_sql_to_the_session_it_is_handed(monkeypatch):
    adapter = pytest.importorskip("dbt.adapters.spark.session")
    from lgd_pipeline.store.spark_session import OPEN_SESSIONS

    # If the adapter found its session another way, it must fail here and not start a Spark.
    monkeypatch.setattr("pyspark.sql.SparkSession.Builder.getOrCreate", Mock(side_effect=OSError))
    ours = Mock()
    monkeypatch.setitem(OPEN_SESSIONS, "a_date", ours)
    with dbt._in_spark_session({"LGD_SCHEMA": "a_date"}):
        adapter.Connection().cursor().execute("select 1")
    ours.sql.assert_called_once_with("select 1")


def test_a_check_of_a_backfills_run_is_recorded_under_its_date(worked_example):
    check = dg.AssetCheckSpec("holds", asset="step", partitions_def=reporting_dates)

    @dg.asset(partitions_def=reporting_dates, check_specs=[check])
    def step(context):
        session = Session(harness.settings_of(worked_example))
        with closing(session), session.step(context, "step"):
            return dg.MaterializeResult(check_results=[dg.AssetCheckResult(passed=True)])

    tags = {f"dagster/asset_partition_range_{end}": AS_OF for end in ("start", "end")}
    with dg.DagsterInstance.ephemeral() as instance:
        result = dg.materialize([step], instance=instance, tags=tags)
        assert instance.get_run_by_id(result.run_id).tags["dagster/partition"] == AS_OF
    assert [each.partition for each in result.get_asset_check_evaluations()] == [AS_OF]


def test_dagster_spells_its_tags_as_we_do():
    from dagster._core.storage import tags

    assert tags.BACKFILL_ID_TAG == "dagster/backfill"
    assert tags.get_tag_type(abandoned._PROCESS_TAG) == tags.TagType.HIDDEN


def test_a_run_can_be_marked_failed_from_outside(monkeypatch):
    monkeypatch.setattr(abandoned.psutil, "pid_exists", lambda pid: False)
    tags = {abandoned._PROCESS_TAG: f"{socket.gethostname()} 1"}
    with dg.DagsterInstance.ephemeral() as instance:
        run = instance.add_run(dg.DagsterRun("job", status=dg.DagsterRunStatus.STARTED, tags=tags))
        abandoned.fail_abandoned_runs(instance)
        assert instance.get_run_by_id(run.run_id).status == dg.DagsterRunStatus.FAILURE


def test_a_job_lists_its_steps_and_a_failed_step_gives_its_error():
    assert {"inputs", "dbt_workouts"} <= {node.name for node in launch.job().nodes}

    @dg.asset
    def broken():
        raise ValueError("the cause")

    [event] = dg.materialize([broken], raise_on_error=False).get_step_failure_events()
    assert "the cause" in event.step_failure_data.error.to_string()
