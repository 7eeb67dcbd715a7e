"""The t-test and the gAUC of one segment (the ECB's instructions, 2.6.2 and 2.6.3)."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from lgd_pipeline.estimation.closed_backtest.outputs import HOLDS
from lgd_pipeline.estimation.closed_backtest.sample import Closed, Estimates, InitialRanking
from lgd_pipeline.estimation.samples import Floats, join_notes
from lgd_pipeline.evidence import Finding
from lgd_pipeline.methods.accuracy import t_test
from lgd_pipeline.methods.ranking import gauc
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings.validation import ValidationSettings

Row = dict[str, Any]


def paired_test(realised: Floats, estimated: Floats, *, two_sided: bool = False) -> Row:
    if not len(realised):
        return {"n": 0}
    test = t_test(realised, estimated, two_sided)
    return {
        "n": len(realised),
        "estimated_lgd": estimated.mean(),
        "realised_lgd": realised.mean(),
        "variance": len(realised) * test.standard_error**2,
        "statistic": test.statistic if np.isfinite(test.statistic) else None,
        "p_value": test.p_value,
    }


def lgd_rows(closed: Closed, estimates: Estimates, initial: InitialRanking | None) -> list[Row]:
    """The whole segment first, then each grade."""
    scale = estimates.scale

    def row(grade: str | None, own: Closed) -> Row:
        cells = {"grade": grade, "model": estimates.model, "is_by_grade": scale.bounds is not None}
        cells |= paired_test(own.realised, estimates.lgd[own.rows])
        if len(own.rows):
            cells["lgd_without_downturn"] = estimates.without_downturn[own.rows].mean()
            cells["mean_days"] = own.days.mean()
        return cells | {"note": "A t-test needs two workouts." if len(own.rows) < 2 else None}

    whole, ranking = (
        row(None, closed),
        _ranking(scale.counts(closed.rows, closed.realised), initial),
    )
    whole |= ranking | {"note": join_notes(whole["note"], ranking.get("note"))}
    held = scale.row[closed.rows]
    grades = [row(name, closed.where(held == at)) for at, name in enumerate(scale.names)]
    if scale.bounds is not None:
        grades = [own | {"grade_lgd": top} for own, top in zip(grades, scale.bounds, strict=True)]
    return [whole, *grades]


def _ranking(counts: np.ndarray, initial: InitialRanking | None) -> Row:
    value, error, _ = gauc(counts)
    if np.isnan(value):
        return {"note": "A gAUC needs closed workouts in two grades."}
    row: Row = {"gauc": value, "gauc_variance": error**2}
    if initial is None:
        return row | {
            "note": "There is no earlier gAUC to compare with. See backtest.initial_gauc."
        }
    statistic, p_value = gauc_fall(initial.gauc, value, error)
    row |= {f"initial_{name}": each for name, each in initial}
    return row | {"gauc_statistic": statistic, "gauc_p_value": p_value}


def gauc_fall(initial: float, current: float, error: float) -> tuple[float, float]:
    """The ECB takes the initial figure as certain, so only today's error counts."""
    from scipy.special import ndtr

    statistic = float(denoised(initial - current)) / max(error, 1e-10)
    return statistic, float(ndtr(-statistic))


def count_rows(closed: Closed, estimates: Estimates) -> Iterator[Row]:
    counts = estimates.scale.counts(closed.rows, closed.realised)
    for (row, column), count in np.ndenumerate(counts):
        yield {"grade": estimates.scale.names[row], "realised_class": column, "n": count}


def tested_and_failed(
    rows: Iterable[Row], settings: ValidationSettings
) -> tuple[list[Row], list[Row]]:
    """The tests on enough workouts share the significance between them, by Bonferroni's rule."""
    tested = [row for row in rows if row["n"] >= settings.min_defaults]
    return tested, [row for row in tested if row["p_value"] * len(tested) < settings.significance]


def judge(segment: str, rows: list[Row], settings: ValidationSettings) -> Iterator[Finding]:
    """The segment's own test, and each grade's."""
    tested, failed = tested_and_failed(rows, settings)
    if failed:
        worst = min(failed, key=lambda row: (row["grade"] is not None, denoised(row["p_value"])))
        whose = "the year's closed workouts" + (
            f" of grade {worst['grade']}" if worst["grade"] else ""
        )
        message = (
            f"The estimate for {whose} was {worst['estimated_lgd']:.1%}, and they lost "
            f"{worst['realised_lgd']:.1%}. Recalibrate, unless a sale or a mass write-off brought "
            "many poor workouts to an end in this one year."
        )
        yield Finding("closed_workouts_lose_more", message, segment=segment, check=HOLDS.name)
    whole = rows[0]
    if whole in tested and whole.get("gauc_p_value", 1) < settings.significance:
        message = (
            f"The gAUC of the year's closed workouts is {whole['gauc']:.3f}, significantly below "
            f"the initial {whole['initial_gauc']:.3f}. Fit the model again."
        )
        yield Finding("closed_gauc_fell", message, segment=segment, check=HOLDS.name)
