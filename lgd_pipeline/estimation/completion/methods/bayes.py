"""`bayes`: each loan's own final recovery, from its core LGD and its payments so far."""

from lgd_pipeline.estimation.completion.methods import Forecast, Method, OpenPool
from lgd_pipeline.methods.completion import curve_schedule
from lgd_pipeline.methods.in_default import bayes_recovery


def forecast(pool: OpenPool) -> Forecast | None:
    fit = pool.curves.least_spread
    if fit is None:
        return None
    period, so_far = fit.mean_recovery_months, pool.column("recovered_share")
    final = bayes_recovery(
        pool.column("months_in_default"),
        so_far,
        pool.column("recovery_moment"),
        pool.column("core_lgd"),
        period,
    )
    to_come = pool.column("exposure") * (final - so_far)
    return Forecast(curve_schedule(period, pool.horizon_months), to_come)


METHOD = Method(forecast, history="curve", is_discounted=True)
