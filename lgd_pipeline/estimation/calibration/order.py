"""Keeps the calibrated LGD in the order of the grades."""

import numpy as np

from lgd_pipeline.estimation.calibration.stored import Calibration
from lgd_pipeline.estimation.samples import Segment
from lgd_pipeline.evidence import Finding
from lgd_pipeline.methods.rounding import denoised


def in_order(segment: Segment, fitted: Calibration) -> tuple[Calibration, list[Finding]]:
    """Inverted neighbours take their joint mean, which keeps the long-run average.

    Only values by bucket can be out of order: every other calibration rises with the core.
    """
    from scipy.optimize import isotonic_regression

    if not fitted.bucket_lgd:
        return fitted, []
    counts = np.bincount(segment.column("bucket"), minlength=len(fitted.bucket_lgd))
    held = np.flatnonzero(counts)
    own = np.array(fitted.bucket_lgd, float)[held]
    levelled = isotonic_regression(own, weights=counts[held]).x
    # A grade without defaults takes the value of the next one up, or else of the highest.
    values = levelled[np.minimum(np.searchsorted(held, np.arange(len(counts))), len(held) - 1)]
    findings = []
    if len(moved := held[denoised(levelled - own) != 0]):
        message = (
            f"The long-run averages of grades {', '.join(map(str, moved))} are out of order, so "
            f"neighbours share their joint mean. None moves by more than "
            f"{np.abs(levelled - own).max():.1%} of EAD."
        )
        findings.append(Finding("grades_levelled", message, "info", segment.name, len(moved)))
    if len(held) < len(counts):
        message = "To keep the order, a grade without defaults takes its neighbour's LGD instead."
        findings.append(Finding("empty_grades_follow", message, "info", segment.name))
    return fitted.model_copy(update={"bucket_lgd": values.tolist()}), findings
