"""The dbt models as assets, and their tests as blocking checks."""

from collections.abc import Iterator, Mapping
from typing import Any

import dagster as dg
from dagster_dbt import DagsterDbtTranslator, DagsterDbtTranslatorSettings, dbt_assets

from lgd_pipeline.orchestration.metadata import describe_model
from lgd_pipeline.orchestration.partitions import one_run_per_date, reporting_dates
from lgd_pipeline.steps import sql
from lgd_pipeline.steps.core_model import libraries_for
from lgd_pipeline.store import dbt
from lgd_pipeline.threads import importing_meanwhile

# Each dbt build, by its tag, with the asset group it belongs to.
BUILDS = {"workouts": "workouts", "pools": "completion", "forecasts": "completion"}


class Translator(DagsterDbtTranslator):
    def get_group_name(self, dbt_resource_props: Mapping[str, Any]) -> str | None:
        return next((BUILDS[tag] for tag in dbt_resource_props.get("tags", ())), None)

    def get_asset_check_spec(
        self, asset_spec: dg.AssetSpec, manifest: Mapping[str, Any], unique_id: str, project: Any
    ) -> dg.AssetCheckSpec | None:
        spec = super().get_asset_check_spec(asset_spec, manifest, unique_id, project)
        condition = " ".join(
            manifest["nodes"][unique_id]["test_metadata"]["kwargs"]["condition"].split()
        )
        return spec and spec._replace(
            partitions_def=reporting_dates, description=f"On every row: `{condition}`"
        )


def build_assets(tag: str) -> dg.AssetsDefinition:
    @dbt_assets(
        manifest=dbt.manifest_json(),
        select=f"tag:{tag}",
        name=f"dbt_{tag}",
        partitions_def=reporting_dates,
        backfill_policy=one_run_per_date,
        required_resource_keys={"session"},
        dagster_dbt_translator=Translator(
            DagsterDbtTranslatorSettings(enable_duplicate_source_asset_keys=True)
        ),
    )
    def build(context: dg.AssetExecutionContext) -> Iterator[dg.Output | dg.AssetCheckResult]:
        models = [key.path[-1] for key in context.selected_asset_keys]
        checks = {key.name: key for key in context.selected_asset_check_keys}
        with context.resources.session.step(context, f"dbt_{tag}") as run:
            with importing_meanwhile(*libraries_for(run.settings)):
                built = sql.build_models(run, models, list(checks))
            for node in built:
                if node.is_test and node.name in checks:
                    yield dg.AssetCheckResult(
                        passed=node.is_ok,
                        asset_key=checks[node.name].asset_key,
                        check_name=node.name,
                        metadata={"failing rows": node.failures},
                    )
                elif not node.is_test and node.is_ok:
                    yield dg.Output(None, node.name, describe_model(run, node))
            sql.raise_failures(built)

    return build


dbt_model_assets = [build_assets(tag) for tag in BUILDS]
