"""From the in-default estimate to the final LGD of an exposure in default."""

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.final_lgd.add_ons import AddOns
from lgd_pipeline.estimation.in_default.fit import InDefault
from lgd_pipeline.estimation.samples import Floats


def defaulted_stages(
    add_ons: AddOns, in_default: InDefault, loans: pd.DataFrame
) -> dict[str, Floats]:
    """`loans` is as `InDefault.estimate` reads it.

    It may also hold `recovery_scale`, which turns the recovery expected per unit owed in the
    ledger into one per unit of the exposure's own EAD. It is 0 where nothing more is expected.
    """
    estimate = in_default.estimate(loans)
    if in_default.downturn:
        downturn = in_default.downturn.apply(estimate, loans["months_in_default"], loans["bucket"])
    else:
        downturn = add_ons.downturn.apply(estimate, loans["bucket"])
    if "recovery_scale" in loans:
        scale = loans["recovery_scale"].to_numpy(float)
        estimate, downturn = (np.maximum(0, 1 - scale * (1 - lgd)) for lgd in (estimate, downturn))
    return add_ons.stages_from(estimate, downturn)
