"""Fits the line that takes a continuous core to what its loans lose."""

import numpy as np

from lgd_pipeline.estimation.calibration.stored import LogOddsLine
from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.methods.rounding import denoised

# Draws the slope towards 1, as a prior with a standard deviation of about 0.5 would.
_PULL = 2.0
# The ceiling is 100%, or this quantile of LGD in a book where costs often take it higher.
_CEILING_QUANTILE = 0.95


def fit_log_odds_line(core_lgd: Floats, lgd: Floats) -> LogOddsLine | None:
    """A fractional logit of LGD on the core's log-odds, which meets the mean LGD exactly.

    None where that mean is 0 or not below the ceiling.
    """
    from scipy.optimize import root
    from scipy.special import expit, logit

    ceiling = max(1.0, float(denoised(np.quantile(lgd, _CEILING_QUANTILE))))
    share = lgd / ceiling
    if not 0 < denoised(share.mean()) < 1:
        return None
    score = LogOddsLine(ceiling=ceiling).log_odds(core_lgd)
    centre = score.mean()
    score -= centre

    def balances(line: Floats) -> list[float]:
        gap = share - expit(line[0] + line[1] * score)
        return [gap.mean(), (gap @ score - _PULL * (line[1] - 1)) / len(gap)]

    flat = float(logit(share.mean()))
    level, slope = root(balances, [flat, 0.5], method="lm", tol=1e-14).x
    if slope < 0:
        level, slope = flat, 0.0
    return LogOddsLine(shift=level - slope * centre, slope=slope, ceiling=ceiling)
