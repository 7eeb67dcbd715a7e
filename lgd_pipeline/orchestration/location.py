"""Assets, jobs and automation put together."""

import dagster as dg

from lgd_pipeline.errors import LgdError
from lgd_pipeline.orchestration import automation
from lgd_pipeline.orchestration.assets import STEPS, step_asset
from lgd_pipeline.orchestration.dbt_models import GROUPS, build_assets
from lgd_pipeline.orchestration.jobs import jobs
from lgd_pipeline.orchestration.resources import session_resource
from lgd_pipeline.orchestration.tenant import Tenant
from lgd_pipeline.store import dbt


def definitions(tenant: Tenant, *, is_alone: bool = False) -> dg.Definitions:
    """Only a portfolio that `is_alone` in its location may choose the location's executor."""
    if clashes := {step.name for step in STEPS} & set(dbt.model_names()):
        raise LgdError(
            f"The dbt model {min(clashes)} has the name of a step, and both would be one asset. "
            "Rename the model."
        )
    assets = [step_asset(tenant, step) for step in STEPS]
    assets += [build_assets(tenant, build) for build in GROUPS]
    by_name = jobs(tenant, assets)
    return dg.Definitions(
        assets=assets,
        jobs=list(by_name.values()),
        schedules=[automation.monthly_schedule(tenant, by_name["monthly_run"])],
        sensors=[
            automation.new_files_sensor(tenant, by_name["monthly_run"]),
            automation.killed_runs_sensor(tenant),
        ],
        resources={tenant.own("session"): session_resource(tenant)},
        executor=dg.in_process_executor if is_alone else None,
    )
