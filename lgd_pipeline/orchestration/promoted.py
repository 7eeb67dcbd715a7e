"""Tells Dagster of a result that became official without being computed again."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import dagster as dg

from lgd_pipeline.orchestration.instance import QUIET, open_instance
from lgd_pipeline.orchestration.metadata import identity
from lgd_pipeline.orchestration.report_link import report_link
from lgd_pipeline.orchestration.tenant import Tenant
from lgd_pipeline.settings import Settings
from lgd_pipeline.steps.sequence import ESTIMATING
from lgd_pipeline.store.results import Result


def record_promotion(settings: Settings, result: Result) -> None:
    """Without this, the plots and checks would go on showing the result that it replaced."""
    tenant, as_of = Tenant(name=settings.dagster.name), date.fromisoformat(result.manifest["as_of"])

    # In a run of its own, since on PostgreSQL a check can be recorded only once outside a run.
    @dg.op
    def announce(context: dg.OpExecutionContext) -> Iterator[Any]:
        link = report_link(context.instance, settings, result.folder, as_of, context.run_id)
        yield from _materialisations(tenant, result, link)
        yield from _verdicts(tenant, result)
        yield dg.Output(None)

    @dg.job(name=tenant.own("promotion"), resource_defs={"io_manager": dg.mem_io_manager})
    def promotion() -> None:
        announce()

    with open_instance(settings) as instance:
        promotion.execute_in_process(run_config=QUIET, instance=instance)


def _materialisations(
    tenant: Tenant, result: Result, link: dict[str, Any]
) -> Iterator[dg.AssetMaterialization]:
    manifest, promotion = result.manifest, result.manifest["promotion"]
    common: dict[str, Any] = identity(manifest["mode"], manifest["approved_model"], None)
    common[promotion["action"]] = f"{promotion['source']}: {promotion['reason']}"
    published = {"path": str(result.folder), "version": int(result.folder.name)} | link
    described = manifest.get("headlines", {}) | {"report": link, "publication": published}
    for name, metadata in described.items():
        yield dg.AssetMaterialization(
            tenant.key(name), partition=manifest["as_of"], metadata=common | metadata
        )


def _verdicts(tenant: Tenant, result: Result) -> Iterator[dg.AssetCheckEvaluation]:
    """Every check is sent. Dagster shows one that lags behind its asset as failed, in red."""
    idle = result.manifest.get("idle_checks", [])
    for step in ESTIMATING:
        for check in step.outputs.check_names:
            verdict = result.summary["checks"].get(check)
            yield dg.AssetCheckEvaluation(
                tenant.key(step.name),
                check,
                check in idle if verdict is None else verdict,
                description="Not assessed. The report says why." if verdict is None else None,
                severity=dg.AssetCheckSeverity.WARN,
                partition=result.manifest["as_of"],
            )
