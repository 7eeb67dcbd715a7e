"""`curve`: what the segment's recovery curve has still to bring (Pomazanov, 2021)."""

from lgd_pipeline.estimation.completion.methods import Forecast, Method, OpenPool
from lgd_pipeline.methods.completion import curve_schedule
from lgd_pipeline.methods.in_default import curve_lgd


def forecast(pool: OpenPool) -> Forecast | None:
    fit = pool.curves.least_squares
    if fit is None:
        return None
    period = fit.mean_recovery_months
    to_come = 1 - curve_lgd(pool.column("months_in_default"), fit.r_inf, period)
    return Forecast(curve_schedule(period, pool.horizon_months), pool.owed * to_come)


METHOD = Method(forecast, history="curve", is_discounted=True)
