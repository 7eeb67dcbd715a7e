"""Finds the defaults that decide a segment's averages, and extracts that lack a kind of default."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.reference_data.dominant import (
    MIN_SHARE,
    MOST_DOMINANT,
    Sizes,
    count_dominant,
)
from lgd_pipeline.estimation.reference_data.outputs import IS_REPRESENTATIVE
from lgd_pipeline.evidence import Finding

# Within 0 and about 1, no loan can move a mean by more than its share of the count.
_EXTREME_LGD = 2
# Shares of the median exposure.
_TINY, _SMALL = 0.02, 0.1
_STANDARD_ERRORS = 4
# A move of the LRA matters once it passes both.
_MIN_POINTS, _MIN_RELATIVE = 0.005, 0.02
_MIN_DEFAULTS = 30
_RECENT_MONTHS, _OLD_MONTHS = 12, 36
_NEXT_TO_NONE = 0.01
_FEW_OPEN = 0.1
# A loan that is paid in full loses no more than this by the wait.
_COST_OF_WAITING = 0.25


@dataclass(frozen=True)
class Cause:
    """A warning, and the defaults that it is about."""

    finding: Finding
    defaults: pd.DataFrame


def find_causes(defaults: pd.DataFrame) -> Iterator[Cause]:
    columns = ["workout_id", "segment", "status", "months_observed", "exposure", "completed_lgd"]
    for _, own in defaults[columns].groupby("segment", observed=True):
        missing_kind = _cures_only(own) or _closed_only(own)
        yield from filter(None, (missing_kind, _movers(own), _huge(own)))


def _cause(code: str, message: str, loans: pd.DataFrame) -> Cause:
    segment, amount = str(loans["segment"].iloc[0]), float(loans["exposure"].sum())
    finding = Finding(code, message, "warning", segment, len(loans), amount, IS_REPRESENTATIVE.name)
    return Cause(finding, loans)


def _movers(own: pd.DataFrame) -> Cause | None:
    """Each default counts once in the LRA, however little was owed and however much was lost."""
    lgd, median = own["completed_lgd"], own["exposure"].median()
    is_mover = lgd > _EXTREME_LGD
    is_tiny = (own["exposure"] < _TINY * median) & ~is_mover
    if _differs(lgd[is_tiny], lgd[~is_tiny & ~is_mover]):
        is_mover |= is_tiny
    if is_mover.all() or not is_mover.any():
        return None
    loans, lra, without = own[is_mover], lgd.mean(), lgd[~is_mover].mean()
    if abs(lra - without) < max(_MIN_POINTS, _MIN_RELATIVE * without):
        return None
    size = loans["exposure"].median()
    effect = (
        f"{len(loans):,} of {len(own):,} defaults, with a mean LGD of "
        f"{loans['completed_lgd'].mean():,.0%}, take the LRA to {lra:.1%}. The others' is "
        f"{without:.1%}."
    )
    if size < _SMALL * median:
        message = (
            f"Tiny exposures move the LRA. {effect} Their median exposure is {size:,.2f}, against "
            f"{median:,.0f}. Check their EAD and costs, and whether they pass your materiality "
            "threshold for a default."
        )
        return _cause("tiny_exposures", message, loans)
    message = (
        f"Losses far above the exposure move the LRA. {effect} Check their EAD, costs and "
        "drawings for other units and signs."
    )
    return _cause("extreme_losses", message, loans)


def _differs(group: pd.Series, others: pd.Series) -> bool:
    """Whether the group's mean is further from the others' than chance would put it."""
    if group.empty or len(others) < _MIN_DEFAULTS:
        return False
    error = others.std() * np.sqrt(1 / len(group) + 1 / len(others))
    return bool(abs(group.mean() - others.mean()) > _STANDARD_ERRORS * error)


def _huge(own: pd.DataFrame) -> Cause | None:
    largest = own.nlargest(MOST_DOMINANT, "exposure")
    loans = largest.head(count_dominant(largest["exposure"].tolist(), Sizes.of(own["exposure"])))
    share = loans["exposure"].sum() / own["exposure"].sum()
    if share < MIN_SHARE:
        return None
    weighted, without = (
        np.average(each["completed_lgd"], weights=each["exposure"])
        for each in (own, own.drop(loans.index))
    )
    message = (
        f"{share:.0%} of the exposure at default is in {len(loans)} of {len(own):,} defaults, "
        "which dominates every figure and curve that is weighted by exposure. The weighted LGD "
        f"is {weighted:.1%}, and the others' is {without:.1%}. The LRA counts each default once. "
        "Check the EAD and its unit."
    )
    return _cause("huge_default", message, loans)


def _cures_only(own: pd.DataFrame) -> Cause | None:
    # Cures come first, so a young book that has finished nothing else is no fault.
    seasoned = own[own["months_observed"] >= _RECENT_MONTHS]
    is_open = seasoned["status"] == "open"
    if len(seasoned) < _MIN_DEFAULTS or is_open.mean() > _FEW_OPEN:
        return None
    finished = own[own["status"] != "open"]
    is_paid = finished["status"].isin(["cured", "repaid"])
    is_loss = finished["completed_lgd"] > np.where(is_paid, _COST_OF_WAITING, _NEXT_TO_NONE)
    # A slow cure at a high rate is still a cure.
    is_loss &= finished["status"] != "cured"
    if is_loss.mean() >= _NEXT_TO_NONE:
        return None
    message = (
        f"The extract seems to hold cures only: of {len(finished):,} finished defaults, "
        f"{(finished['status'] == 'cured').sum():,} cured and {is_loss.sum():,} ended in a loss. "
        f"If written-off and sold loans are missing, the LRA of {own['completed_lgd'].mean():.1%} "
        "is little more than the cost of waiting, and LGD and RWA are far too low. Extract every "
        "default, whatever its outcome."
    )
    return _cause("cures_only", message, finished[~is_loss])


def _closed_only(own: pd.DataFrame) -> Cause | None:
    recent = own[own["months_observed"] < _RECENT_MONTHS]
    if len(recent) < _MIN_DEFAULTS / 3 or (own["status"] == "open").any():
        return None
    old = own.loc[own["months_observed"] >= _OLD_MONTHS, "completed_lgd"]
    against = f", and that of defaults over three years old {old.mean():.1%}" if len(old) else ""
    message = (
        f"The extract seems to hold closed defaults only: none is open, though {len(recent):,} are "
        "under a year old. Quick workouts lose least, so LGD is then too low. Their LGD is "
        f"{recent['completed_lgd'].mean():.1%}, the LRA {own['completed_lgd'].mean():.1%}"
        f"{against}. Extract the open defaults too."
    )
    return _cause("no_open_defaults", message, recent)
