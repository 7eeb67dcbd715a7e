"""The rows and columns of the back-test: a model's grades, or twelve fixed classes."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lgd_pipeline.estimation.samples import Floats, Positions, means_by
from lgd_pipeline.methods.ranking import gauc_classes
from lgd_pipeline.methods.rounding import denoised

MOST_GRADES = 20
CLASSES = [
    "[0%,5%)",
    "[5%,10%)",
    *(f"[{low}%,{low + 10}%)" for low in range(10, 100, 10)),
    ">=100%",
]


@dataclass(frozen=True)
class Scale:
    names: list[str]
    # Each default's row.
    row: Positions
    # Each grade's estimate, rising. None for the twelve classes.
    bounds: Floats | None

    @classmethod
    def of(
        cls, estimate: Floats, grade: np.ndarray | None, is_tested: np.ndarray | None = None
    ) -> Self:
        """From all of a segment's defaults, so that a grade without a closing keeps its row.

        With `is_tested`, a grade's estimate is the mean over those of them, as in the template.
        """
        if grade is not None:
            names, code = np.unique(grade, return_inverse=True)
            if len(names) <= MOST_GRADES:
                means = means_by(code, estimate, len(names))
                if is_tested is not None:
                    tested = means_by(code[is_tested], estimate[is_tested], len(names))
                    means = np.where(np.isnan(tested), means, tested)
                means = denoised(means)
                order = np.argsort(means, kind="stable")
                return cls(list(map(str, names[order])), np.argsort(order)[code], means[order])
        return cls(CLASSES, gauc_classes(estimate), None)

    def counts(self, rows: Positions, realised: Floats) -> Positions:
        """Estimates in rows, realised LGD in columns. Grades have one more column, above all."""
        if self.bounds is None:
            column, width = gauc_classes(realised), len(CLASSES)
        else:
            column, width = np.searchsorted(self.bounds, denoised(realised)), len(self.bounds) + 1
        cells = np.bincount(self.row[rows] * width + column, minlength=len(self.names) * width)
        return cells.reshape(-1, width)
