"""The monthly schedule, and the sensors for new input files and for killed runs."""

import hashlib
import json
from datetime import UTC, datetime, timedelta
from time import time
from typing import Any

import dagster as dg

from lgd_pipeline import ingest
from lgd_pipeline.errors import LgdError
from lgd_pipeline.months import last_month_end, month_end
from lgd_pipeline.orchestration.abandoned import fail_abandoned_runs
from lgd_pipeline.orchestration.tags import UNATTENDED_TAG
from lgd_pipeline.orchestration.tenant import Tenant

_UNATTENDED = {UNATTENDED_TAG: "true"}


def monthly_schedule(tenant: Tenant, job: Any) -> dg.ScheduleDefinition:
    timing = tenant.schedule

    @dg.schedule(
        name=tenant.own("monthly"),
        job=job,
        cron_schedule=f"{timing.minute} {timing.hour} {timing.day_of_month} * *",
        execution_timezone=timing.timezone,
    )
    def monthly(context: dg.ScheduleEvaluationContext) -> dg.RunRequest:
        """Runs the month that has just ended."""
        as_of = month_end(context.scheduled_execution_time.date(), -1)
        return dg.RunRequest(partition_key=str(as_of), tags=_UNATTENDED)

    return monthly


def new_files_sensor(tenant: Tenant, job: Any) -> dg.SensorDefinition:
    interval = max(1, min(30, int(tenant.schedule.settle_seconds)))

    @dg.sensor(name=tenant.own("new_files"), job=job, minimum_interval_seconds=interval)
    def new_files(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Runs the last month that has ended, once changed input files have stopped changing."""
        settings = tenant.settings()
        try:
            # A tick has a minute, so it opens no file. The run finds out what they hold.
            stamps = ingest.source_stamps(settings)
        except LgdError as error:
            return dg.SkipReason(f"Waiting for the input files. {error}")
        files = hashlib.sha256(json.dumps(stamps, default=str).encode()).hexdigest()
        seen = json.loads(context.cursor or "{}")
        if seen.get("files") != files:
            # Judged by this clock: a copy in progress may keep its source's modification time.
            context.update_cursor(json.dumps({"files": files, "since": time()}))
            return dg.SkipReason("The input files changed. Waiting until they are fully written.")
        if seen.get("is_launched"):
            return dg.SkipReason("No new input files.")
        if time() - seen["since"] < settings.schedule.settle_seconds:
            return dg.SkipReason("Waiting until the input files are fully written.")
        as_of = last_month_end(datetime.fromtimestamp(time(), UTC).date() - timedelta(days=1))
        context.update_cursor(json.dumps(seen | {"is_launched": True}))
        return dg.RunRequest(f"{as_of}-{files[:16]}", partition_key=str(as_of), tags=_UNATTENDED)

    return new_files


def killed_runs_sensor(tenant: Tenant) -> dg.SensorDefinition:
    @dg.sensor(name=tenant.own("killed_runs"), default_status=dg.DefaultSensorStatus.RUNNING)
    def killed_runs(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        """Marks the pipeline's killed runs as failed, so that they do not hold the queue."""
        _open_pool(context.instance, tenant.pool)
        return dg.SkipReason(f"Killed runs closed: {fail_abandoned_runs(context.instance)}")

    return killed_runs


def _open_pool(instance: dg.DagsterInstance, pool: str) -> None:
    """The queue gives a pool its default limit only after it has let the first runs through."""
    storage = instance.event_log_storage
    is_limited = instance.global_op_concurrency_default_limit
    if is_limited and pool not in storage.get_concurrency_keys():
        storage.initialize_concurrency_limit_to_default(pool)
