"""Assets, jobs and automation put together."""

import dagster as dg

from lgd_pipeline.errors import LgdError
from lgd_pipeline.orchestration.assets import step_assets
from lgd_pipeline.orchestration.automation import monthly, new_files
from lgd_pipeline.orchestration.dbt_models import dbt_model_assets
from lgd_pipeline.orchestration.jobs import mode_jobs, monthly_run
from lgd_pipeline.orchestration.resources import session


def _refuse_clashing_names() -> None:
    steps = {key for asset in step_assets for key in asset.keys}
    if clashes := steps & {key for asset in dbt_model_assets for key in asset.keys}:
        raise LgdError(
            f"The dbt model {min(clashes).path[-1]} has the name of a step, and both would be "
            "one asset. Rename the model."
        )


_refuse_clashing_names()
defs = dg.Definitions(
    assets=[*step_assets, *dbt_model_assets],
    jobs=[monthly_run, *mode_jobs],
    schedules=[monthly],
    sensors=[new_files],
    resources={"session": session},
    # The steps of a date share one DuckDB file, which only one process may hold.
    executor=dg.in_process_executor,
)
