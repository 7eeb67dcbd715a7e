"""LGD in default, estimated or approved."""

from lgd_pipeline.estimation.in_default.fit import InDefault, fit_in_default
from lgd_pipeline.estimation.in_default.outputs import IN_DEFAULT_OUTPUTS
from lgd_pipeline.estimation.in_default.reviews import sum_reviews
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.approved import unless_frozen
from lgd_pipeline.steps.queries import read_reviews
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step


@step(
    "completed_lgd", "review_points", "recovery_curves", group="final", outputs=IN_DEFAULT_OUTPUTS
)
def in_default_lgd(run: Run) -> Evidence:
    """LGD by month in default, bucket and recent recovery, for exposures already in default."""

    def estimate() -> tuple[dict[str, InDefault], Evidence]:
        defaults, pools = run.defaults(handover.COMPLETED_LGD), run.get(handover.POOLS)
        pools = pools[pools["rewind_months"] == 0]
        pool_id = run.get(handover.POOL_MEMBERS)["pool_id"].iloc[: len(defaults)]
        reviews = read_reviews(run, defaults["workout_id"])
        sums = sum_reviews(reviews, pool_id, defaults["completed_lgd"], len(pools))
        fitted, evidence = fit_in_default(sums, pools, run.get(handover.CURVES)[0], run.settings)
        evidence.headline = {"method": run.settings.in_default.method, "reviews": sums.shape[-1]}
        return fitted, evidence

    return unless_frozen(run, handover.IN_DEFAULT, lambda segment: segment.in_default, estimate)
