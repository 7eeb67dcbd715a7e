"""Keeps final LGD from falling from one bucket to the next, and says whether it does."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.calibration.stored import Calibration
from lgd_pipeline.estimation.core_model.core import Core
from lgd_pipeline.estimation.final_lgd.add_ons import AddOns
from lgd_pipeline.estimation.final_lgd.outputs import IS_MONOTONE
from lgd_pipeline.estimation.samples import Floats, Positions, Segment
from lgd_pipeline.evidence import Finding
from lgd_pipeline.methods.rounding import denoised


@dataclass(frozen=True)
class Estimates:
    """Calibrated estimates that reach both ends of every bucket, also where no default does."""

    calibrated: Floats
    bucket: Positions

    @classmethod
    def of(cls, segment: Segment, core: Core, calibration: Calibration) -> Self:
        held, numbers = segment.column("bucket"), np.arange(len(core.bucket_labels))
        if (by_bucket := core.estimates_by_bucket) is not None:
            bucket, core_lgd = numbers, by_bucket
        else:
            # A border is the top of one bucket and the bottom of the next.
            bucket, core_lgd = np.append(numbers[:-1], numbers[1:]), np.tile(core.bucket_bounds, 2)
        # A core of a few values never gives its borders, so they only stand in for empty buckets.
        is_kept = core.is_continuous | ~np.isin(bucket, held)
        bucket, core_lgd = bucket[is_kept], core_lgd[is_kept]
        calibrated = calibration.apply(core_lgd, bucket)
        return cls(np.append(segment.column("calibrated_lgd"), calibrated), np.append(held, bucket))

    def ends(self, add_ons: AddOns) -> tuple[Floats, Floats]:
        """Each bucket's lowest final LGD, and the highest of all the buckets before it."""
        final = pd.Series(add_ons.stages(self.calibrated, self.bucket)["final_lgd"])
        by_bucket = final.groupby(self.bucket)
        before = by_bucket.max().cummax().shift(fill_value=0.0)
        return by_bucket.min().to_numpy(), before.to_numpy()


def in_order(add_ons: AddOns, estimates: Estimates) -> AddOns:
    """Only raises: an average of two buckets would take one below its own downturn and margins."""
    return add_ons.model_copy(update={"least_final_lgd": estimates.ends(add_ons)[1].tolist()})


def check_order(
    segment: str, add_ons: AddOns, estimates: Estimates, is_required: bool
) -> list[Finding]:
    lowest, before = estimates.ends(add_ons)
    fall = denoised(before - lowest)
    if not (count := int((fall > 0).sum())):
        return []
    worst = int(fall.argmax())
    message = (
        f"Final LGD falls in {count} of {len(fall)} grades. Grade {worst} gives as little as "
        f"{lowest[worst]:.1%}, and one before it {before[worst]:.1%}. To lift such grades, fit "
        "or recalibrate with moc.monotone = true."
    )
    severity: Any = "warning" if is_required else "info"
    return [Finding("final_lgd_falls", message, severity, segment, count, check=IS_MONOTONE.name)]
