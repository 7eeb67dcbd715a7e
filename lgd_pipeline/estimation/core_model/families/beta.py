"""The `beta` family: a beta regression, with constant or modelled precision."""

from functools import partial

from lgd_pipeline.estimation.core_model.families import Family
from lgd_pipeline.estimation.core_model.regression_fit import fit_regression

FAMILY = Family(partial(fit_regression, "beta"), is_sampled=True)
