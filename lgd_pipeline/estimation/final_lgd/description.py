"""The finished model over all defaults, by segment and by bucket."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.core_model.core import Core
from lgd_pipeline.estimation.final_lgd.add_ons import AddOns
from lgd_pipeline.estimation.final_lgd.outputs import FINAL_LGD, MODEL_BUCKETS
from lgd_pipeline.estimation.samples import segments
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.methods.rounding import denoised

_MEANS = [
    *("realised_lgd", "completed_lgd", "calibrated_lgd", "downturn_lgd", "final_lgd"),
    *("grade_lgd", "monotone_lift", "moc_c_points"),
]


def by_rule(defaults: pd.DataFrame, add_ons: Mapping[str, AddOns]) -> pd.DataFrame:
    """Each default's downturn and final LGD and its lift, with no floor for unknown drivers."""
    downturn, final, lift = np.empty((3, len(defaults)))
    for segment in segments(defaults):
        own, rows = add_ons[segment.name], segment.positions
        calibrated, bucket = segment.column("calibrated_lgd"), segment.column("bucket")
        stages = own.stages(calibrated, bucket)
        downturn[rows], final[rows] = stages["downturn_lgd"], stages["final_lgd"]
        lift[rows] = final[rows] - own.stages_from(calibrated, downturn[rows], bucket)["final_lgd"]
    return pd.DataFrame({"downturn_lgd": downturn, "final_lgd": final, "monotone_lift": lift})


def describe_final_lgd(
    defaults: pd.DataFrame, cores: Mapping[str, Core], add_ons: Mapping[str, AddOns]
) -> Evidence:
    """`defaults` holds the scored stages, and `grade_lgd` and `monotone_lift` by rule."""
    points = np.empty(len(defaults))
    for segment in segments(defaults):
        before = add_ons[segment.name].before_moc_c(segment.column("downturn_lgd"))
        points[segment.positions] = segment.column("final_lgd") - before
    counted = defaults.assign(moc_c_points=points)[["segment", "bucket", *_MEANS]].assign(
        defaults=1, open_defaults=defaults["status"] == "open"
    )
    by_bucket = counted.groupby(["segment", "bucket"], observed=True).sum()
    by_segment = by_bucket.groupby("segment", observed=True).sum()
    for sums in (by_bucket, by_segment):
        sums[_MEANS] = sums[_MEANS].div(sums["defaults"], axis=0)

    evidence = Evidence()
    rows = [_segment_row(name, means, add_ons[name]) for name, means in by_segment.iterrows()]
    evidence.add(FINAL_LGD, rows)
    evidence.headline = {f"{row['segment']}: final LGD": row["final_lgd"] for row in rows}
    labels = [cores[name].bucket_labels[bucket] for name, bucket in by_bucket.index]
    buckets = evidence.add(MODEL_BUCKETS, by_bucket.assign(label=labels).reset_index())
    evidence.findings += [*_reordered_buckets(buckets), *_lifted_buckets(buckets)]
    return evidence


def _segment_row(segment: str, means: pd.Series, add_ons: AddOns) -> dict[str, Any]:
    moc_c = add_ons.margins.moc_c
    if add_ons.is_by_bucket:
        moc_c = float(add_ons.moc_c_of(means["downturn_lgd"], means["final_lgd"]))
    return {
        "segment": segment,
        **means.to_dict(),
        "lra_lgd": means["completed_lgd"],
        "downturn_factor": add_ons.downturn.factor,
        "indirect_cost": add_ons.indirect_cost,
        **add_ons.margins.model_dump(include={"moc_a", "moc_b"}),
        "moc_c": moc_c,
    }


def _lifted_buckets(buckets: pd.DataFrame) -> Iterator[Finding]:
    for segment, own in denoised(buckets).groupby("segment", observed=True):
        lift = own["monotone_lift"]
        if count := int((lift > 0).sum()):
            mean = np.average(lift, weights=own["defaults"])
            message = (
                f"So that final LGD never falls, MoC C is raised in {count} of {len(own)} grades, "
                f"by up to {100 * lift.max():.1f} points. That adds {100 * mean:.1f} to the mean."
            )
            yield Finding("final_lgd_lifted", message, "info", segment, count)


def _reordered_buckets(buckets: pd.DataFrame) -> Iterator[Finding]:
    for segment, own in denoised(buckets).groupby("segment", observed=True):
        downturn = own.sort_values(["calibrated_lgd", "downturn_lgd"])["downturn_lgd"]
        if count := int((downturn < downturn.cummax()).sum()):
            message = (
                f"Each grade has its own downturn factor, so {count} of {len(own)} end below a "
                "grade with a lower calibrated LGD. In a thin window that may be noise."
            )
            yield Finding("downturn_reorders_buckets", message, "info", segment, count)
