"""A team's code location with two portfolios, an asset of its own after one, and an alert.

LGD_HOME is a folder that holds retail/lgd.toml and cards/lgd.toml.
"""

import os
from pathlib import Path

import dagster as dg

from lgd_pipeline import read_results
from lgd_pipeline.definitions import build_definitions, reporting_dates

HOME = Path(os.environ["LGD_HOME"])
RETAIL, CARDS = HOME / "retail" / "lgd.toml", HOME / "cards" / "lgd.toml"
portfolios = [build_definitions(RETAIL, name="retail"), build_definitions(CARDS, name="cards")]


@dg.asset(deps=[dg.AssetKey(["retail", "publication"])], partitions_def=reporting_dates(RETAIL))
def retail_capital(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
    """Eight per cent of the official RWA."""
    results = read_results(RETAIL.parent / "output").astype({"as_of": str})
    rwa = results.loc[results["as_of"] == context.partition_key, "rwa"].sum()
    return dg.MaterializeResult(metadata={"capital": float(0.08 * rwa)})


@dg.run_failure_sensor(
    monitored_jobs=[job for portfolio in portfolios for job in portfolio.jobs],
    default_status=dg.DefaultSensorStatus.RUNNING,
)
def lgd_alert(context: dg.RunFailureSensorContext) -> None:
    """Writes a line for each failed run. Send it by your own mail or chat instead."""
    failures = [event.step_failure_data for event in context.get_step_failure_events()]
    causes = [each.user_failure_data.description for each in failures if each.user_failure_data]
    cause = " ".join(causes) or context.failure_event.message
    with (HOME / "alerts.txt").open("a") as alerts:
        print(context.dagster_run.job_name, context.partition_key, cause, file=alerts)


defs = dg.Definitions.merge(
    *portfolios, dg.Definitions(assets=[retail_capital], sensors=[lgd_alert])
)
