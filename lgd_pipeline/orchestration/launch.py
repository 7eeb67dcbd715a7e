"""Materialises a date in this process, recorded in the instance that `lgd ui` shows."""

import shutil
from collections.abc import Mapping
from contextlib import closing
from datetime import date
from functools import cache, partial
from pathlib import Path

import dagster as dg

from lgd_pipeline.errors import DISK_IS_FULL, LgdError, explained
from lgd_pipeline.orchestration.event_log import event_log_kept_open
from lgd_pipeline.orchestration.instance import OFFLINE, QUIET, open_instance
from lgd_pipeline.orchestration.location import definitions
from lgd_pipeline.orchestration.resources import Session
from lgd_pipeline.orchestration.tenant import Tenant
from lgd_pipeline.settings import Settings
from lgd_pipeline.steps.step import Progress
from lgd_pipeline.store.layout import Layout

_LEAST_FREE_BYTES = 10_000_000


@cache
def job(name: str | None = None) -> dg.JobDefinition:
    """With every partition there can be, since the command line takes any date."""
    tenant = Tenant(name=name)
    return definitions(tenant).resolve_job_def(tenant.own("monthly_run"))


def materialise(
    settings: Settings,
    as_of: date,
    progress: Progress | None = None,
    tags: Mapping[str, str] | None = None,
    *,
    label: str | None = None,
    is_recorded: bool = True,
    is_fresh: bool = False,
) -> Layout:
    """Returns where it published. Raises the first failure: an LgdError if its cause is known."""
    tenant = Tenant(name=settings.dagster.name)
    _refuse_a_full_disk(settings.output_dir)
    tenant.claim_output(settings)
    ephemeral = partial(dg.DagsterInstance.ephemeral, settings=OFFLINE)
    with (
        explained(),
        open_instance(settings) if is_recorded else ephemeral() as instance,
        event_log_kept_open(instance),
        closing(Session(lambda: settings, label, progress, is_fresh=is_fresh)) as session,
    ):
        result = job(tenant.name).execute_in_process(
            run_config=QUIET,
            instance=instance,
            partition_key=str(as_of),
            resources={tenant.own("session"): dg.ResourceDefinition.hardcoded_resource(session)},
            tags=tags,
            raise_on_error=False,
        )
    if session.error:
        raise session.error
    if not result.success:
        errors = [event.step_failure_data.error for event in result.get_step_failure_events()]
        # A signal may also come between two steps, or while Dagster records one.
        ended = [each.job_failure_data.error for each in result.all_events if each.is_job_failure]
        errors += ended
        if any(error and "Interrupt" in (error.cls_name or "") for error in errors):
            raise KeyboardInterrupt
        details = "\n".join(error.to_string() for error in errors if error)
        with explained():
            raise LgdError(f"The run for {as_of} failed (run {result.run_id}).\n{details}")
    assert session.run is not None
    return session.run.layout


def _refuse_a_full_disk(output: Path) -> None:
    """With no room for its own records, Dagster would fail before a step could say why."""
    if output.is_dir() and (free := shutil.disk_usage(output).free) < _LEAST_FREE_BYTES:
        raise LgdError(f"{DISK_IS_FULL} {output} has {free / 1e6:.1f} MB free.")
