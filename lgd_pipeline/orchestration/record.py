"""Keeps a candidate's run out of its date's partitions, plots and checks.

Dagster announces a run's assets as it creates the run, before anything has read the label. So the
jobs' runs begin off the record, and one that turns out to be official announces them itself.
"""

from typing import cast

import dagster as dg

from lgd_pipeline.orchestration.tags import OFF_RECORD_TAG


def go_on_record(context: dg.AssetExecutionContext) -> None:
    run, instance = context.run, context.instance
    if run.tags.get(OFF_RECORD_TAG) != "true":
        return
    # Only in memory: a re-execution copies the stored tags, and must decide for itself.
    _tags(context)[OFF_RECORD_TAG] = "false"
    if run.execution_plan_snapshot_id:
        plan = instance.get_execution_plan_snapshot(run.execution_plan_snapshot_id)
        graph = context.job_def.asset_layer.asset_graph
        instance.run_domain._log_asset_planned_events(run, plan, graph)


def keep_off_record(context: dg.AssetExecutionContext) -> None:
    """A run from the asset graph belongs to none of the jobs, so it begins on the record."""
    _tags(context)[OFF_RECORD_TAG] = "true"


def tag(context: dg.AssetExecutionContext, tags: dict[str, str]) -> None:
    _tags(context).update(tags)
    context.instance.add_run_tags(context.run.run_id, tags)


def _tags(context: dg.AssetExecutionContext) -> dict[str, str]:
    return cast(dict[str, str], context.run.tags)
