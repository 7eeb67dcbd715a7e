"""The estimate of LGD for a loan that is already in default."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.in_default.last_stretch import RunOff, with_last_stretch
from lgd_pipeline.estimation.in_default.outputs import IN_DEFAULT_TABLE
from lgd_pipeline.estimation.in_default.reviews import review_months
from lgd_pipeline.estimation.in_default.vintage_table import VintageTable, fit_vintage_table
from lgd_pipeline.estimation.recovery_curves.fit import Curves
from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.evidence import NO_LEDGER, Evidence, Finding, NotAssessed
from lgd_pipeline.methods.in_default import bayes_recovery, curve_lgd
from lgd_pipeline.plain_data import PlainData
from lgd_pipeline.settings import Settings
from lgd_pipeline.settings.in_default import InDefaultMethod


class DownturnAddOns(PlainData):
    """What a downturn adds to the in-default estimate, by bucket and review month."""

    months: list[int]
    is_measured: list[bool]
    points: list[list[float]]

    def apply(self, estimate: Floats, months: ArrayLike, bucket: ArrayLike) -> Floats:
        grid, last = np.array(self.points), len(self.months) - 1
        position = np.interp(np.asarray(months, float), self.months, np.arange(last + 1))
        left, row = position.astype(int), np.asarray(bucket, int)
        right = np.minimum(left + 1, last)
        # A measurement holds until the next review, unless that has one of its own.
        weight = (position - left) * np.array(self.is_measured)[right]
        add_on = (1 - weight) * grid[row, left] + weight * grid[row, right]
        return np.minimum(estimate + add_on, np.maximum(1, estimate))


class InDefault(PlainData):
    method: InDefaultMethod
    table: VintageTable
    curves: Curves
    # Without it, the estimate takes the downturn as a performing loan's does.
    downturn: DownturnAddOns | None = None
    # Whether the table is a share of the balances that a tape booked, not of the ledger's.
    is_on_booked_balances: bool = False

    def is_available(self, method: InDefaultMethod) -> bool:
        fits = {"bayes": self.curves.least_spread, "curve": self.curves.least_squares}
        return method == "vintage" or fits[method] is not None

    def estimate(self, loans: pd.DataFrame, method: InDefaultMethod | None = None) -> Floats:
        """From months_in_default, bucket, has_recent_recovery, recovered_share, recovery_moment
        and calibrated_lgd."""
        months = loans["months_in_default"].to_numpy(float)
        method = method or self.method
        if method == "bayes" and (fit := self.curves.least_spread):
            lgd = curve_lgd(months, self.posterior(loans), fit.mean_recovery_months)
        elif method == "curve" and (fit := self.curves.least_squares):
            lgd = curve_lgd(months, fit.r_inf, fit.mean_recovery_months)
        elif method == "vintage":
            lgd = self.table.estimate(months, loans["bucket"], loans["has_recent_recovery"])
        else:
            raise InputError(f"The model holds no recovery curve for the {method} method.")
        return np.where(months >= self.table.months[-1], 1.0, lgd)

    def posterior(self, loans: pd.DataFrame) -> Floats:
        assert self.curves.least_spread is not None
        return bayes_recovery(
            loans["months_in_default"],
            loans["recovered_share"],
            loans["recovery_moment"],
            loans["calibrated_lgd"],
            self.curves.least_spread.mean_recovery_months,
        )


def uses_booked_balances(settings: Settings) -> bool:
    """The two methods that follow a recovery curve know only the ledger's balance."""
    return settings.has_tape and settings.in_default.method == "vintage"


def fit_in_default(
    sums: Floats,
    pools: pd.DataFrame,
    curves: dict[str, Curves],
    run_offs: Mapping[str, RunOff],
    settings: Settings,
) -> tuple[dict[str, InDefault], Evidence]:
    evidence, fitted, cells = Evidence(), {}, []
    options = settings.in_default
    for segment, rows in pools.groupby("segment").indices.items():
        horizon = settings.of(segment).workout.horizon_months
        reviews = np.array(review_months(horizon))
        # The sums run to the longest horizon of any segment.
        own = sums[rows, ..., : len(reviews)]
        table = fit_vintage_table(own, horizon, options.min_cell_defaults)
        if settings.is_corrected and settings.has_ledger:
            table = with_last_stretch(table, run_offs[segment], options.min_cell_defaults)
        fitted[segment] = InDefault(
            method=options.method,
            table=table,
            curves=curves[segment],
            is_on_booked_balances=uses_booked_balances(settings),
        )
        if not fitted[segment].is_available(options.method):
            raise InputError(
                f'{settings.file}: in_default.method = "{options.method}" needs a recovery curve, '
                f'and none can be fitted for the segment {segment!r}. Use "vintage".'
            )
        bucket, flag, review = np.indices(own[:, 0].shape).reshape(3, -1)
        columns = {
            "segment": segment,
            "bucket": bucket,
            "has_recent_recovery": flag.astype(bool),
            "month_in_default": reviews[review],
            "defaults": own[:, 0].ravel().astype(int),
            "estimate": table.estimate(reviews[review], bucket, flag),
        }
        cells.append(pd.DataFrame(columns))
        thin = reviews[1:][own[:, 0].sum(axis=(0, 1))[1:] < options.min_cell_defaults]
        if not settings.has_ledger:
            reason = (
                f"{NO_LEDGER} ELBE rises in a straight line from the LGD at default to 100% at "
                f"month {horizon}."
            )
            evidence.not_assessed.append(NotAssessed("in_default_lgd", reason, segment))
        elif len(thin) and options.method == "vintage":
            evidence.findings.append(
                Finding(
                    "in_default_months_interpolated",
                    f"Under {options.min_cell_defaults} defaults were in workout at month "
                    f"{', '.join(map(str, thin))}, so the LGD in-default there is interpolated "
                    f"towards 100% at month {horizon}.",
                    "info",
                    segment,
                )
            )
    evidence.add(IN_DEFAULT_TABLE, pd.concat(cells))
    return fitted, evidence
