"""[validation]: the test battery."""

from typing import Self

from pydantic import Field, model_validator

from lgd_pipeline.plain_data import PlainData


class ValidationSettings(PlainData):
    confidence: float = Field(0.95, ge=0.5, lt=1)
    significance: float = Field(0.05, gt=0, le=0.5)
    bootstrap_replicates: int = Field(1000, ge=100, le=10_000)
    bootstrap_groups: int = Field(1000, ge=100, le=5000)
    # A smaller sample shows its values, but gets no light.
    min_defaults: int = Field(30, ge=2)
    min_loss_shortfall: float = Field(-0.2, lt=0)
    psi_amber: float = Field(0.1, gt=0)
    psi_red: float = Field(0.25, gt=0)
    psi_bins: int = Field(10, ge=2, le=100)
    psi_categories: int = Field(20, ge=1, le=200)
    mean_recovery_errors: float = Field(2.0, gt=0)
    mean_recovery_tolerance: float = Field(0.05, ge=0, le=1)
    # With more distinct estimates than this, gAUC uses the twelve fixed classes.
    gauc_max_grades: int = Field(20, ge=2, le=200)

    @model_validator(mode="after")
    def _lights_are_in_order(self) -> Self:
        if self.psi_amber > self.psi_red:
            raise ValueError("psi_amber is above psi_red; lower it")
        return self
