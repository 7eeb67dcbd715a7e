"""What lies between a calibrated estimate and the final LGD."""

import numpy as np
from numpy.typing import ArrayLike

from lgd_pipeline.estimation.downturn.stored import Downturn
from lgd_pipeline.estimation.margins.stored import Margins
from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.methods.margins import final_lgd
from lgd_pipeline.plain_data import PlainData

STAGES = ("calibrated_lgd", "downturn_lgd", "indirect_cost", "moc_a", "moc_b", "moc_c", "final_lgd")


class AddOns(PlainData):
    downturn: Downturn
    indirect_cost: float
    margins: Margins

    def stages(self, estimate: ArrayLike, bucket: ArrayLike) -> dict[str, Floats]:
        """From a calibrated estimate to the final LGD, before floors."""
        calibrated = np.asarray(estimate, float)
        return self.stages_from(calibrated, self.downturn.apply(calibrated, bucket))

    def stages_from(self, calibrated: Floats, downturn: Floats) -> dict[str, Floats]:
        return {
            "calibrated_lgd": calibrated,
            "downturn_lgd": downturn,
            "indirect_cost": np.broadcast_to(self.indirect_cost, calibrated.shape),
            "moc_a": np.broadcast_to(self.margins.moc_a, calibrated.shape),
            "moc_b": np.broadcast_to(self.margins.moc_b, calibrated.shape),
            "moc_c": np.broadcast_to(self.margins.moc_c, calibrated.shape),
            "final_lgd": final_lgd(downturn, self.indirect_cost, self.margins.total),
        }
