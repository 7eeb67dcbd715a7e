"""In-default estimates by month, against what the defaults then in workout went on to lose."""

from collections.abc import Iterator, Mapping
from typing import Any, get_args

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.equal_age.observed import LEAST_MATURITY
from lgd_pipeline.estimation.equal_age.pattern import Pattern
from lgd_pipeline.estimation.final_lgd.add_ons import AddOns
from lgd_pipeline.estimation.final_lgd.defaulted import defaulted_stages
from lgd_pipeline.estimation.in_default.fit import InDefault
from lgd_pipeline.estimation.in_default.reviews import Reviews, loss_on_owed, with_owed
from lgd_pipeline.estimation.samples import SAMPLES, Floats, rows_by_segment
from lgd_pipeline.estimation.validation.many_tests import red_below
from lgd_pipeline.estimation.validation.outputs import (
    IN_DEFAULT_BACKTEST,
    IN_DEFAULT_BY_MONTH,
    IN_DEFAULT_HOLDS,
)
from lgd_pipeline.estimation.validation.results import p_value_light
from lgd_pipeline.evidence import Evidence, Finding, NotAssessed
from lgd_pipeline.methods.accuracy import t_test
from lgd_pipeline.methods.in_default import remaining_share
from lgd_pipeline.methods.recovery_curve import recovery_curve
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings import Settings
from lgd_pipeline.settings.in_default import InDefaultMethod
from lgd_pipeline.threads import in_threads

_METHODS: tuple[InDefaultMethod, ...] = get_args(InDefaultMethod)


def backtest_in_default(
    reviews: Reviews,
    defaults: pd.DataFrame,
    estimators: dict[str, InDefault],
    patterns: dict[str, Pattern],
    add_ons: Mapping[str, AddOns],
    settings: Settings,
) -> Evidence:
    columns = ["sample", "exposure", "bucket", "calibrated_lgd", "completed_lgd"]
    columns += ["loss_to_date", "maturity"]
    known = defaults[columns].assign(is_open=defaults["status"] == "open")

    def review(month_and_points: tuple[int, pd.DataFrame]) -> tuple[list[dict], list[dict]]:
        (month, points), paths, tests = month_and_points, [], []
        points = with_owed(points)
        owing = np.flatnonzero(points["owed"] > 0)
        position = points["position"].to_numpy()[owing]
        for segment, rows in rows_by_segment(defaults["segment"].take(position)):
            own = points.take(owing[rows]).assign(months_in_default=month)
            loans = pd.concat([own, known.take(position[rows]).set_axis(own.index)], axis=1)
            for loss in ("completed_lgd", "loss_to_date"):
                loans[loss] = loss_on_owed(loans[loss], loans["unbooked"])
            estimator, cost = estimators[segment], add_ons[segment].indirect_cost
            estimates = {
                method: per_unit_owed(estimator, loans, method)
                for method in _METHODS
                if estimator.is_available(method)
            }
            chosen = estimates[estimator.method]
            reported = {
                "elbe": chosen + cost,
                "in_default_lgd": defaulted_stages(add_ons[segment], estimator, loans)["final_lgd"],
            }
            key = {"segment": segment, "month_in_default": month}
            paths.append(
                key | _path(loans, estimates | reported) | _misses(loans, estimator, month)
            )
            due = patterns[segment].maturity_since(
                month, loans["maturity"].to_numpy(), loans["bucket"]
            )
            tests += [key | row for row in _tests(loans, reported, cost, due, settings)]
        return paths, tests

    reviewed = list(in_threads(review, reviews, settings.engine.threads))
    evidence = Evidence()
    table = evidence.add(IN_DEFAULT_BACKTEST, [row for _, tests in reviewed for row in tests])
    if settings.is_corrected and len(table):
        table["light"] = _allow_for_many(table, settings)
    by_month = [row for paths, _ in reviewed for row in paths]
    evidence.add(IN_DEFAULT_BY_MONTH, sorted(by_month, key=lambda row: row["segment"]))
    for segment in defaults["segment"].cat.categories:
        _judge(segment, table[table["segment"] == segment], settings, evidence)
    evidence.headline = {"tests": len(table), "red": int((table["light"] == "red").sum())}
    return evidence


def per_unit_owed(estimator: InDefault, loans: pd.DataFrame, method: InDefaultMethod) -> Floats:
    """The curves give a share of the ledger's balance, even where the table is of booked ones."""
    estimate = estimator.estimate(loans, method)
    if method == "vintage" or "booked_share" not in loans:
        return estimate
    to_come = (1 - estimate) * remaining_share(loans["recovered_share"])
    return np.maximum(0, 1 - to_come / loans["owed"].to_numpy())


def _path(loans: pd.DataFrame, estimates: dict[Any, Floats]) -> dict[str, float]:
    owed = loans["owed"].to_numpy()
    means = {name: float(np.average(values, weights=owed)) for name, values in estimates.items()}
    return {
        "defaults": len(loans),
        "open_share": loans["is_open"].mean(),
        "realised_lgd": loans["completed_lgd"].sum() / owed.sum(),
        **{f"{method}_lgd": means.get(method, np.nan) for method in _METHODS},
        "elbe": means["elbe"],
        "in_default_lgd": means["in_default_lgd"],
    }


def _misses(loans: pd.DataFrame, estimator: InDefault, month: int) -> dict[str, float]:
    """How far each loan's own forecast path, and the segment's, lie from its recoveries."""
    fit = estimator.curves.least_spread
    if fit is None:
        return {"bayes_recovery_error": np.nan, "average_recovery_error": np.nan}

    def miss(r_inf: Floats | float) -> float:
        path = recovery_curve(month, r_inf, fit.mean_recovery_months)
        return float(np.average(np.abs(path - loans["recovered_share"]), weights=loans["exposure"]))

    return {
        "bayes_recovery_error": miss(estimator.posterior(loans)),
        "average_recovery_error": miss(fit.r_inf),
    }


def _tests(
    loans: pd.DataFrame, estimates: dict[str, Floats], cost: float, due: Floats, settings: Settings
) -> Iterator[dict[str, Any]]:
    """`due` is the share of each loan's remaining recoveries that should have come by now."""
    # In shares of EAD: per unit owed, a loan that is nearly repaid would swamp the rest.
    owed = loans["owed"].to_numpy()
    expected = owed * (1 - estimates["elbe"] + cost)
    shortfall = expected * due - (owed - loans["loss_to_date"].to_numpy())
    for sample in SAMPLES:
        rows = np.flatnonzero(loans["sample"] == sample)
        if len(rows) < max(2, settings.in_default.min_cell_defaults):
            continue
        if (maturity := due[rows].mean()) < LEAST_MATURITY:
            continue
        projected = (owed * estimates["elbe"])[rows] + shortfall[rows] / maturity
        for name, estimate in estimates.items():
            test = t_test(projected, (owed * estimate)[rows], two_sided=name == "elbe")
            yield {
                "estimate": name,
                "sample": sample,
                "defaults": len(rows),
                "mean_difference": test.mean_difference,
                "standard_error": test.standard_error,
                "p_value": test.p_value,
                "light": p_value_light(test.p_value, settings),
            }


def _allow_for_many(tests: pd.DataFrame, settings: Settings) -> pd.Series:
    """The lights, amber where a difference is small or to be expected among so many tests."""
    counts = tests.groupby("segment")["light"].transform("size")
    is_excused = (tests["p_value"] >= counts.map(lambda count: red_below(count, settings))) | (
        denoised(tests["mean_difference"].abs()) <= settings.in_default.material_bias
    )
    return tests["light"].mask(is_excused & (tests["light"] == "red"), "amber")


def _judge(segment: str, tests: pd.DataFrame, settings: Settings, evidence: Evidence) -> None:
    if tests.empty:
        fewest = settings.in_default.min_cell_defaults
        reason = f"No sample has {fewest} defaults in workout that are old enough to be judged."
        evidence.not_assessed.append(NotAssessed("in_default_backtest", reason, segment))
    for name, own in tests.groupby("estimate"):
        # Among so many tests some fail by chance, so each is Bonferroni-corrected.
        lights = (own["p_value"] * len(own)).clip(upper=1).map(lambda p: p_value_light(p, settings))
        gaps = denoised(
            own.loc[(lights == "red") & (own["light"] == "red"), "mean_difference"].abs()
        )
        if (gaps > settings.in_default.material_bias).any():
            worst = own.loc[gaps.idxmax()]
            label = "ELBE" if name == "elbe" else "LGD in-default"
            side = "low" if worst["mean_difference"] > 0 else "high"
            evidence.findings.append(
                Finding(
                    f"{name}_fails_backtest",
                    f"{label} fails {(own['light'] == 'red').sum()} of {len(own)} t-tests. At "
                    f"worst it is {100 * abs(worst['mean_difference']):.1f} points of EAD too "
                    f"{side}, at month {worst['month_in_default']} on the "
                    f"{worst['sample'].replace('_', '-')} sample.",
                    segment=segment,
                    check=IN_DEFAULT_HOLDS.name,
                )
            )
