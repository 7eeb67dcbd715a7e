"""[pd_lgd]: the link between default rates and LGD."""

from typing import Literal

from pydantic import Field

from lgd_pipeline.plain_data import PlainData


class PdLgdSettings(PlainData):
    link: Literal["logit", "probit"] = "logit"
    confidence: float = Field(0.999, gt=0.5, lt=1)
    min_years: int = Field(5, ge=3)
    min_year_defaults: int = Field(10, ge=2)
    significance: float = Field(0.05, gt=0, lt=1)
    # Pomazanov's (2021) fit to corporate bonds.
    stress_sensitivity: float = Field(17.6, ge=0)
