"""What lies between a calibrated estimate and the final LGD."""

import numpy as np
from numpy.typing import ArrayLike

from lgd_pipeline.estimation.downturn.stored import Downturn
from lgd_pipeline.estimation.margins.stored import Margins
from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.methods.margins import final_lgd
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.plain_data import PlainData

STAGES = ("calibrated_lgd", "downturn_lgd", "indirect_cost", "moc_a", "moc_b", "moc_c", "final_lgd")
Stages = dict[str, Floats]


class AddOns(PlainData):
    downturn: Downturn
    indirect_cost: float
    margins: Margins
    # By bucket, the highest final LGD of the buckets before it. Empty where no order is kept.
    least_final_lgd: list[float] = []

    @property
    def is_by_bucket(self) -> bool:
        """Whether MoC C differs between the segment's loans."""
        return bool(self.margins.moc_c_points or self.least_final_lgd)

    def stages(self, estimate: ArrayLike, bucket: ArrayLike) -> Stages:
        """From a performing loan's calibrated estimate to its final LGD, before floors."""
        calibrated = np.asarray(estimate, float)
        stages = self.stages_from(calibrated, self.downturn.apply(calibrated, bucket), bucket)
        if not self.least_final_lgd:
            return stages
        least = np.asarray(self.least_final_lgd)[np.asarray(bucket, np.intp)]
        return self._ending_at(np.maximum(stages["final_lgd"], least), stages)

    def stages_from(
        self, calibrated: Floats, downturn: Floats, bucket: ArrayLike | None = None
    ) -> Stages:
        """With no lift for the buckets' order. Without `bucket`, MoC C is the segment's."""
        margins = self.margins
        stages = {
            "calibrated_lgd": calibrated,
            "downturn_lgd": downturn,
            "indirect_cost": np.broadcast_to(self.indirect_cost, calibrated.shape),
            "moc_a": np.broadcast_to(margins.moc_a, calibrated.shape),
            "moc_b": np.broadcast_to(margins.moc_b, calibrated.shape),
            "moc_c": np.broadcast_to(margins.moc_c, calibrated.shape),
            "final_lgd": final_lgd(downturn, self.indirect_cost, margins.total),
        }
        if bucket is None or not margins.moc_c_points:
            return stages
        points = np.asarray(margins.moc_c_points)[np.asarray(bucket, np.intp)]
        return self._ending_at(self.before_moc_c(downturn) + points, stages)

    def reconciled(self, stages: Stages) -> Stages:
        """Makes stages add up again after each was raised on its own, for an unknown driver."""
        if not self.is_by_bucket:
            return stages
        least = self.stages_from(stages["calibrated_lgd"], stages["downturn_lgd"], stages["bucket"])
        return self._ending_at(np.maximum(stages["final_lgd"], least["final_lgd"]), stages)

    def moc_c_of(self, downturn: ArrayLike, final: ArrayLike) -> Floats:
        """The MoC C that leads from one to the other. It is 0 for an LGD of 0."""
        base = np.add(downturn, self.indirect_cost)
        points = np.subtract(final, self.before_moc_c(downturn))
        return np.divide(points, base, out=np.zeros(np.shape(base)), where=denoised(base) > 0)

    def before_moc_c(self, downturn: ArrayLike) -> Floats:
        return final_lgd(downturn, self.indirect_cost, self.margins.moc_a + self.margins.moc_b)

    def _ending_at(self, final: Floats, stages: Stages) -> Stages:
        return stages | {"moc_c": self.moc_c_of(stages["downturn_lgd"], final), "final_lgd": final}
