"""The monthly schedule, and the sensor for new input files."""

import hashlib
import json
from datetime import date
from time import time

import dagster as dg

from lgd_pipeline import ingest
from lgd_pipeline.errors import LgdError
from lgd_pipeline.months import month_end
from lgd_pipeline.orchestration.jobs import monthly_run
from lgd_pipeline.orchestration.resources import configured_settings
from lgd_pipeline.settings.schedule import ScheduleSettings
from lgd_pipeline.steps.inputs import latest_reporting_date


def _timing() -> ScheduleSettings:
    # The location must load without settings too; a run then says what is wrong with them.
    try:
        return configured_settings().schedule
    except LgdError:
        return ScheduleSettings()


_TIMING = _timing()


@dg.schedule(
    job=monthly_run,
    cron_schedule=f"{_TIMING.minute} {_TIMING.hour} {_TIMING.day_of_month} * *",
    execution_timezone=_TIMING.timezone,
)
def monthly(context: dg.ScheduleEvaluationContext) -> dg.RunRequest:
    """Runs the month that has just ended."""
    as_of = month_end(context.scheduled_execution_time.date(), -1)
    return dg.RunRequest(partition_key=str(as_of))


@dg.sensor(job=monthly_run, minimum_interval_seconds=max(1, min(30, int(_TIMING.settle_seconds))))
def new_files(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
    """Runs the ledger's last month end, once changed input files have stopped changing."""
    settings = configured_settings()
    try:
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
    # Files that cannot be read fail the tick, which is what alerts watch.
    as_of: date = latest_reporting_date(settings)
    context.update_cursor(json.dumps(seen | {"is_launched": True}))
    return dg.RunRequest(run_key=f"{as_of}-{files[:16]}", partition_key=str(as_of))
