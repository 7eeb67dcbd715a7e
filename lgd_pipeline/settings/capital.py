"""[capital]: from final LGD to RWA."""

from typing import Any, Literal

from pydantic import Field

from lgd_pipeline.plain_data import PlainData


class CapitalSettings(PlainData):
    unknown_segments: Literal["refuse", "report"] = "refuse"
    unscored_lgd: float = Field(1.0, gt=0, le=2)
    floor_defaulted: bool = False
    # A segment whose mean PD is higher was probably written in per cent.
    max_mean_pd: float = Field(0.2, gt=0, le=1)
    # Checked against the regulation's own parameters when it is loaded.
    overrides: dict[str, Any] = {}
