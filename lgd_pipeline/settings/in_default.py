"""[in_default]: LGD of exposures that are already in default."""

from typing import Literal

from pydantic import Field

from lgd_pipeline.plain_data import PlainData

InDefaultMethod = Literal["vintage", "bayes", "curve"]


class InDefaultSettings(PlainData):
    method: InDefaultMethod = "vintage"
    recent_months: int = Field(3, ge=1, le=24)
    min_cell_defaults: int = Field(30, ge=1)
    # Whether ELBE follows the macro series at the reporting date.
    current_conditions: bool = False
    material_bias: float = Field(0.01, ge=0, lt=1)
