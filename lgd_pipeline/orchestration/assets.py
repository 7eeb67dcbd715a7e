"""Each Python step as an asset, with its findings as warning-level checks."""

from collections.abc import Iterator
from datetime import timedelta

import dagster as dg

from lgd_pipeline.evidence import Evidence
from lgd_pipeline.orchestration.metadata import describe
from lgd_pipeline.orchestration.report_link import report_link
from lgd_pipeline.orchestration.resources import session_of, without_verdicts
from lgd_pipeline.orchestration.tenant import Tenant
from lgd_pipeline.steps import results, tape
from lgd_pipeline.steps.reuse import perform
from lgd_pipeline.steps.sequence import ESTIMATING
from lgd_pipeline.steps.step import Step

STEPS = (tape.snapshots, *ESTIMATING, results.result, results.report, results.publication)


# A month, and a few days for files that come late.
_MONTHLY = dg.FreshnessPolicy.time_window(timedelta(days=38), warn_window=timedelta(days=33))


def step_asset(tenant: Tenant, step: Step) -> dg.AssetsDefinition:
    key = tenant.key(step.name)

    @dg.asset(
        key=key,
        description=step.description,
        group_name=tenant.own(step.group),
        deps=[tenant.key(name) for name in step.after],
        kinds={"python"},
        owners=tenant.owners,
        freshness_policy=_MONTHLY if step is results.publication else None,
        check_specs=[
            dg.AssetCheckSpec(
                check.name, asset=key, description=check.holds, partitions_def=tenant.partitions
            )
            for check in step.outputs.checks
        ],
        **tenant.asset_options,
    )
    def materialise(
        context: dg.AssetExecutionContext,
    ) -> Iterator[dg.MaterializeResult | dg.Output[None]]:
        with session_of(tenant, context).step(context, step.name) as run:
            evidence = perform(run, step)
            metadata = describe(tenant, step, run, evidence)
            if step in (results.report, results.publication):
                is_out = step is results.publication
                folder = run.layout.published(run.as_of) if is_out else results.result_folder(run)
                where = folder, run.as_of, context.run.run_id, run.layout.label
                metadata |= report_link(context.instance, run.settings, *where)
        if run.layout.label is None:
            yield dg.MaterializeResult(
                metadata=metadata, check_results=list(_checks(step, evidence))
            )
            return
        for finding in evidence.findings:
            if finding.severity == "warning":
                context.log.warning(finding.located)
        if step is results.publication:
            context.log.info(f"Published the candidate {run.layout.published(run.as_of)}")
        # Off the record, this shows only in the run's own log.
        yield dg.MaterializeResult(metadata=metadata)
        yield from without_verdicts(context)

    return materialise


def _checks(step: Step, evidence: Evidence) -> Iterator[dg.AssetCheckResult]:
    for name in step.outputs.check_names:
        failures = evidence.failures(name)
        reason = None if failures else evidence.skipped_checks.get(name)
        notes = [finding for finding in evidence.findings if reason and finding.check == name]
        said = [finding.located for finding in failures or notes]
        # Dagster has no third verdict, and a check that could not look must not show green.
        yield dg.AssetCheckResult(
            check_name=name,
            passed=not failures and (reason is None or name in evidence.idle_checks),
            description=reason and f"Not assessed. {reason}",
            severity=dg.AssetCheckSeverity.WARN,
            metadata={"findings": dg.MetadataValue.json(said)} if said else {},
        )
