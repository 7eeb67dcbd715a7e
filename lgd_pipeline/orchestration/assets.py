"""Each Python step as an asset, with its findings as warning-level checks."""

from collections.abc import Iterator

import dagster as dg

from lgd_pipeline.evidence import NO_APPROVED_MODEL, Evidence
from lgd_pipeline.orchestration.metadata import describe
from lgd_pipeline.orchestration.partitions import one_run_per_date, reporting_dates
from lgd_pipeline.steps import results
from lgd_pipeline.steps.sequence import ESTIMATING
from lgd_pipeline.steps.step import Step

STEPS = (*ESTIMATING, results.result, results.report, results.publication)


def step_asset(step: Step) -> dg.AssetsDefinition:
    @dg.asset(
        name=step.name,
        description=step.description,
        group_name=step.group,
        deps=step.after,
        kinds={"python"},
        partitions_def=reporting_dates,
        backfill_policy=one_run_per_date,
        required_resource_keys={"session"},
        check_specs=[
            dg.AssetCheckSpec(
                check.name, asset=step.name, description=check.holds, partitions_def=reporting_dates
            )
            for check in step.outputs.checks
        ],
    )
    def materialise(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
        with context.resources.session.step(context, step.name) as run:
            run.require(step.name, step.after)
            run.begin(step.name)
            evidence = step.function(run)
            run.finish(step.name, evidence)
            metadata = describe(step, run, evidence)
        return dg.MaterializeResult(metadata=metadata, check_results=list(_checks(step, evidence)))

    return materialise


def _checks(step: Step, evidence: Evidence) -> Iterator[dg.AssetCheckResult]:
    for name in step.outputs.check_names:
        failures = [
            f"{finding.segment}: {finding.message}" if finding.segment else finding.message
            for finding in evidence.failures(name)
        ]
        reason = None if failures else evidence.skipped_checks.get(name)
        # Dagster has no third verdict, and a check that could not look must not show green.
        yield dg.AssetCheckResult(
            check_name=name,
            passed=not failures and reason in (None, NO_APPROVED_MODEL),
            description=reason and f"Not assessed. {reason}",
            severity=dg.AssetCheckSeverity.WARN,
            metadata={"findings": dg.MetadataValue.json(failures)} if failures else {},
        )


step_assets = [step_asset(step) for step in STEPS]
