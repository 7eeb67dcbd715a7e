"""What the link between default rates and LGD publishes."""

from lgd_pipeline.outputs import (
    DEFAULTS,
    NOTE,
    OPEN_SHARE,
    SEGMENT,
    Check,
    Outputs,
    Table,
    flag,
    integer,
    number,
    text,
)

_LINK = text("The link function: logit or probit.")
_INTERCEPT = number("The intercept of the line in the systematic factor.")
_SLOPE = number("Its slope. Below 0, LGD rises in bad years.")
_FORM = text("The form of the link.")
_FACTOR = number("The systematic factor. It is low in a bad year.")
_STRESSED = number("The mean LGD of a year as bad as the confidence level.")

LINKS = Table(
    "pd_lgd_link",
    "One row per segment that has a link.",
    segment=SEGMENT,
    years=integer("The years in the regression."),
    pd=number("The long-run PD of the Vasicek model."),
    correlation=number("Its asset correlation."),
    link=_LINK,
    intercept=_INTERCEPT,
    slope=_SLOPE,
    is_significant=flag("Whether LGD rises with the default rate by more than chance."),
    confidence=number("The confidence level of the stress."),
    stressed_factor=number("The systematic factor at that level."),
    stressed_default_rate=number("The default rate there."),
    mean_lgd=number("The mean completed LGD of all the segment's defaults."),
    stressed_lgd=_STRESSED,
)
YEARS = Table(
    "pd_lgd_years",
    "One row per segment and year with a default rate.",
    segment=SEGMENT,
    year=integer("The year of default."),
    default_rate=number("Its default rate."),
    factor=_FACTOR,
    defaults=DEFAULTS,
    open_share=OPEN_SHARE,
    mean_lgd=number("Their mean completed LGD."),
    sd_lgd=number("The standard deviation of their LGD, held within 0 and 1."),
    fitted_lgd=number("The mean LGD that the link gives the year."),
    is_used=flag("Whether the year is in the regression."),
    note=NOTE,
)
REGRESSIONS = Table(
    "pd_lgd_regressions",
    "One row per segment, link function and beta regression.",
    segment=SEGMENT,
    link=_LINK,
    model=text("GBR has a constant precision, and JGBR regresses it."),
    target=text("What is regressed: the mean, or the log of the precision."),
    intercept=_INTERCEPT,
    slope=number("Its slope."),
    intercept_t=number("The t-statistic of the intercept."),
    slope_t=number("The t-statistic of the slope."),
    slope_p_value=number("The p-value of the slope."),
    r_squared=number("The share of variance that the line explains."),
    precision=number("The constant precision."),
    note=NOTE,
)
FORMS = Table(
    "pd_lgd_forms",
    "One row per segment and form of the link.",
    segment=SEGMENT,
    form=_FORM,
    intercept=_INTERCEPT,
    slope=_SLOPE,
    noise_sd=number("The standard deviation of a loan's own noise."),
    lgd_0=number("The LGD at a default rate of 0."),
    sensitivity=number("How fast LGD rises with the default rate."),
    rmse=number("The root mean squared error over the years."),
    lgd_at_pd=number("The LGD of a year whose default rate is the long-run PD."),
    stressed_lgd=_STRESSED,
    note=NOTE,
)
CURVES = Table(
    "pd_lgd_curves",
    "One row per segment, form of the link and point on its curve.",
    segment=SEGMENT,
    form=_FORM,
    factor=_FACTOR,
    default_rate=number("The default rate at that factor."),
    lgd=number("The LGD that the form gives there."),
)

LINK_IS_USABLE = Check(
    "pd_lgd_link_usable",
    "The default rates give every segment a PD-LGD link.",
    rests_on="pd_lgd_link",
)

PD_LGD_OUTPUTS = Outputs([LINKS, YEARS, REGRESSIONS, FORMS, CURVES], [LINK_IS_USABLE])
