"""What the core model and its challengers publish."""

from lgd_pipeline.outputs import (
    BUCKET,
    BUCKET_LABEL,
    NOTE,
    SEGMENT,
    Check,
    Outputs,
    Table,
    flag,
    integer,
    number,
    text,
)

_TRAINING = integer("The finished training defaults.")
_TEST = integer("The finished test defaults.")
_MEAN_LGD = number("Their mean realised LGD, a negative one taken as 0.")
_CORE_LGD = number("The core's mean estimate for them.")
_PART = text("What is modelled: LGD, the cure rate, or the loss rate with or without cure.")
_CURE_BUCKET = integer("The bucket of the cure rate, from 0.")

CORE_BUCKETS = Table(
    "core_buckets",
    "One row per segment and bucket.",
    segment=SEGMENT,
    bucket=BUCKET,
    label=BUCKET_LABEL,
    training_defaults=_TRAINING,
    mean_lgd=_MEAN_LGD,
    standard_error=number("The standard error of that mean."),
    core_lgd=_CORE_LGD,
    test_defaults=_TEST,
    test_mean_lgd=number("The mean realised LGD of the test defaults."),
    note=NOTE,
)
CORE_MODELS = Table(
    "core_models",
    "One row per segment.",
    segment=SEGMENT,
    approach=text("Whether LGD is modelled whole, or as cure rate and loss rates."),
    family=text("The family that was fitted, which may be simpler than the one asked for."),
    is_continuous=flag("Whether the estimate varies within a bucket."),
    buckets=integer("The number of buckets."),
    training_defaults=_TRAINING,
    zero_lgd_defaults=integer("Those of them with an LGD of 0 or below."),
    full_lgd_defaults=integer("Those with an LGD of exactly 1."),
    above_one_defaults=integer("Those with an LGD above 1."),
    mean_lgd=_MEAN_LGD,
    core_lgd=_CORE_LGD,
    r_squared=number("The share of their LGD's variance that the core explains."),
    test_defaults=_TEST,
    test_r_squared=number("The same share on the test defaults."),
    cure_rate=number("The share of training defaults that cured."),
    long_run_cure_rate=number("The mean of yearly cure rates, over cohorts past the horizon."),
    cure_scale=number("The factor that brings the modelled cure rate to the long-run one."),
    note=NOTE,
)
COEFFICIENTS = Table(
    "coefficients",
    "One row per segment, regression and term.",
    segment=SEGMENT,
    part=_PART,
    family=text("The kind of regression."),
    equation=text("Whether the term explains the mean or the precision."),
    link=text("The link function."),
    driver=text("The driver behind the term."),
    term=text("The term in words."),
    reference=text("The categories that a category's coefficient is measured against."),
    centred_at=number("The training mean that is taken off a numeric driver."),
    coefficient=number("The coefficient, in the driver's own units."),
    standard_error=number("Its sandwich standard error."),
    z=number("The coefficient over its standard error."),
    p_value=number("The two-sided p-value."),
    variance_inflation=number("By what factor the other terms inflate its variance."),
    note=NOTE,
)
DRIVER_IMPORTANCE = Table(
    "driver_importance",
    "One row per segment and driver.",
    segment=SEGMENT,
    driver=text("The driver."),
    kind=text("Numeric or categorical."),
    is_used=flag("Whether the estimate depends on it."),
    missing_share=number("The share of defaults in which it is empty."),
    r_squared_alone=number("The share of LGD's variance that it explains on its own."),
    mse_increase=number("The rise in mean squared error when it is shuffled."),
    importance=number("That rise as a share of all the drivers' rises."),
    sample=text("The defaults on which the rise is measured."),
    note=NOTE,
)
CURE_BUCKETS = Table(
    "cure_buckets",
    "One row per segment and bucket of the cure rate.",
    segment=SEGMENT,
    cure_bucket=_CURE_BUCKET,
    lower=number("The bucket holds modelled cure rates above this."),
    upper=number("It holds them up to and including this."),
    centre=number("The centre of the cluster that the bucket was formed from."),
    cure_rate=number("The cure rate that the bucket gives."),
    training_defaults=_TRAINING,
    observed_cure_rate=number("The share of them that cured."),
)
CURE_LOSS_PARTS = Table(
    "cure_loss_parts",
    "One row per segment and leaf of a cure-rate or loss-rate model.",
    segment=SEGMENT,
    part=_PART,
    leaf=integer("The leaf, from 0."),
    label=text("The rule that puts a loan in the leaf."),
    training_defaults=_TRAINING,
    estimate=number("The leaf's cure rate or loss rate."),
)
CURE_LOSS_TABLE = Table(
    "cure_loss_table",
    "One row per segment and crossing of the cure-rate and loss-rate buckets.",
    segment=SEGMENT,
    cure_bucket=_CURE_BUCKET,
    cured_bucket=integer("The bucket of the loss rate of cures."),
    not_cured_bucket=integer("The bucket of the loss rate without cure."),
    cure_rate=number("The cell's mean estimated cure rate."),
    loss_rate_cured=number("Its mean estimated loss rate of cures."),
    loss_rate_not_cured=number("Its mean estimated loss rate without cure."),
    core_lgd=number("Its mean core estimate."),
    bucket=BUCKET,
    training_defaults=_TRAINING,
    mean_lgd=_MEAN_LGD,
    note=NOTE,
)
CHALLENGERS = Table(
    "challengers",
    "One row per segment and technique, scored on the test defaults.",
    segment=SEGMENT,
    technique=text("The technique, or the core itself."),
    training_defaults=_TRAINING,
    test_defaults=_TEST,
    correlation=number("The correlation of estimate and realised LGD."),
    correlation_error=number("Its standard error."),
    gamma=number("The dispersion of realised LGD around the estimate."),
    rmse=number("The root mean squared error."),
    note=NOTE,
)

CORE_SAMPLE = Check(
    "core_sample", "Every segment has enough finished training defaults for its core model."
)
CORE_DRIVERS = Check(
    "core_drivers",
    "Every driver varies, is no identifier and repeats no other driver.",
    rests_on="core_model",
)
CORE_FIT = Check(
    "core_fit", "The core model was fitted as the settings ask.", rests_on="core_model"
)
CORE_LEAKAGE = Check(
    "core_leakage", "No driver gives away the outcome of the workout.", rests_on="core_model"
)

CORE_MODEL_OUTPUTS = Outputs(
    [
        CORE_BUCKETS,
        CORE_MODELS,
        COEFFICIENTS,
        DRIVER_IMPORTANCE,
        CURE_BUCKETS,
        CURE_LOSS_PARTS,
        CURE_LOSS_TABLE,
    ],
    [CORE_SAMPLE, CORE_DRIVERS, CORE_FIT, CORE_LEAKAGE],
)
CHALLENGER_OUTPUTS = Outputs([CHALLENGERS])
