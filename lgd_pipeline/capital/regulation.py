"""A regulation's numbers: a preset's data file, then the user's overrides."""

import difflib
import tomllib
from importlib.resources import files
from typing import Annotated, Any, Self

import pandas as pd
from pydantic import ConfigDict, Field, ValidationError, model_validator

from lgd_pipeline.capital.outputs import REGULATION
from lgd_pipeline.errors import InputError
from lgd_pipeline.plain_data import PlainData
from lgd_pipeline.settings import Settings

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

    is_cure_discounted: bool = True
    is_cure_capped_at_ead: bool = False
    max_horizon_months: Annotated[int, Field(ge=1)] | None = None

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


class Source(PlainData):
    """What the preset says about one parameter."""

    value: bool | int | float
    citation: str
    is_checked: bool


class Regulation(PlainData):
    name: str
    rules: Rules
    sources: dict[str, Source]
    overridden: list[str] = []

    @property
    def is_cure_discounted(self) -> bool:
        return self.rules.is_cure_discounted

    @property
    def is_cure_capped_at_ead(self) -> bool:
        return self.rules.is_cure_capped_at_ead

    def table(self) -> pd.DataFrame:
        """Every parameter that the preset or the user sets. A flag shows as 1 or 0."""
        rows = []
        for parameter, value in self.rules:
            source, is_overridden = self.sources.get(parameter), parameter in self.overridden
            if source or is_overridden:
                rows.append(
                    {
                        "regulation": self.name,
                        "parameter": parameter,
                        "value": float(value),
                        "preset_value": float(source.value) if source else None,
                        "is_overridden": is_overridden,
                        "citation": source.citation if source else None,
                        "is_checked": bool(source and source.is_checked and not is_overridden),
                        "note": "Set in [capital.overrides]." if is_overridden else None,
                    }
                )
        return REGULATION.of(rows)


def load_regulation(settings: Settings) -> Regulation:
    entries = _read("common") | _read(settings.regulation)
    sources = {parameter: Source(**entry) for parameter, entry in entries.items()}
    overrides = settings.capital.overrides
    try:
        rules = Rules(**{name: source.value for name, source in sources.items()} | overrides)
    except ValidationError as error:
        raise InputError(*(f"{settings.file}: {_explain(f)}" for f in error.errors())) from None
    limit, horizon = rules.max_horizon_months, settings.workout.horizon_months
    if limit is not None and horizon > limit:
        raise InputError(
            f"{settings.file}: workout.horizon_months = {horizon}, but regulation "
            f'"{settings.regulation}" allows {limit} at most. Lower it.'
        )
    return Regulation(
        name=settings.regulation, rules=rules, sources=sources, overridden=sorted(overrides)
    )


def _read(preset: str) -> dict[str, Any]:
    file = files("lgd_pipeline.capital") / "regulations" / f"{preset}.toml"
    return tomllib.loads(file.read_text(encoding="utf-8"))


def _explain(fault: Any) -> str:
    if not fault["loc"]:
        return f"capital.overrides: {fault['ctx']['error']}."
    parameter = fault["loc"][0]
    if fault["type"] == "extra_forbidden":
        close = difflib.get_close_matches(parameter, Rules.model_fields, n=1)
        remedy = f"Did you mean {close[0]}?" if close else f"Use: {', '.join(Rules.model_fields)}."
        return f"unknown setting capital.overrides.{parameter}. {remedy}"
    message = fault["msg"].replace("Input should", "it should")
    hint = " Rates are fractions: 5% is 0.05." if fault["type"].startswith("less_than") else ""
    return f"capital.overrides.{parameter} = {fault['input']!r}: {message}.{hint}"
