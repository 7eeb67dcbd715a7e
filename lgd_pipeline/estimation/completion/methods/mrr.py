"""`mrr`: marginal recovery rates of finished defaults, times their survival (Afanasyev et al.)."""

from lgd_pipeline.estimation.completion.methods import Forecast, Method, OpenPool
from lgd_pipeline.estimation.completion.tail import curve_tail
from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.methods.completion import mrr_schedule


def forecast(pool: OpenPool, tail: Floats | None = None) -> Forecast:
    tables, row = pool.tables, pool.pool_id
    schedule = mrr_schedule(tables.mrr[row], tables.alive[row], tail)
    return Forecast(schedule, pool.column("balance"))


def forecast_with_tail(pool: OpenPool) -> Forecast | None:
    if pool.tail:
        return forecast(pool, pool.tail(pool.tables.mrr_as_runoff(pool.pool_id)).paid)
    tail = curve_tail(pool.curves, pool.horizon_months)
    return None if tail is None else forecast(pool, tail)


METHOD = Method(forecast, history="mrr", extended=forecast_with_tail)
