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
    on_ead = _on_ead(in_default, loans, estimate)
    if in_default.downturn:
        stressed = in_default.downturn.apply(estimate, loans["months_in_default"], loans["bucket"])
        downturn = _on_ead(in_default, loans, stressed)
    else:
        # After the scaling, which would otherwise multiply the fallback's points and its cap.
        downturn = add_ons.downturn.apply(on_ead, loans["bucket"])
    return add_ons.stages_from(on_ead, downturn, loans["bucket"])


def _on_ead(in_default: InDefault, loans: pd.DataFrame, lgd: Floats) -> Floats:
    if "recovery_scale" not in loans:
        return lgd
    scale = loans["recovery_scale"].to_numpy(float)
    if in_default.is_on_booked_balances:
        scale = np.sign(scale)
    return np.maximum(0, 1 - scale * (1 - lgd))
