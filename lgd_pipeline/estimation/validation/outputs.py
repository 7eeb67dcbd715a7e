"""What the validation and the in-default back-test publish."""

from lgd_pipeline.outputs import (
    DEFAULTS,
    NOTE,
    OPEN_SHARE,
    SEGMENT,
    Check,
    Outputs,
    Table,
    integer,
    number,
    text,
)

_SAMPLE = text("The sample: train, test, out of time, all defaults or the live portfolio.")
_TEST = text("The test.")
_VARIABLE = text("The estimate or driver whose spread is tested.")
_LIGHT = text("Green, amber, red or not assessed.")
_REVIEW = integer("The review month.")
_IN_WORKOUT = integer("The defaults that were then in workout.")

VALIDATION = Table(
    "validation",
    "One row per segment, test, estimate and sample.",
    segment=SEGMENT,
    test=_TEST,
    estimate=text("The estimate tested: core, calibrated or final."),
    sample=_SAMPLE,
    variable=_VARIABLE,
    n=integer("The number of observations."),
    value=number("What the test measures."),
    low=number("The lower end of its interval."),
    high=number("The upper end of its interval."),
    benchmark=number("What the value is held against, where that is measured and not set."),
    statistic=number("The test statistic."),
    p_value=number("Its p-value."),
    light=_LIGHT,
    note=NOTE,
)
VALIDATION_SAMPLES = Table(
    "validation_samples",
    "One row per segment and sample.",
    segment=SEGMENT,
    sample=_SAMPLE,
    defaults=DEFAULTS,
    open_share=OPEN_SHARE,
    observed_lgd=number("Their mean completed LGD."),
    maturity=number("The share of their recoveries that their age makes due."),
    projected_lgd=number("The mean LGD that their recoveries to date point to."),
    calibrated_lgd=number("Their mean calibrated LGD."),
    final_lgd=number("Their mean final LGD."),
)
POWERSTAT_CURVE = Table(
    "powerstat_curve",
    "One row per segment, estimate, sample and point on the curve.",
    segment=SEGMENT,
    estimate=text("What ranks the defaults: core, final, or their own loss for the ideal curve."),
    sample=_SAMPLE,
    share_of_defaults=number("A share of the defaults, the highest estimates first."),
    share_of_loss=number("Their share of the summed LGD."),
)
PSI_BINS = Table(
    "psi_bins",
    "One row per segment, sample, variable and bin.",
    segment=SEGMENT,
    test=_TEST,
    sample=_SAMPLE,
    variable=_VARIABLE,
    bin=integer("The bin, from 0."),
    label=text("Its range or category."),
    development_share=number("Its share of the development sample."),
    share=number("Its share of this sample."),
)
IN_DEFAULT_BY_MONTH = Table(
    "in_default_by_month",
    "One row per segment and review month. LGDs are shares of what was still owed.",
    segment=SEGMENT,
    month_in_default=_REVIEW,
    defaults=_IN_WORKOUT,
    open_share=OPEN_SHARE,
    realised_lgd=number("What they went on to lose, with the forecasts of those still open."),
    vintage_lgd=number("The vintage method's estimate."),
    bayes_lgd=number("The Bayes method's estimate."),
    curve_lgd=number("The curve method's estimate."),
    elbe=number("The chosen method's estimate with indirect costs."),
    in_default_lgd=number("That estimate with the downturn and the margins too."),
    bayes_recovery_error=number("How far each loan's own forecast path is from its recoveries."),
    average_recovery_error=number("How far the segment's path is from them."),
)
IN_DEFAULT_BACKTEST = Table(
    "in_default_backtest",
    "One row per segment, estimate, sample and review month.",
    segment=SEGMENT,
    estimate=text("ELBE or LGD in-default."),
    sample=_SAMPLE,
    month_in_default=_REVIEW,
    defaults=_IN_WORKOUT,
    mean_difference=number("Their loss less the estimate, as a share of EAD."),
    standard_error=number("Its standard error."),
    p_value=number("The t-test's p-value: two-sided for ELBE, one-sided for LGD in-default."),
    light=_LIGHT,
)

# Each test's name in words, and what its check holds.
TESTS = {
    "powerstat": ("Powerstat", "Powerstat's interval is above 0"),
    "spearman": ("Spearman's correlation", "Spearman's correlation has an interval above 0"),
    "pearson": ("Pearson's correlation", "Pearson's correlation has an interval above 0"),
    "gauc": ("gAUC", "The gAUC's interval is above one half"),
    "loss_shortfall": ("Loss shortfall", "The final estimate covers the realised losses"),
    "t_test": ("The t-test", "Realised LGD is not significantly above the estimate"),
    "mean_recovery": ("Mean recovery", "Mean recovery is near the recovery curve's limit"),
    "dispersion": ("Dispersion", "Gamma is no higher than an unbiased calibration would leave"),
    "lowest_lgd": ("The lowest LGD", "Losses do not refute the estimates below the lower bound"),
    "psi": ("PSI", "LGD and the drivers are spread as in the development sample"),
    "psi_drift": ("PSI since approval", "New defaults and the portfolio look as at approval"),
    "gauc_fall": ("The fall in gAUC", "The gAUC has not fallen significantly since approval"),
}
TEST_PASSES = {test: Check(f"validation_{test}", holds) for test, (_, holds) in TESTS.items()}
IN_DEFAULT_HOLDS = Check(
    "in_default_backtest",
    "ELBE is unbiased, and LGD in-default is not too low.",
    rests_on="in_default_backtest",
)

VALIDATION_OUTPUTS = Outputs(
    [VALIDATION, VALIDATION_SAMPLES, POWERSTAT_CURVE, PSI_BINS], list(TEST_PASSES.values())
)
IN_DEFAULT_BACKTEST_OUTPUTS = Outputs(
    [IN_DEFAULT_BY_MONTH, IN_DEFAULT_BACKTEST], [IN_DEFAULT_HOLDS]
)
