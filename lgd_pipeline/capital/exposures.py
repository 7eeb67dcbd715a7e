"""One batch of exposures as arrays, refused if a risk weight cannot rest on it."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lgd_pipeline.errors import InputError

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

CLASSES = ("mortgage", "qrre", "other_retail", "corporate")
MORTGAGE, QRRE, OTHER_RETAIL, CORPORATE = range(len(CLASSES))
COLLATERAL_TYPES = ("financial", "receivables", "property", "other_physical")
SCORES = ("calibrated_lgd", "downturn_lgd", "indirect_cost", "moc_a", "moc_b", "moc_c", "final_lgd")
# No LGD in use is five times the exposure; a percentage usually is.
_MAX_CURRENT_LGD = 5


class Exposures:
    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame
        segment = frame["segment"].astype("category")
        self.segments: list[str] = list(segment.cat.categories)
        self.segment = segment.cat.codes.to_numpy(np.intp)
        self.exposure_class = self._codes("exposure_class", CLASSES)
        self.collateral_type = self._codes("collateral_type", COLLATERAL_TYPES)
        self.is_defaulted = self.flag("is_defaulted", missing=False)
        self.is_scored = self.flag("is_scored", missing=False)
        self.is_corporate = self.exposure_class == CORPORATE
        self.ead, self.pd = self.number("ead"), self.number("pd")
        self.is_large_financial = self.is_corporate & self.flag("is_large_financial", missing=False)
        # A frame made for an earlier release has neither of the next two columns.
        self.is_financial_institution = self.is_large_financial
        if (column := "is_financial_institution") in frame:
            is_stated = self.is_corporate & self.flag(column, missing=False)
            is_presumed = self.is_large_financial & self.is_missing(column)
            self.is_financial_institution = is_stated | is_presumed
        has_elbe = "current_elbe" in frame
        self.current_elbe = self.number("current_elbe") if has_elbe else np.full(len(frame), np.nan)
        self._refuse_impossible()

    def number(self, column: str) -> Floats:
        return np.asarray(self.frame[column].to_numpy(), float)

    def amount(self, column: str) -> Floats:
        """A column of amounts, 0 where empty."""
        return np.fmax(self.number(column), 0.0)

    def flag(self, column: str, *, missing: bool) -> Flags:
        return self.frame[column].to_numpy(bool, na_value=missing)

    def is_missing(self, column: str) -> Flags:
        return self.frame[column].isna().to_numpy()

    def _codes(self, column: str, names: tuple[str, ...]) -> NDArray[np.intp]:
        """Positions in `names`: -1 for an empty value and -2 for an unknown one."""
        values = self.frame[column].astype("category").cat
        positions = [names.index(name) if name in names else -2 for name in values.categories]
        return np.array([*positions, -1])[values.codes.to_numpy()]

    def _refuse_impossible(self) -> None:
        is_performing = ~self.is_defaulted
        current = self.number("current_lgd")
        rules = [
            ("segment", self.segment < 0, "Give every exposure a segment."),
            ("exposure_class", self.exposure_class < 0, f"Use one of: {', '.join(CLASSES)}."),
            (
                "collateral_type",
                self.collateral_type == -2,
                f"Leave it empty, or use one of: {', '.join(COLLATERAL_TYPES)}.",
            ),
            ("ead", ~np.isfinite(self.ead) | (self.ead < 0), "Give an amount of 0 or more."),
            (
                "pd",
                is_performing & np.isnan(self.pd),
                "A performing exposure needs a PD; the floor is no substitute for one.",
            ),
            ("pd", (self.pd < 0) | (self.pd > 1), "Write PD as a fraction: 2.5% is 0.025."),
            (
                "pd",
                is_performing & (self.pd == 1),
                "A PD of 1 would get a weight of 0. Give the default_date, or write 1% as 0.01.",
            ),
            (
                "current_lgd",
                (current < 0) | (current > _MAX_CURRENT_LGD),
                "Write LGD as a fraction: 45% is 0.45.",
            ),
            (
                "current_elbe",
                (self.current_elbe < 0) | (self.current_elbe > _MAX_CURRENT_LGD),
                "Write ELBE as a fraction: 45% is 0.45.",
            ),
        ]
        rules += [
            (column, self.number(column) < 0, "Give 0 or more, or leave it empty.")
            for column in (
                "maturity_years",
                "turnover_eur_m",
                "financial_collateral",
                "collateral_value",
            )
        ]
        problems = [
            self._problem(column, is_bad, remedy)
            for column, is_bad, remedy in rules
            if is_bad.any()
        ]
        if problems:
            raise InputError(*problems)
        # Not the user's fault, and not to be summed into a total either.
        for column in (*SCORES, "elbe"):
            is_needed = self.is_scored & self.is_defaulted if column == "elbe" else self.is_scored
            if (is_needed & ~np.isfinite(self.number(column))).any():
                raise ValueError(f"a scored exposure has no {column}")

    def _problem(self, column: str, is_bad: Flags, remedy: str) -> str:
        first = int(is_bad.argmax())
        account, value = self.frame["account_id"].iloc[first], self.frame[column].iloc[first]
        others = f" (and at least {is_bad.sum() - 1:,} more)" if is_bad.sum() > 1 else ""
        shown = "it is empty" if pd.isna(value) else f"{value} cannot be used"
        return f"portfolio, account {account}{others}, column {column}: {shown}. {remedy}"
