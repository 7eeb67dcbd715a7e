"""The parameters that a regulation may set, with the values that each can take."""

from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, ValidationInfo, field_validator, model_validator

from lgd_pipeline.plain_data import PlainData

_Fraction = Annotated[float, Field(ge=0, le=1)]
_Correlation = Annotated[float, Field(gt=0, lt=1)]
_Positive = Annotated[float, Field(gt=0)]
# Low enough that 0.05, meant as per cent, is refused.
_PdFloor = Annotated[float, Field(ge=0, le=0.02)]


class Rules(PlainData):
    """A default here is the absence of a rule; every actual number is in regulations/."""

    model_config = ConfigDict(strict=True)

    confidence: float = Field(gt=0.5, lt=1)
    rwa_multiplier: _Positive
    scaling_factor: float = Field(1.0, gt=0, le=5)

    correlation_mortgage: _Correlation
    correlation_qrre: _Correlation
    correlation_other_retail_low: _Correlation
    correlation_other_retail_high: _Correlation
    correlation_other_retail_decay: _Positive
    correlation_corporate_low: _Correlation
    correlation_corporate_high: _Correlation
    correlation_corporate_decay: _Positive
    large_financial_multiplier: float = Field(ge=1)
    sme_reduction: _Fraction
    sme_min_turnover_eur_m: _Positive
    sme_max_turnover_eur_m: _Positive

    maturity_intercept: _Fraction
    maturity_slope: _Fraction
    maturity_central_years: float = Field(ge=1)
    maturity_min_years: float = Field(ge=0)
    maturity_max_years: _Positive
    maturity_missing_years: _Positive

    pd_floor: _PdFloor = 0.0
    # Each replaces the more general floor for its exposures.
    pd_floor_financial: _PdFloor | None = None
    pd_floor_qrre: _PdFloor | None = None
    pd_floor_qrre_revolver: _PdFloor | None = None

    lgd_floor_mortgage: _Fraction = 0.0
    lgd_floor_qrre: _Fraction = 0.0
    lgd_floor_other_retail: _Fraction = 0.0
    lgd_floor_corporate: _Fraction = 0.0
    # For the secured part of an other-retail or corporate exposure. None: no relief.
    lgd_floor_financial: _Fraction | None = None
    lgd_floor_receivables: _Fraction | None = None
    lgd_floor_property: _Fraction | None = None
    lgd_floor_other_physical: _Fraction | None = None
    collateral_haircut: _Fraction = 0.0
    min_downturn_add_on_mortgage: _Fraction = 0.0
    # Whether that minimum binds a segment's EAD-weighted mean, and not each loan.
    is_min_add_on_of_the_mean: bool = False
    max_lgd_with_min_add_on: Annotated[float, Field(gt=0, le=2)] | None = None

    is_cure_discounted: bool = True
    is_cure_capped_at_ead: bool = False
    max_horizon_months: Annotated[int, Field(ge=1)] | None = None
    min_history_years_corporate: _Positive | None = None
    min_history_years_retail: _Positive | None = None
    is_own_lgd_allowed_financial: bool = True

    # Each switches on a quality indicator of the model.
    min_somers_d_bound: Annotated[float, Field(ge=-1, le=1)] | None = None
    max_loss_shortfall: _Fraction | None = None
    max_downturn_add_on_rise: _Fraction | None = None
    max_herfindahl: _Fraction | None = None

    @field_validator("*", mode="before")
    @classmethod
    def _false_lifts_a_rule(cls, value: Any, info: ValidationInfo) -> Any:
        """TOML has no null."""
        is_optional = cls.model_fields[str(info.field_name)].default is None
        return None if is_optional and value is False else value

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        for low, high in (
            ("correlation_other_retail_low", "correlation_other_retail_high"),
            ("correlation_corporate_low", "correlation_corporate_high"),
            ("maturity_min_years", "maturity_max_years"),
        ):
            if getattr(self, low) > getattr(self, high):
                raise ValueError(f"{low} must not exceed {high}")
        if self.sme_min_turnover_eur_m >= self.sme_max_turnover_eur_m:
            raise ValueError("sme_min_turnover_eur_m must be below sme_max_turnover_eur_m")
        if self.sme_reduction >= self.correlation_corporate_low:
            raise ValueError("sme_reduction must be below correlation_corporate_low")
        if self.correlation_corporate_high * self.large_financial_multiplier >= 1:
            raise ValueError("large_financial_multiplier must keep the correlation below 1")
        return self
