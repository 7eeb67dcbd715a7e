"""From scored exposures to risk-weighted assets, under a regulation kept as data."""

from lgd_pipeline.capital.assessment import Assessment
from lgd_pipeline.capital.regulation import Regulation, load_regulation

__all__ = ["Assessment", "Regulation", "load_regulation"]
