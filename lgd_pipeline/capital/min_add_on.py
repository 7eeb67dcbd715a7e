"""The least downturn add-on that a regulation allows on mortgages."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lgd_pipeline.capital.exposures import MORTGAGE, Exposures, Flags, Floats
from lgd_pipeline.capital.rules import Rules
from lgd_pipeline.settings import Settings

# The model's own add-on, weighted by EAD, by segment and default status.
MeanAddOns = Mapping[tuple[str, bool], float]


@dataclass
class AddOn:
    """In points of LGD, before collateral, and 0 where the minimum does not apply."""

    applies: Flags
    own: Floats
    top_up: Floats
    top_up_with_margins: Floats


def add_on_sums(batch: Exposures, settings: Settings) -> pd.DataFrame:
    """One batch's part in `mean_add_ons`."""
    applies, own = _own_add_on(batch, settings)
    rows = pd.DataFrame({"ead": batch.ead, "amount": batch.ead * own})[applies]
    segment = np.array(batch.segments, object)[batch.segment]
    return rows.groupby([segment[applies], batch.is_defaulted[applies]]).sum()


def mean_add_ons(sums: Iterable[pd.DataFrame]) -> MeanAddOns:
    if not (held := [each for each in sums if len(each)]):
        return {}
    total = pd.concat(held).groupby(level=[0, 1]).sum().query("ead > 0")
    return dict((total["amount"] / total["ead"]).items())


def min_add_on(
    batch: Exposures, rules: Rules, settings: Settings, means: MeanAddOns | None
) -> AddOn:
    """Without `means` each loan is lifted to the minimum, which lifts their mean to it too."""
    applies, own = _own_add_on(batch, settings)
    minimum, cap = rules.min_downturn_add_on_mortgage, rules.max_lgd_with_min_add_on
    top_up, with_margins = np.zeros((2, len(own)))
    if minimum:
        rows = np.flatnonzero(applies)
        bound = own[rows]
        if means is not None:
            # A group without EAD has no mean, and nothing to raise.
            table = [[means.get((s, d), minimum) for d in (False, True)] for s in batch.segments]
            bound = np.reshape(table, (-1, 2))[batch.segment[rows], batch.is_defaulted[rows] * 1]
        margins = 1 + sum(batch.number(f"moc_{each}")[rows] for each in "abc")
        room = np.inf if cap is None else (cap - batch.number("final_lgd")[rows]) / margins
        top_up[rows] = np.maximum(np.minimum(minimum - bound, room), 0)
        with_margins[rows] = top_up[rows] * margins
    return AddOn(applies, own, top_up, with_margins)


def _own_add_on(batch: Exposures, settings: Settings) -> tuple[Flags, Floats]:
    is_floorable = ~batch.is_defaulted | settings.capital.floor_defaulted
    applies = is_floorable & batch.is_scored & (batch.exposure_class == MORTGAGE)
    own = batch.number("downturn_lgd") - batch.number("calibrated_lgd")
    return applies, np.where(applies, own, 0)
