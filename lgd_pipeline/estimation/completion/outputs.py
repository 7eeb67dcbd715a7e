"""What the completion of open defaults and its back-test publish."""

from lgd_pipeline.outputs import (
    BUCKET,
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
    standard_error=number("The standard error of the bias."),
    mae=number("The mean absolute error of a loan's forecast."),
    rmse=number("The root mean squared error of a loan's forecast."),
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
COMPLETED_LGD_OUTPUTS = Outputs([LRA_BY_METHOD])
BACKTEST_OUTPUTS = Outputs([COMPLETION_BACKTEST], [IS_UNBIASED])
