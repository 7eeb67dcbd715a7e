"""Finds the exposures that dominate the portfolio's RWA, keeping only the largest of a batch."""

import pandas as pd

from lgd_pipeline.capital.outputs import IS_NOT_DOMINATED
from lgd_pipeline.estimation.reference_data.dominant import (
    MIN_SHARE,
    MOST_DOMINANT,
    Sizes,
    count_dominant,
)
from lgd_pipeline.evidence import Evidence, Finding

_LISTED = ["account_id", "segment", "ead", "risk_weight", "rwa"]


class Concentration:
    def __init__(self) -> None:
        self._sizes = Sizes()
        self._largest: list[pd.DataFrame] = []

    def add(self, rows: pd.DataFrame) -> None:
        """`rows` is a batch as portfolio.parquet holds it."""
        if len(rows):
            self._sizes += Sizes.of(rows["ead"])
            self._largest.append(rows[_LISTED].nlargest(MOST_DOMINANT, "ead"))

    def absorb(self, other: "Concentration") -> None:
        self._sizes += other._sizes
        self._largest += other._largest

    def evidence(self, rwa: float) -> Evidence:
        if not self._largest or rwa <= 0:
            return Evidence()
        largest = pd.concat(self._largest).nlargest(MOST_DOMINANT, "ead")
        loans = largest.head(count_dominant(largest["ead"].tolist(), self._sizes))
        own, ead = loans["rwa"].sum(), float(loans["ead"].sum())
        if own < MIN_SHARE * rwa:
            return Evidence()
        message = (
            f"{own / rwa:.0%} of the portfolio's RWA is in {len(loans)} of its exposures (EAD "
            f"{ead:,.0f}), far larger than the rest. RWA is {rwa:,.0f}, and the others' is "
            f"{rwa - own:,.0f}. Check the EAD and its unit: the risk weights assume that no "
            "exposure is large."
        )
        finding = Finding(
            "huge_exposure", message, count=len(loans), amount=ead, check=IS_NOT_DOMINATED.name
        )
        return Evidence(findings=[finding], rows={finding.code: loans})
