"""What the downturn publishes."""

from lgd_pipeline.estimation.downturn.impact_outputs import (
    DOWNTURN_IMPACT,
    DOWNTURN_RECOVERIES,
    DOWNTURN_RECOVERY_PATTERNS,
)
from lgd_pipeline.outputs import (
    BUCKET,
    BUCKET_LABEL,
    DEFAULTS,
    NOTE,
    OPEN_SHARE,
    SEGMENT,
    Check,
    Outputs,
    Table,
    day,
    flag,
    integer,
    number,
    text,
    timestamp,
)

_OWNER = text("The segment, if it has downturn settings of its own. Empty for all the others.")
_NUMBER = integer("The downturn, counted from 1.")
_START = timestamp("Its first day.")
_END = timestamp("Its last day.")
_TROUGH = timestamp("The end of its worst period.")
_MACRO_FACTOR = text("The macro series.")
_CALIBRATED = number("The mean calibrated LGD of all its defaults.")
_DOWNTURN_LGD = number("The mean downturn LGD of all its defaults.")
_FACTOR = number("What calibrated LGD is multiplied by.")
_WINDOW_DEFAULTS = integer("Its defaults in the chosen window.")
_WINDOW_LGD = number("Their mean completed LGD.")
_EXPECTED_LGD = number(
    "What that mean is judged against: the same defaults' mean calibrated LGD, or under the "
    "papers' estimators the whole segment's."
)

DOWNTURN = Table(
    "downturn",
    "One row per segment.",
    segment=SEGMENT,
    method=text("Where the downturn LGD comes from: a window, the PD-LGD link or the fallback."),
    calibrated_lgd=_CALIBRATED,
    downturn_lgd=_DOWNTURN_LGD,
    downturn_factor=_FACTOR,
    downturn_factor_se=number("The standard error of that factor."),
    chance_factor=number("The factor that chance alone would give, on average."),
    chance_factor_high=number("The factor that chance alone would reach one time in twenty."),
    window_start=timestamp("The first default date of the chosen window."),
    window_end=timestamp("Its last default date."),
    window_defaults=_WINDOW_DEFAULTS,
    window_lgd=_WINDOW_LGD,
    window_lgd_se=number("The standard error of that mean."),
    window_expected_lgd=_EXPECTED_LGD,
    open_share=OPEN_SHARE,
    reference_lgd=number("The reference value: the mean LGD of the two worst default years."),
    reference_years=text("Those two years."),
    note=NOTE,
)
DOWNTURN_BUCKETS = Table(
    "downturn_buckets",
    "One row per segment and bucket.",
    segment=SEGMENT,
    bucket=BUCKET,
    label=BUCKET_LABEL,
    defaults=DEFAULTS,
    calibrated_lgd=_CALIBRATED,
    window_defaults=_WINDOW_DEFAULTS,
    window_lgd=_WINDOW_LGD,
    own_weight=number("The weight of its own ratio in its factor. The rest is the segment's."),
    downturn_factor=_FACTOR,
    downturn_lgd=_DOWNTURN_LGD,
    note=NOTE,
)
DOWNTURN_WINDOWS = Table(
    "downturn_windows",
    "One row per segment and window of default dates.",
    segment=SEGMENT,
    downturn=_NUMBER,
    start=timestamp("The window's first day."),
    end=timestamp("The window's last day."),
    defaults=DEFAULTS,
    mean_lgd=_WINDOW_LGD,
    expected_lgd=_EXPECTED_LGD,
    is_eligible=flag("Whether the window may be chosen."),
    is_chosen=flag("Whether the downturn factor comes from it."),
)
DOWNTURN_PERIODS = Table(
    "downturn_periods",
    "One row per downturn.",
    downturn=_NUMBER,
    start=_START,
    end=_END,
    window_months=integer("The length of the windows that slide over it."),
    trough=_TROUGH,
    source=text("The macro series that show it, or that the settings name it."),
    is_secondary=flag("Whether it shows only once the most extreme months are left out."),
    defaults=integer("The defaults within it, of the segments that it holds for."),
    segment=_OWNER,
)
MACRO_EPISODES = Table(
    "macro_episodes",
    "One row per adverse stretch of a macro series.",
    factor=_MACRO_FACTOR,
    start=_START,
    end=_END,
    months=integer("Its length in months."),
    trough=_TROUGH,
    found_in=text("The search: of the whole series, without its extreme months, or for its worst."),
    segment=_OWNER,
)
MACRO_SERIES = Table(
    "macro_series",
    "One row per macro series and period.",
    factor=_MACRO_FACTOR,
    date=timestamp("The end of the period."),
    value=number("The series' value, or its change on the year."),
    trend=number("Its linear trend."),
    cut_off=number("The line beyond which a period is a downturn."),
    second_cut_off=number("That line, without the most extreme months."),
    is_extreme=flag("Whether the period is among those months."),
    is_episode=flag("Whether it belongs to an episode."),
    bad_direction=text("Whether low or high values are bad."),
    is_year_on_year=flag("Whether the value is a change on the year."),
    twelve_month_value=number("The mean value of the 12 months that end here."),
    segment=_OWNER,
)
MACRO_INDICATORS = Table(
    "macro_indicators",
    "One row per macro series.",
    factor=_MACRO_FACTOR,
    indicator=text("The economic indicator that it is taken for."),
    months=integer("The months with a value, within the years searched."),
    has_episode=flag("Whether it shows a downturn. A flat or very short series does not."),
    segment=_OWNER,
)
HISTORY = Table(
    "history",
    "One row per segment.",
    segment=SEGMENT,
    first_default_date=day("The date of its first default."),
    last_default_date=day("The date of its last default."),
    years=number("The years that they span."),
    troughs=integer("The downturn troughs between them."),
)

IS_IDENTIFIED = Check(
    "downturn_identified",
    "The macro series or named periods give a sound downturn.",
    rests_on="downturn",
)
IS_OBSERVED = Check(
    "downturn_observed",
    "Downturn LGD rests on enough finished defaults from a downturn.",
    rests_on="downturn",
)
EXCEEDS_CHANCE = Check(
    "downturn_exceeds_chance",
    "The downturn factor is above what chance alone would give.",
    rests_on="downturn",
)
REACHES_REFERENCE = Check(
    "downturn_reaches_reference",
    "Downturn LGD is not below the mean LGD of the two worst default years.",
    rests_on="downturn",
)
SPANS_A_CYCLE = Check(
    "history_spans_a_cycle", "The defaults span five years and two downturn troughs."
)

DOWNTURN_OUTPUTS = Outputs(
    [
        DOWNTURN,
        DOWNTURN_BUCKETS,
        DOWNTURN_WINDOWS,
        DOWNTURN_PERIODS,
        MACRO_EPISODES,
        MACRO_SERIES,
        HISTORY,
        MACRO_INDICATORS,
        DOWNTURN_IMPACT,
        DOWNTURN_RECOVERIES,
        DOWNTURN_RECOVERY_PATTERNS,
    ],
    [IS_IDENTIFIED, IS_OBSERVED, EXCEEDS_CHANCE, REACHES_REFERENCE, SPANS_A_CYCLE],
)
