"""[model]: the core model and how it is used."""

from typing import Literal, Self

from pydantic import Field, model_validator

from lgd_pipeline.plain_data import PlainData

# Each is a module of estimation/core_model/families/.
FamilyName = Literal["lookup", "tree", "linear", "logistic", "beta", "external"]


class ModelSettings(PlainData):
    approach: Literal["gross", "cure_loss"] = "gross"
    family: FamilyName = "tree"
    drivers: list[str] = []
    # Drivers to read as categories although they are written as numbers.
    categorical: list[str] = []
    external_column: str | None = None
    calibration: Literal["rqf", "residual_risk"] = "rqf"
    test_share: float = Field(0.3, ge=0, lt=1)
    out_of_time_months: int = Field(12, ge=0)
    seed: int = Field(0, ge=0)
    approved: str | None = None
    recalibrate: bool = False

    # By numeric driver, how LGD may move as the driver rises.
    directions: dict[str, Literal["increasing", "decreasing"]] = {}
    merge_grades: bool = False
    grade_significance: float = Field(0.05, gt=0, le=0.5)
    # Whether a missing driver may keep a low LGD, where the defaults that lacked it lost little.
    learn_from_gaps: bool = True

    min_leaf_defaults: int = Field(200, ge=2)
    min_category_defaults: int = Field(30, ge=1)
    max_categories: int = Field(1000, ge=2)
    max_driver_correlation: float = Field(0.95, gt=0, le=1)
    leakage_r_squared: float = Field(0.8, gt=0, le=1)

    max_buckets: int = Field(8, ge=1, le=100)
    tree_bins: int = Field(32, ge=2, le=1024)
    split_significance: float = Field(0.01, gt=0, le=1)

    lookup_bins: int = Field(3, ge=2, le=100)
    lookup_edges: dict[str, list[float]] = {}
    max_table_cells: int = Field(100, ge=1, le=1000)

    quantile_buckets: int = Field(5, ge=1, le=100)
    beta_link: Literal["logit", "probit"] = "logit"
    beta_precision: Literal["constant", "modelled"] = "constant"
    beta_margin: float = Field(0.005, ge=1e-9, lt=0.5)
    max_iterations: int = Field(100, ge=1)
    max_regression_defaults: int = Field(100_000, ge=1000)

    external_scale: Literal["lgd", "higher_is_worse", "higher_is_better"] = "lgd"

    cure_buckets: Literal["kmeans", "tree", "none"] = "kmeans"
    max_cure_buckets: int = Field(7, ge=1, le=100)

    challengers: bool = False
    max_challenger_defaults: int = Field(5000, ge=200, le=100_000)
    challenger_low_lgd: float = Field(0.05, ge=0, lt=1)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.family == "external" and not self.external_column:
            raise ValueError('family "external" needs external_column. Name the column')
        if self.family == "external" and self.approach != "gross":
            raise ValueError(
                'family "external" has no separate cure and loss rates. Set approach = "gross"'
            )
        for key in ("lookup_edges", "directions"):
            if strangers := [name for name in getattr(self, key) if name not in self.drivers]:
                raise ValueError(
                    f"{key} names {strangers[0]!r}, which is not in drivers. Add it there"
                )
        return self

    @property
    def columns(self) -> list[str]:
        """The input columns that the core reads."""
        external = [self.external_column] if self.external_column else []
        return list(dict.fromkeys([*self.drivers, *external]))
