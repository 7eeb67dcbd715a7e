"""[moc]: margins of conservatism."""

from datetime import date
from statistics import NormalDist
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from lgd_pipeline.plain_data import PlainData

# What a condition may read without it being loaded from the defaults input.
COMPUTED_COLUMNS = (
    "segment",
    "default_date",
    "ead",
    "status",
    "is_flagged",
    "realised_lgd",
    "completed_lgd",
    "core_lgd",
    "calibrated_lgd",
)
BUILT_IN_NAMES = ("flagged_rows", "set_aside_rows", "out_of_time", "standard_error")

Metric = Literal["powerstat", "realised_lgd", "predicted_lgd"]


class Condition(PlainData):
    """The defaults whose `column` meets every test given. An empty value meets only is_missing."""

    column: str
    one_of: list[str | bool | float] | None = Field(None, min_length=1)
    at_least: float | date | None = None
    below: float | date | None = None
    is_missing: bool | None = None

    @field_validator("at_least", "below", mode="before")
    @classmethod
    def _is_a_bound(cls, bound: Any) -> Any:
        if bound is None or type(bound) in (int, float, date):
            return bound
        try:
            return date.fromisoformat(bound)
        except (TypeError, ValueError):
            raise ValueError("write a number, or a date such as 2020-03-01") from None

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        has_test = any(test is not None for test in (self.one_of, self.at_least, self.below))
        if not has_test and self.is_missing is None:
            raise ValueError(f"give {self.column} a test: one_of, at_least, below or is_missing")
        if has_test and self.is_missing:
            raise ValueError(f"an empty {self.column} meets no other test; keep one of the two")
        if self.column == "default_date":
            if self.one_of or float in (type(self.at_least), type(self.below)):
                raise ValueError("test default_date with dates, such as at_least = 2020-03-01")
        elif date in (type(self.at_least), type(self.below)):
            raise ValueError(f"compare {self.column} with a number; only default_date takes dates")
        low: Any = self.at_least
        if low is not None and self.below is not None and low >= self.below:
            raise ValueError(f"no {self.column} is at least {low} and below {self.below}")
        return self


class Replacement(PlainData):
    """Gives a driver one value, or scales it, in the defaults that meet `where`."""

    column: str
    value: float | str | None = None
    multiply_by: float | None = None
    where: list[Condition] = []

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        if (self.value is None) == (self.multiply_by is None):
            raise ValueError(f"give {self.column} either a value or multiply_by")
        return self


class Component(PlainData):
    """One named part of MoC A or B: an expert value, or a correction whose effect is measured."""

    name: str = Field(min_length=1)
    category: Literal["A", "B"]
    # Empty means every segment.
    segments: list[str] = []
    value: float | None = Field(None, ge=0, le=1)
    reason: str | None = None
    sample: Literal["test", "out_of_time"] = "test"
    metric: Metric = "powerstat"
    drop: list[Condition] = []
    keep: list[Condition] = []
    replace: list[Replacement] = []

    @model_validator(mode="after")
    def _measures_something(self) -> Self:
        is_corrected = bool(self.drop or self.keep or self.replace)
        if self.value is not None:
            if not (self.reason or "").strip():
                raise ValueError(f"{self.name} is an expert value: add its reason")
            if is_corrected or (self.sample, self.metric) != ("test", "powerstat"):
                raise ValueError(
                    f"{self.name} has an expert value: remove it, or remove the correction, "
                    "sample and metric"
                )
        elif not is_corrected and self.sample == "test":
            raise ValueError(
                f"{self.name} compares the test sample with itself: add drop, keep or replace, "
                'sample = "out_of_time", or a value with its reason'
            )
        elif self.replace and self.metric == "realised_lgd":
            raise ValueError(
                f"{self.name} replaces a driver, which cannot move realised LGD: use the metric "
                "powerstat or predicted_lgd"
            )
        return self


class MocSettings(PlainData):
    components: list[Component] = []
    # The categories whose built-in components count.
    built_in: list[Literal["A", "B"]] = ["A", "B"]
    # Of MoC C. Unless it is set, that of one standard error: 84.1%.
    confidence: float | None = Field(None, ge=0.5, lt=1)
    # Whether each bucket takes its own MoC C, with the error of its downturn LGD.
    by_grade: bool = False
    # Whether MoC C is raised until no bucket's final LGD is below that of a bucket before it.
    monotone: bool = False
    # The least MoC A for a downturn without observed losses, as a part of its effect. 0 is none.
    downturn_share: float = Field(0.0, ge=0, le=1)
    # The part of forecast recoveries that MoC A takes back where no back-test measures their
    # error. 0 turns off the margin for that error, measured or not.
    forecast_share: float = Field(0.0, ge=0, le=1)
    # The part of the recovery forecast beyond the history that MoC A takes back.
    tail_share: float = Field(0.5, ge=0, le=1)
    set_aside_quantile: float = Field(0.9, ge=0, le=1)
    # A sample with fewer defaults has no Powerstat, and built-in B is not assessed on it.
    min_defaults: int = Field(30, ge=2)
    max_component: float = Field(0.25, gt=0)
    max_total: float = Field(0.5, gt=0)

    @field_validator("components")
    @classmethod
    def _names_differ(cls, components: list[Component]) -> list[Component]:
        names = [*BUILT_IN_NAMES, *(component.name for component in components)]
        if taken := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"the name {taken[0]} is taken; give each component its own")
        return components

    @property
    def level(self) -> float:
        """The confidence, whether it is set or not."""
        return self.confidence or NormalDist().cdf(1)

    @property
    def errors(self) -> float:
        """The confidence in standard errors."""
        return NormalDist().inv_cdf(self.confidence) if self.confidence else 1.0

    @property
    def columns(self) -> list[str]:
        """The columns of the defaults input that declared components read."""
        read = (
            condition.column
            for part in self.components
            for conditions in (part.drop, part.keep, *(change.where for change in part.replace))
            for condition in conditions
        )
        return [column for column in dict.fromkeys(read) if column not in COMPUTED_COLUMNS]
