"""`runoff`: the cash and the exits of every default at risk, open ones and cures included."""

from lgd_pipeline.estimation.completion.methods import Forecast, Method, OpenPool
from lgd_pipeline.estimation.completion.tail import RunOffTable, curve_tail, held
from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.methods.completion import runoff_schedule


def forecast(pool: OpenPool) -> Forecast:
    return _by_table(pool, pool.tables.runoff(pool.pool_id))


def forecast_with_tail(pool: OpenPool) -> Forecast | None:
    table = pool.tables.runoff(pool.pool_id)
    if pool.tail:
        return _by_table(pool, table.extended(pool.tail(table)))
    rates = curve_tail(pool.curves, pool.horizon_months)
    return None if rates is None else _by_table(pool, table, rates)


def forecast_with_rates_held(pool: OpenPool) -> Forecast:
    table = pool.tables.runoff(pool.pool_id)
    return _by_table(pool, table.extended(held(table)))


def _by_table(pool: OpenPool, table: RunOffTable, tail: Floats | None = None) -> Forecast:
    schedule = runoff_schedule(table.base, table.cash, table.kept, tail)
    return Forecast(schedule, pool.column("balance"))


METHOD = Method(
    forecast, history="runoff", extended=forecast_with_tail, held=forecast_with_rates_held
)
