"""Inputs with one row per year, either for one segment or for all."""

from collections.abc import Collection
from datetime import date

import pandas as pd

from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Finding


class YearlyInput:
    """The years that have ended by `as_of`. A segment's own rows replace those for all."""

    def __init__(self, name: str, frame: pd.DataFrame, as_of: date) -> None:
        last_year = as_of.year - ((as_of.month, as_of.day) != (12, 31))
        self.name = name
        self.rows = frame[frame["year"] <= last_year].sort_values("year", kind="stable")
        repeated = self.rows[self.rows.duplicated(["segment", "year"])]
        if len(repeated):
            raise InputError(
                *dict.fromkeys(
                    f"{name}, year {year}: more than one row for "
                    f"{'all segments' if pd.isna(segment) else f'segment {segment!r}'}. Keep one."
                    for segment, year in zip(repeated["segment"], repeated["year"], strict=True)
                )
            )

    def of(self, segment: str) -> pd.DataFrame:
        own = self.rows[self.rows["segment"].isin([segment])]
        return own if len(own) else self.rows[self.rows["segment"].isna()]

    def unused(self, segments: Collection[str], check: str) -> list[Finding]:
        """Findings for the rows that a segment does not take."""
        named = self.rows["segment"].dropna().astype(str)
        unknown = named[~named.isin(list(segments))]
        findings = []
        if len(unknown):
            message = (
                f"{self.name} has rows for segments without defaults, which are not used: "
                f"{', '.join(sorted(set(unknown)))}. Check their spelling."
            )
            code = f"{self.name}_unknown_segment"
            findings.append(Finding(code, message, count=len(unknown), check=check))
        if len(unknown) < len(named) < len(self.rows):
            message = (
                f"A segment with its own rows in {self.name} takes only those, and none of the "
                "rows that name no segment."
            )
            findings.append(Finding(f"{self.name}_own_rows", message, "info"))
        return findings
