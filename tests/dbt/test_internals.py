"""Each place that leans on an internal of dbt or Dagster. docs/architecture.md lists them."""

from contextlib import closing
from unittest.mock import Mock
from uuid import uuid4

import dagster as dg
import pytest
from dbt.adapters.base.impl import DEFAULT_BASE_BEHAVIOR_FLAGS

from lgd_pipeline.orchestration import abandoned, launch
from lgd_pipeline.orchestration.event_log import event_log_kept_open
from lgd_pipeline.orchestration.partitions import partitions_from
from lgd_pipeline.orchestration.resources import Session
from lgd_pipeline.orchestration.tags import OFF_RECORD_TAG
from lgd_pipeline.steps import inputs, sql
from lgd_pipeline.steps.run import Run
from lgd_pipeline.store import dbt
from lgd_pipeline.store.layout import Layout
from tests import harness

AS_OF = "2024-06-30"
reporting_dates = partitions_from(None)


def test_dbt_takes_its_saved_parse_back_as_a_manifest():
    dbt.preload()
    manifest = dbt._manifest(dbt._parsed("duckdb", {}))
    assert manifest.flat_graph["nodes"].keys() == dbt.manifest_json()["nodes"].keys()


def test_dbt_builds_only_what_is_named_and_reports_on_each(worked_example):
    settings, day = harness.settings_of(worked_example), harness.parse_reporting_date(AS_OF)
    # `workouts` is also the name of a folder, whose other models must not be built.
    models, flags = dbt.models_behind("workouts"), list(DEFAULT_BASE_BEHAVIOR_FLAGS)
    with closing(Run(settings, day)) as run:
        run.finish("inputs", inputs.inputs.function(run))
        results = sql.build_models(run, models, [])
    built = {result.name: result for result in results if not result.is_test}
    assert sorted(built) == models
    assert flags == DEFAULT_BASE_BEHAVIOR_FLAGS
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
        session = Session(lambda: harness.settings_of(worked_example))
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
    assert tags.EXTERNALLY_MANAGED_ASSETS_TAG == OFF_RECORD_TAG
    assert tags.get_tag_type(abandoned._ALIVE_TAG) == tags.TagType.HIDDEN


def test_only_a_run_that_has_let_go_of_its_file_is_marked_failed(tmp_path):
    with dg.DagsterInstance.ephemeral() as instance:

        def started(file=None):
            run = dg.DagsterRun("job", status=dg.DagsterRunStatus.STARTED)
            instance.add_run(run)
            if file:
                instance.add_run_tags(run.run_id, {abandoned._ALIVE_TAG: str(file / run.run_id)})
            return run.run_id

        live, foreign, killed, unseen = started(), started(), started(tmp_path), started(tmp_path)
        (tmp_path / killed).touch()
        with abandoned.sign_of_life(instance, live, Layout(tmp_path)):
            assert abandoned.fail_abandoned_runs(instance) == 1
        statuses = [
            instance.get_run_by_id(run).status.value for run in (live, foreign, unseen, killed)
        ]
    assert statuses == ["STARTED", "STARTED", "STARTED", "FAILURE"]


def test_a_job_lists_its_steps_and_a_failed_step_gives_its_error():
    assert {"inputs", "dbt_workouts"} <= {node.name for node in launch.job().nodes}

    @dg.asset
    def broken():
        raise ValueError("the cause")

    [event] = dg.materialize([broken], raise_on_error=False).get_step_failure_events()
    assert "the cause" in event.step_failure_data.error.to_string()


def test_the_event_log_stays_open_for_a_run_and_is_whole_after_it(tmp_path):
    @dg.asset
    def step():
        return 1

    job, run_id = dg.Definitions([step]).resolve_implicit_global_asset_job_def(), str(uuid4())
    with dg.DagsterInstance.local_temp(str(tmp_path)) as instance:
        with event_log_kept_open(instance):
            job.execute_in_process(instance=instance, run_id=run_id)
            logs = {file.name for file in tmp_path.rglob("*-wal")}
            with dg.DagsterInstance.local_temp(str(tmp_path)) as watcher:
                assert watcher.get_latest_materialization_event(step.key).run_id == run_id
        assert logs == {"index.db-wal", f"{run_id}.db-wal"}
        assert not list(tmp_path.rglob("*-wal"))
        assert instance.get_latest_materialization_event(step.key).run_id == run_id
