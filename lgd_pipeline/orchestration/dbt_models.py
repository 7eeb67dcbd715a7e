"""The dbt models as assets, and their data tests as checks."""

from collections.abc import Iterator, Mapping
from typing import Any

import dagster as dg
from dagster_dbt import DagsterDbtTranslator, DagsterDbtTranslatorSettings, build_dbt_asset_specs

from lgd_pipeline.orchestration.metadata import describe_model
from lgd_pipeline.orchestration.partitions import one_run_per_date, reporting_dates
from lgd_pipeline.steps import sql
from lgd_pipeline.steps.core_model import libraries_for
from lgd_pipeline.store import dbt
from lgd_pipeline.store.dbt_graph import DataTest
from lgd_pipeline.threads import importing_meanwhile

# Each dbt build, with the asset group it belongs to.
GROUPS = {"workouts": "workouts", "pools": "completion", "forecasts": "completion"}


class Translator(DagsterDbtTranslator):
    def get_asset_key(self, dbt_resource_props: Mapping[str, Any]) -> dg.AssetKey:
        """A model's key is its name, whatever schema it is built in."""
        if dbt_resource_props["resource_type"] == "source":
            return super().get_asset_key(dbt_resource_props)
        return dg.AssetKey(dbt_resource_props["name"])


def _model_specs() -> dict[str, dg.AssetSpec]:
    # dagster-dbt's own checks have no partitions, and it drops a test that reads several models.
    settings = DagsterDbtTranslatorSettings(
        enable_asset_checks=False, enable_duplicate_source_asset_keys=True
    )
    specs = build_dbt_asset_specs(
        manifest=dbt.manifest_json(), dagster_dbt_translator=Translator(settings)
    )
    return {spec.key.path[-1]: spec for spec in specs}


def _check_spec(test: DataTest) -> dg.AssetCheckSpec:
    return dg.AssetCheckSpec(
        test.name,
        asset=test.model,
        description=test.description,
        additional_deps=[name for name in test.reads if name != test.model],
        blocking=test.is_blocking,
        partitions_def=reporting_dates,
    )


def _check_result(result: dbt.NodeResult) -> dg.AssetCheckResult:
    test = dbt.graph().tests[result.name]
    return dg.AssetCheckResult(
        passed=result.is_ok and not result.is_warning,
        asset_key=test.model,
        check_name=test.name,
        severity=dg.AssetCheckSeverity.WARN if result.is_warning else dg.AssetCheckSeverity.ERROR,
        metadata={"failing rows": result.failures},
    )


def _build_assets(build: str, specs: Mapping[str, dg.AssetSpec]) -> dg.AssetsDefinition:
    name, graph = f"dbt_{build}", dbt.graph()

    @dg.multi_asset(
        name=name,
        specs=[
            specs[model.name].replace_attributes(group_name=GROUPS[build], skippable=True)
            for model in graph.models.values()
            if model.build == build
        ],
        check_specs=[_check_spec(test) for test in graph.tests.values() if test.build == build],
        can_subset=True,
        partitions_def=reporting_dates,
        backfill_policy=one_run_per_date,
        required_resource_keys={"session"},
    )
    def materialise(
        context: dg.AssetExecutionContext,
    ) -> Iterator[dg.MaterializeResult | dg.AssetCheckResult]:
        models = [key.path[-1] for key in context.selected_asset_keys]
        checks = [key.name for key in context.selected_asset_check_keys]
        with context.resources.session.step(context, name) as run:
            with importing_meanwhile(*libraries_for(run.settings)):
                results = sql.build_models(run, models, checks)
            for result in results:
                if result.name in models and result.is_ok:
                    metadata = describe_model(run, result)
                    yield dg.MaterializeResult(asset_key=result.name, metadata=metadata)
            yield from (_check_result(result) for result in results if result.name in checks)
            sql.raise_failures(results)

    return materialise


_SPECS = _model_specs()
dbt_model_assets = [_build_assets(build, _SPECS) for build in GROUPS]
