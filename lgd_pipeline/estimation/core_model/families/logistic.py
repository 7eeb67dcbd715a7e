"""The `logistic` family: a fractional logistic regression."""

from functools import partial

from lgd_pipeline.estimation.core_model.families import Family
from lgd_pipeline.estimation.core_model.regression_fit import fit_regression

FAMILY = Family(partial(fit_regression, "logistic"), is_sampled=True)
