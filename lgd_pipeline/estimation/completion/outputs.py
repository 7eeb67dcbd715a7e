"""What the completion of open defaults and its back-test publish."""

from lgd_pipeline.outputs import (
    BUCKET,
    NOTE,
    SEGMENT,
    Check,
    Outputs,
    Table,
    flag,
    integer,
    number,
    text,
    timestamp,
)

_BASIS = text("Whose history the pool uses: its own, its segment's or the whole book's.")
_MONTH = integer("The month in default.")
_METHOD = text("The completion method, or none.")

POOLS = Table(
    "pools",
    "One row per pool, which is a segment's bucket.",
    segment=SEGMENT,
    bucket=BUCKET,
    finished_defaults=integer("The defaults that are not open."),
    open_defaults=integer("The defaults that are open."),
    basis=_BASIS,
    flows_after_life=number("Net flows that came too late to enter the MRR table."),
)
MRR_TABLE = Table(
    "mrr_table",
    "One row per pool and month in default, over finished defaults.",
    segment=SEGMENT,
    bucket=BUCKET,
    basis=_BASIS,
    month_in_default=_MONTH,
    alive=integer("The defaults whose life reaches that month."),
    survival=number("Their share of all the finished defaults."),
    mrr=number("The marginal recovery rate: the mean net flow over the balance then owed."),
)
RUNOFF_TABLE = Table(
    "runoff_table",
    "One row per pool and month in default, over all defaults at risk.",
    segment=SEGMENT,
    bucket=BUCKET,
    basis=_BASIS,
    month_in_default=_MONTH,
    at_risk=integer("The defaults that were observed in workout in that month."),
    base=number("The balances that entered it, as a sum of shares of EAD."),
    cash=number("The net flows and cures in it, likewise."),
    kept=number("The balances that left it still in workout, likewise."),
)
LRA_BY_METHOD = Table(
    "lra_by_method",
    "One row per segment and completion method.",
    segment=SEGMENT,
    method=_METHOD,
    is_chosen=flag("Whether the result uses this method."),
    lra_lgd=number("The long-run average LGD under it."),
    open_defaults_lgd=number("The mean completed LGD of the open defaults under it."),
)
COMPLETION_BACKTEST = Table(
    "completion_backtest",
    "One row per segment, rewind date, method and scope.",
    segment=text("The segment, or empty for all."),
    rewind_date=timestamp("The date at which the forecasts were made, or empty for all."),
    method=_METHOD,
    scope=text("The months scored: all observed since, or those that the method's table covered."),
    defaults=integer("The forecasts scored."),
    bias=number("Forecast less observed LGD, on average. Above 0, LGD was overstated."),
    standard_error=number(
        "The standard error of the bias. Under the papers' estimators it leaves out `table_error`."
    ),
    table_error=number("The part of it that comes from estimating the completion tables."),
    mae=number("The mean absolute error of a loan's forecast."),
    rmse=number("The root mean squared error of a loan's forecast."),
)
LRA_RANGE = Table(
    "lra_range",
    "One row per segment.",
    segment=SEGMENT,
    lra_lgd=number("The long-run average LGD."),
    lra_low=number("What it would be if the last rates seen held until the horizon."),
    lra_high=number("What it would be with no recovery beyond the months that the history covers."),
    forecast_share=number("The share of the LRA that comes from defaults with a forecast."),
    forecast_recovery=number("By how much all forecasts lower the LRA, as a share of EAD."),
    tail_recovery=number("The part of that which lies beyond the history."),
)
HORIZON = Table(
    "horizon",
    "One row per segment.",
    segment=SEGMENT,
    horizon_months=integer("The longest workout that the settings give the segment."),
    history_months=integer("The last month in default that enough defaults have reached."),
    defaults_at_horizon=integer("The defaults that are old enough for the horizon, closed or not."),
    months_to_95=integer("The month by which 95% of the recoveries in that history have come."),
    months_to_99=integer("The month by which 99% have."),
    closed_months_to_95=integer("The month by which closed workouts had 95% of their recoveries."),
    closed_months_to_99=integer("The month by which they had 99%."),
    months_to_close_95=integer("The month by which 95% of workouts close, within the history."),
    months_to_close_99=integer("The month by which 99% do."),
    recovered_after_horizon=number("The discounted share of EAD that comes after the horizon."),
    share_after_horizon=number("That, as a share of all recoveries."),
    verdict=text("What the evidence says of the horizon: supported, too_short or unproven."),
    note=NOTE,
)
RECOVERY_BY_MONTH = Table(
    "recovery_by_month",
    "One row per segment and month in default, past the horizon too.",
    segment=SEGMENT,
    month_in_default=_MONTH,
    defaults=integer("The defaults that are old enough for it, closed or not."),
    recovered_share=number("The discounted share of EAD recovered by its end."),
    recovered_later=number("The share of EAD that comes after it, within the history."),
    share_of_recoveries=number("The part of all those recoveries that has come by its end."),
)
_CLOSED_AS = text("Written off or sold.")
AFTER_WRITE_OFF = Table(
    "after_write_off",
    "One row per segment and way of closing.",
    segment=SEGMENT,
    status=_CLOSED_AS,
    defaults=integer("The defaults closed so."),
    received_share=number("The mean discounted share of EAD that they have brought in since."),
    forecast_recovery=number("The mean share that is still to come by the horizon."),
    lra_effect=number("What counting that adds to the segment's LRA."),
    is_forecast=flag("Whether the result counts it."),
)
WRITE_OFF_RATES = Table(
    "write_off_rates",
    "One row per segment, way of closing and month after the closing month.",
    segment=SEGMENT,
    status=_CLOSED_AS,
    months_after_close=integer("The months since the closing month."),
    defaults=integer("The defaults that have been closed for so long."),
    net_share=number("The net flow expected in that month, as a share of EAD."),
)
WRITE_OFF_BACKTEST = Table(
    "write_off_backtest",
    "One row per segment, rewind date and treatment, over the defaults then written off or sold.",
    segment=SEGMENT,
    is_forecast=flag("Whether later flows are forecast, or taken as 0."),
    **{
        name: COMPLETION_BACKTEST.columns[name]
        for name in ("rewind_date", "defaults", "bias", "mae", "rmse")
    },
    standard_error=number("The sampling error of the bias."),
)

IS_LONG_ENOUGH = Check(
    "horizon_is_long_enough", "Little is recovered after the horizon.", rests_on="horizon"
)
COVERS_WRITE_OFFS = Check(
    "write_off_recoveries_counted", "Flows still to come after a write-off are forecast, or small."
)
HAS_HISTORY = Check(
    "completion_has_history", "Each open default has a table of its own that reaches the horizon."
)
IS_UNBIASED = Check(
    "completion_is_unbiased",
    "The chosen completion method shows no significant bias.",
    rests_on="completion_backtest",
)

COMPLETION_TABLE_OUTPUTS = Outputs([POOLS, MRR_TABLE, RUNOFF_TABLE], [HAS_HISTORY])
COMPLETED_LGD_OUTPUTS = Outputs([LRA_BY_METHOD, LRA_RANGE])
HORIZON_OUTPUTS = Outputs([HORIZON, RECOVERY_BY_MONTH], [IS_LONG_ENOUGH])
WRITE_OFF_OUTPUTS = Outputs(
    [AFTER_WRITE_OFF, WRITE_OFF_RATES, WRITE_OFF_BACKTEST], [COVERS_WRITE_OFFS]
)
BACKTEST_OUTPUTS = Outputs([COMPLETION_BACKTEST], [IS_UNBIASED])
