"""The whole chain as jobs: as the settings say, or in one of the three modes."""

from collections.abc import Sequence
from typing import Any

import dagster as dg

from lgd_pipeline.orchestration.tags import MODE_TAG, OFF_RECORD_TAG
from lgd_pipeline.orchestration.tenant import Tenant

_JOBS = {
    "monthly_run": ("The whole chain, in the mode that the [model] settings choose.", {}),
    "fit_model": (
        "Fits everything anew. Beside an approved result, it publishes a candidate.",
        {MODE_TAG: "fit"},
    ),
    "recalibrate_model": (
        "Keeps the approved core and estimates the rest. Beside an approved result, it "
        "publishes a candidate.",
        {MODE_TAG: "recalibrate"},
    ),
    "score_portfolio": (
        "Scores and monitors with the approved model unchanged.",
        {MODE_TAG: "score"},
    ),
}


def jobs(tenant: Tenant, assets: Sequence[dg.AssetsDefinition]) -> dict[str, Any]:
    """By their names without the portfolio's."""
    return {
        name: dg.define_asset_job(
            tenant.own(name),
            selection=dg.AssetSelection.assets(*assets),
            description=description,
            # Any run may turn out to be a candidate's: see record.py.
            tags=tags | {OFF_RECORD_TAG: "true"},
            # The steps of a date share one DuckDB file, which only one process may hold.
            executor_def=dg.in_process_executor,
        )
        for name, (description, tags) in _JOBS.items()
    }
