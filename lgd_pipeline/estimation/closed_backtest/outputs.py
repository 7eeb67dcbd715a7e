"""What the back-test on closed workouts publishes."""

from lgd_pipeline.outputs import (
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

_GRADE = text("The grade, or the class of the estimate. It is empty for the whole segment.")
_MODEL = text("Whose estimates are tested: this pipeline's, or the bank's existing model's.")
_N = integer("The workouts that closed in the twelve months to the reporting date.")
_VARIANCE = number("The variance of realised less estimated LGD.")
_STATISTIC = number("The t-statistic. Above 0, the estimates are too low.")

CLOSED_BACKTEST = Table(
    "closed_backtest",
    "One row per segment, and one per grade of it in the order of their estimates.",
    segment=SEGMENT,
    grade=_GRADE,
    model=_MODEL,
    n=_N,
    grade_lgd=number("The grade's own estimate, which is the top of its class of realised LGD."),
    lgd_without_downturn=number("Their mean estimate without the downturn."),
    estimated_lgd=number("Their mean estimate with downturn and margins, before any floor."),
    realised_lgd=number("Their mean realised LGD with indirect costs, each at least 0."),
    variance=_VARIANCE,
    statistic=_STATISTIC,
    p_value=number("Its one-sided p-value, by Student's t."),
    mean_days=number("The mean length of those workouts, in days."),
    is_by_grade=flag("Whether the rows are the model's grades, and not the twelve classes."),
    gauc=number("The generalised AUC of the segment."),
    gauc_variance=number("Its variance."),
    initial_gauc=number("The same figure when the model was first validated."),
    gauc_statistic=number("The fall since then, over today's standard error."),
    gauc_p_value=number("Its one-sided p-value."),
    initial_start=timestamp("The first day of the initial sample."),
    initial_end=timestamp("Its last day."),
    initial_n=integer("Its size."),
    initial_variance=number("The variance of its gAUC."),
    note=NOTE,
)
CLOSED_COUNTS = Table(
    "closed_backtest_counts",
    "One row per segment, grade and class of realised LGD.",
    segment=SEGMENT,
    grade=text("The grade, or the class of the estimate."),
    realised_class=integer("The class of realised LGD, from 0."),
    n=_N,
)
CLOSED_IN_DEFAULT = Table(
    "closed_backtest_in_default",
    "One row per segment, estimate and year in default, and one per grade of it.",
    segment=SEGMENT,
    grade=_GRADE,
    model=_MODEL,
    estimate=text("ELBE or LGD in-default."),
    years_in_default=integer("The years since default at which estimate and loss are taken."),
    n=integer("Those of the closed workouts that were then still under way."),
    without_estimate=integer("Further ones, left out since an existing model gives no estimate."),
    estimated_lgd=number("Their mean estimate at that date."),
    realised_lgd=number("Their mean loss from that date on, as a share of what was then owed."),
    variance=_VARIANCE,
    statistic=_STATISTIC,
    p_value=number("Its p-value: two-sided for ELBE, one-sided for LGD in-default."),
)

HOLDS = Check(
    "closed_backtest",
    "The year's closed workouts lost no more than estimated, and rank as at approval.",
    rests_on="closed_backtest",
)

CLOSED_BACKTEST_OUTPUTS = Outputs([CLOSED_BACKTEST, CLOSED_COUNTS, CLOSED_IN_DEFAULT], [HOLDS])
