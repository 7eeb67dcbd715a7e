"""Takes a continuous core to the long-run average, without passing what its loans lose."""

import numpy as np

from lgd_pipeline.estimation.calibration.stored import Calibration, LogOddsLine
from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.methods.accuracy import t_test
from lgd_pipeline.methods.rounding import denoised

# Draws the slope towards 1, as a prior with a standard deviation of about 0.5 would.
_PULL = 2.0
# The ceiling is 100%, or this quantile of LGD in a book where costs often take it higher.
_CEILING_QUANTILE = 0.95
# The t-statistic of the fall in squared error. It is about half that of the line's slope.
_CLEARLY_BETTER = 1.0


def within_losses(scaled: Calibration, core_lgd: Floats, lgd: Floats) -> Calibration:
    """The paper's factor up to a ceiling, or a line in log-odds where that fits clearly better.

    Both meet the long-run average. If that is at the ceiling, only the plain factor can.
    """
    ceiling = max(1.0, float(denoised(np.quantile(lgd, _CEILING_QUANTILE))))
    if not 0 < denoised(scaled.lra_lgd / ceiling) < 1:
        return scaled
    by_line = scaled.model_copy(update={"line": _fit_line(core_lgd, lgd, ceiling)})
    if (factor := _capped_factor(np.maximum(core_lgd, 0), scaled.lra_lgd, ceiling)) is None:
        return by_line
    by_factor = scaled.model_copy(update={"factor": factor, "ceiling": ceiling})
    before, after = ((lgd - each.apply(core_lgd, 0)) ** 2 for each in (by_factor, by_line))
    return by_line if t_test(before, after).statistic > _CLEARLY_BETTER else by_factor


def _capped_factor(core_lgd: Floats, lra: float, ceiling: float) -> float | None:
    """The factor under which the capped estimates meet the LRA, if there is one."""
    is_capped = np.zeros(len(core_lgd), bool)
    while (free := core_lgd[~is_capped].sum()) > 0:
        factor = (lra * len(core_lgd) - ceiling * is_capped.sum()) / free
        if not (is_over := ~is_capped & (factor * core_lgd > ceiling)).any():
            return float(factor)
        is_capped |= is_over
    return None


def _fit_line(core_lgd: Floats, lgd: Floats, ceiling: float) -> LogOddsLine:
    """A fractional logit of LGD on the core's log-odds, which meets the mean LGD exactly."""
    from scipy.optimize import root
    from scipy.special import expit, logit

    share, score = lgd / ceiling, LogOddsLine(ceiling=ceiling).log_odds(core_lgd)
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
