"""The finished model over all defaults, by segment and by bucket."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from lgd_pipeline.estimation.core_model.core import Core
from lgd_pipeline.estimation.final_lgd.add_ons import AddOns
from lgd_pipeline.estimation.final_lgd.outputs import FINAL_LGD, MODEL_BUCKETS
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.methods.rounding import denoised

_MEANS = ["realised_lgd", "completed_lgd", "calibrated_lgd", "downturn_lgd", "final_lgd"]


def describe_final_lgd(
    defaults: pd.DataFrame, cores: Mapping[str, Core], add_ons: Mapping[str, AddOns]
) -> Evidence:
    counted = defaults[["segment", "bucket", *_MEANS]].assign(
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
    evidence.findings += _reordered_buckets(buckets)
    return evidence


def _segment_row(segment: str, means: pd.Series, add_ons: AddOns) -> dict[str, Any]:
    return {
        "segment": segment,
        **means.to_dict(),
        "lra_lgd": means["completed_lgd"],
        "downturn_factor": add_ons.downturn.factor,
        "indirect_cost": add_ons.indirect_cost,
        **add_ons.margins.model_dump(include={"moc_a", "moc_b", "moc_c"}),
    }


def _reordered_buckets(buckets: pd.DataFrame) -> Iterator[Finding]:
    for segment, own in denoised(buckets).groupby("segment", observed=True):
        downturn = own.sort_values(["calibrated_lgd", "downturn_lgd"])["downturn_lgd"]
        if count := int((downturn < downturn.cummax()).sum()):
            message = (
                f"Each bucket has its own downturn factor, so {count} of {len(own)} end below a "
                "bucket with a lower calibrated LGD. In a thin window that may be noise."
            )
            yield Finding("downturn_reorders_buckets", message, "info", segment, count)
