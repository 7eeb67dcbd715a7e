"""Portfolios beside each other, and beside a team's own definitions."""

import graphlib
import runpy
import shutil
from pathlib import Path

import dagster as dg
import pytest

from lgd_pipeline.definitions import build_definitions, defs, reporting_dates
from lgd_pipeline.errors import InputError
from lgd_pipeline.orchestration.tenant import Tenant
from tests import harness

QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
SETTINGS = """
[schedule]
first_reporting_date = 2024-01-31
[dagster]
owners = ["team:risk"]
"""


def test_portfolios_share_nothing_and_their_jobs_leave_a_teams_assets_alone(worked_example):
    worked_example.write_text(worked_example.read_text() + SETTINGS)

    @dg.asset(partitions_def=dg.DailyPartitionsDefinition("2024-01-01"))
    def daily(): ...

    @dg.asset
    def unrelated(): ...

    team = dg.Definitions([daily, unrelated], executor=dg.multiprocess_executor)
    # The second portfolio's settings are missing, which must not stop the location.
    both = build_definitions(worked_example, "a"), build_definitions("absent.toml", name="b")
    merged = dg.Definitions.merge(team, *both)
    dg.Definitions.validate_loadable(merged)
    plain = {key.path[-1] for key in defs.resolve_asset_graph().get_all_asset_keys()}
    graph = merged.resolve_asset_graph()
    assert len(graph.get_all_asset_keys()) == 2 + 2 * len(plain)
    for job in ("monthly_run", "fit_model", "recalibrate_model", "score_portfolio"):
        found = merged.resolve_job_def(f"a_{job}")
        assert found.asset_layer.executable_asset_keys == {dg.AssetKey(["a", n]) for n in plain}
        assert found.executor_def.name == "in_process"
    for node in (graph.get(dg.AssetKey(["a", name])) for name in plain):
        assert {key.path[0] for key in node.parent_keys} <= {"a"}
        assert (list(node.owners), node.pools) == (["team:risk"], {"a_lgd"})
        assert node.partitions_def == reporting_dates(worked_example)
    assert reporting_dates(worked_example).get_first_partition_key() == "2024-01-31"
    assert graph.get(dg.AssetKey(["a", "publication"])).freshness_policy is not None
    with pytest.raises(InputError, match="write a letter"):
        build_definitions(worked_example, name="two words")


def test_a_portfolio_may_not_publish_into_anothers_output(worked_example):
    settings = harness.settings_of(worked_example)
    for name in ("before_renaming", None, "retail"):
        Tenant(name=name).claim_output(settings)
    cards = shutil.copyfile(worked_example, worked_example.with_name("cards.toml"))
    with pytest.raises(InputError, match="results of the portfolio retail, which cards would"):
        harness.run(cards, "2024-06", dagster={"name": "cards"})
    job = build_definitions(cards, "cards").resolve_job_def("cards_monthly_run")
    with pytest.raises(dg.Failure, match="Give each its own `output`"):
        job.execute_in_process(QUIET, partition_key="2024-06-30")


def test_a_pool_has_its_default_limit_before_its_first_run_is_queued():
    limits = {"concurrency": {"pools": {"granularity": "run", "default_limit": 2}}}
    with dg.instance_for_test(limits) as instance:
        defs.resolve_sensor_def("killed_runs")(dg.build_sensor_context(instance))
        pools = instance.event_log_storage.get_pool_limits()
    assert [(pool.name, pool.limit) for pool in pools] == [("lgd", 2)]


def test_no_groups_point_at_each_other():
    graph, before = defs.resolve_asset_graph(), {}
    for node in graph.asset_nodes:
        groups = {graph.get(key).group_name for key in node.parent_keys} - {node.group_name}
        before.setdefault(node.group_name, set()).update(groups)
    order = list(graphlib.TopologicalSorter(before).static_order())
    assert (order[0], order[-1]) == ("tape", "results")


@pytest.mark.slow
def test_the_manuals_downstream_asset_follows_the_official_result_only(
    small_bank, tmp_path, monkeypatch
):
    config = harness.copy_inputs(small_bank, tmp_path / "retail")
    monkeypatch.setenv("LGD_HOME", str(tmp_path))
    team = runpy.run_path(str(Path(__file__).parents[2] / "docs" / "team_definitions.py"))["defs"]
    job, day = team.resolve_job_def("retail_fit_model"), "2024-06-30"
    options = {"label": "short", "set": ["workout.horizon_months=24"]}
    with dg.DagsterInstance.ephemeral() as instance:
        labelled = QUIET | {"resources": {"retail_session": {"config": options}}}
        assert job.execute_in_process(labelled, instance, day).get_asset_check_evaluations() == []
        assert not instance.get_materialized_partitions(dg.AssetKey(["retail", "rwa"]))
        job.execute_in_process(QUIET, instance, day)
        assert instance.get_materialized_partitions(dg.AssetKey(["retail", "rwa"])) == {day}
    output = config.parent / "output"
    assert harness.manifest(output / "candidates" / "short" / day)["overrides"] == {
        "workout.horizon_months": 24
    }
    downstream = team.resolve_assets_def("retail_capital")
    [event] = dg.materialize(
        [downstream], QUIET, partition_key=day
    ).get_asset_materialization_events()
    rwa = harness.summary(output / day)["portfolio"]["rwa"]
    assert event.materialization.metadata["capital"].value == pytest.approx(0.08 * rwa)
