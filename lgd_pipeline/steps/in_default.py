"""LGD in default, estimated or approved."""

import pandas as pd

from lgd_pipeline.estimation.downturn.in_workout import add_downturns
from lgd_pipeline.estimation.in_default.fit import InDefault, fit_in_default
from lgd_pipeline.estimation.in_default.last_stretch import RunOff
from lgd_pipeline.estimation.in_default.outputs import IN_DEFAULT_OUTPUTS
from lgd_pipeline.estimation.in_default.reviews import sum_reviews
from lgd_pipeline.estimation.samples import segments
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.approved import unless_frozen
from lgd_pipeline.steps.downturn import downturn_spans
from lgd_pipeline.steps.queries import read_reviews, read_sums
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step


@step(
    *("completed_lgd", "review_points", "recovery_curves", "runoff_sums", "downturn"),
    group="final",
    outputs=IN_DEFAULT_OUTPUTS,
)
def in_default_lgd(run: Run) -> Evidence:
    """LGD by month in default, bucket and recent recovery, for exposures already in default."""

    def estimate() -> tuple[dict[str, InDefault], Evidence]:
        settings, pools = run.settings, run.get(handover.POOLS)
        defaults = run.defaults(handover.CORE_LGD, handover.COMPLETED_LGD)
        pools = pools[pools["rewind_months"] == 0]
        pool_id = run.get(handover.POOL_MEMBERS)["pool_id"].iloc[: len(defaults)]
        reviews = read_reviews(run, defaults["workout_id"])
        sums = sum_reviews(reviews, pool_id, defaults["completed_lgd"], len(pools))
        curves, run_offs = run.get(handover.CURVES)[0], _run_offs(run, defaults, pools)
        fitted, evidence = fit_in_default(sums, pools, curves, run_offs, settings)

        # The papers' estimators give every month in default the factor measured at default.
        downturns = run.get(handover.DOWNTURNS) if settings.is_corrected else {}
        reviews = read_reviews(run, defaults["workout_id"]) if downturns else iter(())
        patterns = run.get(handover.PATTERNS)
        fitted, stressed = add_downturns(
            reviews, defaults, fitted, downturns, downturn_spans(run), patterns, settings
        )
        evidence.absorb(stressed)
        evidence.headline = {"method": settings.in_default.method, "reviews": sums.shape[-1]}
        return fitted, evidence

    return unless_frozen(run, handover.IN_DEFAULT, lambda segment: segment.in_default, estimate)


def _run_offs(run: Run, defaults: pd.DataFrame, pools: pd.DataFrame) -> dict[str, RunOff]:
    sums = read_sums(run, "runoff_sums").merge(pools[["pool_id", "segment"]], on="pool_id")
    return {
        segment.name: RunOff.of(
            sums[sums["segment"] == segment.name],
            segment.series("months_observed"),
            run.settings.workout.horizon_months,
        )
        for segment in segments(defaults)
    }
