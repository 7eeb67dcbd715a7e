"""The dbt models as assets, and their data tests as checks."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import dagster as dg
from dagster_dbt import DagsterDbtTranslator, DagsterDbtTranslatorSettings, build_dbt_asset_specs

from lgd_pipeline.evidence import NO_TAPE
from lgd_pipeline.orchestration.metadata import describe_model
from lgd_pipeline.orchestration.resources import session_of, without_verdicts
from lgd_pipeline.orchestration.tenant import Tenant
from lgd_pipeline.steps import sql
from lgd_pipeline.steps.blocking import refuse_warning_tests
from lgd_pipeline.steps.core_model import libraries_for
from lgd_pipeline.steps.run import Run
from lgd_pipeline.store import dbt
from lgd_pipeline.store.dbt_graph import DataTest

# Each dbt build, with the asset group it belongs to.
GROUPS = {"tape": "tape", "workouts": "workouts", "pools": "completion", "forecasts": "completion"}


class Translator(DagsterDbtTranslator):
    def get_asset_key(self, dbt_resource_props: Mapping[str, Any]) -> dg.AssetKey:
        """A model's key is its name, whatever schema it is built in."""
        if dbt_resource_props["resource_type"] == "source":
            return super().get_asset_key(dbt_resource_props)
        return dg.AssetKey(dbt_resource_props["name"])


@cache
def _model_specs() -> dict[str, dg.AssetSpec]:
    # dagster-dbt's own checks have no partitions, and it drops a test that reads several models.
    settings = DagsterDbtTranslatorSettings(
        enable_asset_checks=False, enable_duplicate_source_asset_keys=True
    )
    specs = build_dbt_asset_specs(
        manifest=dbt.manifest_json(), dagster_dbt_translator=Translator(settings)
    )
    return {spec.key.path[-1]: spec for spec in specs}


def _model_spec(tenant: Tenant, name: str, group: str) -> dg.AssetSpec:
    """A source from outside the pipeline keeps its key, which is how a team's asset feeds it."""
    spec, ours = _model_specs()[name], dbt.graph().models[name].reads
    keys = [dep.asset_key for dep in spec.deps]
    return spec.replace_attributes(
        key=tenant.key(name),
        deps=[tenant.key(key.path[0]) if key.to_user_string() in ours else key for key in keys],
        group_name=tenant.own(group),
        owners=tenant.owners,
        skippable=True,
    )


def _check_spec(tenant: Tenant, test: DataTest) -> dg.AssetCheckSpec:
    return dg.AssetCheckSpec(
        test.name,
        asset=tenant.key(test.model),
        description=test.description,
        additional_deps=[tenant.key(name) for name in test.reads if name != test.model],
        blocking=test.is_blocking,
        partitions_def=tenant.partitions,
    )


def _check_result(tenant: Tenant, result: dbt.NodeResult) -> dg.AssetCheckResult:
    test = dbt.graph().tests[result.name]
    return dg.AssetCheckResult(
        passed=result.is_ok and not result.is_warning,
        asset_key=tenant.key(test.model),
        check_name=test.name,
        severity=dg.AssetCheckSeverity.WARN if result.is_warning else dg.AssetCheckSeverity.ERROR,
        metadata={"failing rows": result.failures},
    )


def _checks(
    tenant: Tenant, run: Run, results: list[dbt.NodeResult], checks: list[str]
) -> Iterator[dg.AssetCheckResult]:
    yield from (_check_result(tenant, result) for result in results if result.name in checks)
    for test in map(dbt.graph().tests.__getitem__, checks):
        if not run.uses(test.model):
            key = tenant.key(test.model)
            yield dg.AssetCheckResult(
                passed=True, asset_key=key, check_name=test.name, description=NO_TAPE
            )


def build_assets(tenant: Tenant, build: str) -> dg.AssetsDefinition:
    name, graph = f"dbt_{build}", dbt.graph()

    @dg.multi_asset(
        name=tenant.own(name),
        specs=[
            _model_spec(tenant, model.name, GROUPS[build])
            for model in graph.models.values()
            if model.build == build
        ],
        check_specs=[_check_spec(tenant, t) for t in graph.tests.values() if t.build == build],
        can_subset=True,
        **tenant.asset_options,
    )
    def materialise(
        context: dg.AssetExecutionContext,
    ) -> Iterator[dg.MaterializeResult | dg.AssetCheckResult | dg.Output[None]]:
        models = graph.in_order({key.path[-1] for key in context.selected_asset_keys})
        checks = [key.name for key in context.selected_asset_check_keys]
        with session_of(tenant, context).step(context, name, models) as run:
            results = sql.build_models(run, models, checks, libraries_for(run.settings))
            built = {
                result.name: describe_model(tenant, run, result)
                for result in results
                if result.name in models and result.is_ok
            }
            # Dagster would skip every step after an asset that is not materialised.
            built |= {model: {"not used": NO_TAPE} for model in models if not run.uses(model)}
            for model, metadata in built.items():
                yield dg.MaterializeResult(asset_key=tenant.key(model), metadata=metadata)
            if run.layout.label is None:
                yield from _checks(tenant, run, results, checks)
            else:
                yield from without_verdicts(context)
            sql.raise_failures(results)
            refuse_warning_tests(run, results)

    return materialise
