"""`in_default`: what is still owed, less the loss that the in-default table expects on it."""

from lgd_pipeline.estimation.completion.methods import Forecast, Method, OpenPool
from lgd_pipeline.methods.completion import curve_schedule
from lgd_pipeline.methods.recovery_curve import recovery_curve

# So long a mean recovery time that an amount is spread evenly.
_EVEN_MONTHS = 1e6


def forecast(pool: OpenPool) -> Forecast:
    fit = pool.curves.least_squares
    period = fit.mean_recovery_months if fit else _EVEN_MONTHS
    to_come = pool.owed * (1 - pool.in_default_lgd)
    # This amount is due in full by the horizon, so it is scaled up by the part cut off there.
    months_left = pool.horizon_months - pool.column("months_in_default")
    within_horizon = recovery_curve(months_left, 1, period)
    return Forecast(curve_schedule(period, pool.horizon_months), to_come / within_horizon)


METHOD = Method(forecast, history="curve", is_discounted=True)
