"""The `linear` family: ordinary least squares."""

from functools import partial

from lgd_pipeline.estimation.core_model.families import Family
from lgd_pipeline.estimation.core_model.regression_fit import fit_regression

FAMILY = Family(partial(fit_regression, "linear"), is_sampled=True)
