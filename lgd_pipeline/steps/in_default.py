"""LGD in-default, estimated or approved."""

from functools import partial

import pandas as pd

from lgd_pipeline.estimation.downturn.conditions import CONDITIONS_OUTPUTS, assess_conditions
from lgd_pipeline.estimation.downturn.in_workout import add_downturns
from lgd_pipeline.estimation.in_default.fit import InDefault, fit_in_default, uses_booked_balances
from lgd_pipeline.estimation.in_default.last_stretch import RunOff
from lgd_pipeline.estimation.in_default.outputs import IN_DEFAULT_OUTPUTS
from lgd_pipeline.estimation.in_default.reviews import sum_reviews
from lgd_pipeline.estimation.samples import segments
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.approved import unless_frozen
from lgd_pipeline.steps.queries import read_reviews, read_small_input, read_sums
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step


@step(
    *(
        "completed_lgd",
        "review_points",
        "review_balances",
        "recovery_curves",
        "runoff_sums",
        "downturn",
    ),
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
        reviewed = partial(
            read_reviews, run, defaults["workout_id"], with_balances=uses_booked_balances(settings)
        )
        sums = sum_reviews(reviewed(), pool_id, defaults["completed_lgd"], len(pools))
        curves, run_offs = run.get(handover.CURVES)[0], _run_offs(run, defaults, pools)
        fitted, evidence = fit_in_default(sums, pools, curves, run_offs, settings)

        # The papers' estimators give every month in default the factor measured at default.
        downturns = run.get(handover.DOWNTURNS) if settings.is_corrected else {}
        reviews = reviewed() if downturns else iter(())
        patterns = run.get(handover.PATTERNS)
        fitted, stressed = add_downturns(reviews, defaults, fitted, downturns, patterns, settings)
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
            run.settings.of(segment.name).workout.horizon_months,
        )
        for segment in segments(defaults)
    }


@step("downturn", group="final", outputs=CONDITIONS_OUTPUTS)
def elbe_conditions(run: Run) -> Evidence:
    """How far today's economy is from its mean towards its worst, which moves ELBE."""
    macro, downturns = read_small_input(run, "macro"), run.get(handover.DOWNTURNS)
    settings = run.settings
    if run.frozen:
        then = run.frozen.fitted_with
        kept = {name: getattr(then, name) for name in ("in_default", "downturn", "segments")}
        settings = settings.model_copy(update=kept)
    severities, evidence = assess_conditions(macro, downturns, run.as_of, settings)
    run.put(handover.SEVERITIES, severities)
    evidence.headline = {f"{name}: severity": value for name, value in severities.items()}
    return evidence
