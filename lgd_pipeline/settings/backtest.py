"""[backtest]: the yearly test on closed workouts, and a bank's existing model to run it on."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lgd_pipeline.plain_data import PlainData

YearInDefault = Literal["0", "1", "3", "5", "7"]


class BacktestSettings(PlainData):
    # Columns of the defaults. With `lgd_column`, the bank's estimates are tested in place of ours.
    lgd_column: str | None = None
    grade_column: str | None = None
    lgd_without_downturn_column: str | None = None
    elbe_columns: dict[YearInDefault, str] = {}
    in_default_lgd_columns: dict[YearInDefault, str] = {}
    # By segment, for a model whose first validation is not in its model.json.
    initial_gauc: dict[str, Annotated[float, Field(ge=0, le=1)]] = {}

    @model_validator(mode="after")
    def _describes_one_model(self) -> Self:
        if self.columns and not self.lgd_column:
            raise ValueError("the columns of an existing model need lgd_column too. Name it")
        return self

    @property
    def estimate_columns(self) -> list[str]:
        at_default = [self.lgd_column, self.lgd_without_downturn_column]
        named = [*at_default, *self.elbe_columns.values(), *self.in_default_lgd_columns.values()]
        return [name for name in named if name]

    @property
    def columns(self) -> list[str]:
        return [*self.estimate_columns, *([self.grade_column] if self.grade_column else [])]
