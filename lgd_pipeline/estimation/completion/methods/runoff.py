"""`runoff`: the cash and the exits of every default at risk, open ones and cures included."""

from lgd_pipeline.estimation.completion.methods import Forecast, Method, OpenPool
from lgd_pipeline.estimation.completion.tail import curve_tail
from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.methods.completion import runoff_schedule


def forecast(pool: OpenPool, tail: Floats | None = None) -> Forecast:
    tables, row = pool.tables, pool.pool_id
    schedule = runoff_schedule(tables.base[row], tables.cash[row], tables.kept[row], tail)
    return Forecast(schedule, pool.column("balance"))


def forecast_with_tail(pool: OpenPool) -> Forecast | None:
    tail = curve_tail(pool.curves, pool.horizon_months)
    return None if tail is None else forecast(pool, tail)


METHOD = Method(forecast, history="runoff", extended=forecast_with_tail)
