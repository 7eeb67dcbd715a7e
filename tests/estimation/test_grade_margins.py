"""MoC C by grade, the margins for an unobserved downturn and forecasts, and the grades' order."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from lgd_pipeline.estimation.completion.timing import Timing
from lgd_pipeline.estimation.downturn.stored import Downturn
from lgd_pipeline.estimation.final_lgd.add_ons import AddOns
from lgd_pipeline.estimation.final_lgd.defaulted import defaulted_stages
from lgd_pipeline.estimation.final_lgd.order import Estimates, check_order, in_order
from lgd_pipeline.estimation.in_default.fit import InDefault
from lgd_pipeline.estimation.in_default.vintage_table import VintageTable
from lgd_pipeline.estimation.margins.downturn_risk import Stress, measure_downturn_risk
from lgd_pipeline.estimation.margins.forecast_risk import Completion, measure_forecast_error
from lgd_pipeline.estimation.margins.grade_errors import grade_errors
from lgd_pipeline.estimation.margins.stored import Margins
from lgd_pipeline.estimation.recovery_curves.fit import Curves
from lgd_pipeline.estimation.samples import segments
from tests.estimation.scored_book import configured, frame
from tests.estimation.test_downturn import RECESSION, estimate

EU = configured(regulation="eu")


def finished(size):
    return Timing(np.array([size]), np.array([0.5]))


@pytest.mark.parametrize("size", [1500, 6000])
def test_a_grades_margin_covers_its_true_downturn_lgd_five_times_in_six(size):
    usual, stressed = np.array([0.2, 0.4, 0.6]), np.array([0.32, 0.5, 0.66])
    covered, margins = [], []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        day = pd.Timestamp("2010-01-01") + pd.to_timedelta(rng.integers(3650, size=size), "D")
        bucket, is_bad = rng.choice(3, size, p=[0.6, 0.3, 0.1]), day.year == 2012
        mean = np.where(is_bad, stressed[bucket], usual[bucket])
        lgd = rng.beta(mean, 1 - mean)
        calibrated = pd.Series(lgd).groupby(bucket).transform("mean")
        defaults = frame(lgd, calibrated, bucket, default_date=day, is_in_downturn=is_bad)
        downturn = estimate(defaults, estimators="corrected", periods=RECESSION)[0]["all"]
        errors = grade_errors(next(segments(defaults)), Stress(downturn, 3), finished(size), EU)
        covered.append(errors.downturn_lgd + errors.points >= stressed)
        margins.append(errors.points)
    assert 0.78 <= np.mean(covered) <= 0.97
    assert np.mean(covered, axis=0).min() >= 0.65
    assert np.mean(margins, axis=0).argmax() == 2


@pytest.mark.parametrize(("lra", "stressed"), [(0.4, 0.55), (1.05, 1.05)])
def test_the_fallback_takes_a_quarter_of_its_fifteen_points_even_at_the_cap(lra, stressed):
    fallback = Stress(Downturn(method="fallback", add_on=0.15, cap=1.05), 1)
    [found] = measure_downturn_risk(next(segments(frame([lra] * 50, lra))), fallback, EU)
    assert found.result.value == approx(0.0375 / stressed)


@pytest.mark.parametrize(("unobserved", "points"), [(0, 0), (0.5, 0.01875)])
def test_a_measured_downturn_takes_it_only_for_the_periods_that_were_not(unobserved, points):
    window = (date(2020, 1, 1), date(2020, 12, 31))
    stress = Stress(Downturn(method="window", factor=1.25, window=window), 1, unobserved)
    [found] = measure_downturn_risk(next(segments(frame([0.4] * 50, 0.4))), stress, EU)
    assert found.result.value == approx(points / 0.5)


@pytest.mark.parametrize(("backtest", "points"), [((0.0, 0.02), 0.01), (None, 0.015)])
def test_forecasts_take_the_back_tests_error_or_else_a_tenth_of_themselves(backtest, points):
    """Half the defaults are open, and each has a forecast of 30% of its EAD."""
    defaults = frame([0.5, 0.5], status=["open", "sold"], forecast_value=[30.0, 0.0])
    completion = Completion(0.5, 0.0, 0.5, backtest, finished(2))
    [found] = measure_forecast_error(next(segments(defaults)), completion, EU)
    assert found.result.value == approx(points / 0.5)


def test_a_grade_that_would_end_below_the_one_before_is_lifted_to_it():
    """0.5 x 1.6 + 0.02 = 0.82 comes before 0.7 + 0.01 and 0.9 + 0.03."""
    add_ons = AddOns(
        downturn=Downturn(method="window", bucket_factors=[1.6, 1.0, 1.0]),
        indirect_cost=0.0,
        margins=Margins(moc_a=0, moc_b=0, moc_c=0.03, moc_c_points=[0.02, 0.01, 0.03]),
    )
    estimates = Estimates(np.array([0.5, 0.7, 0.9]), np.arange(3))
    [falls] = check_order("a", add_ons, estimates, is_required=True)
    assert (falls.severity, falls.count) == ("warning", 1)
    lifted = in_order(add_ons, estimates)
    stages = lifted.stages(estimates.calibrated, estimates.bucket)
    assert stages["final_lgd"] == approx([0.82, 0.82, 0.93])
    assert stages["downturn_lgd"] * (1 + stages["moc_c"]) == approx(stages["final_lgd"])
    assert check_order("a", lifted, estimates, is_required=True) == []


def test_the_fallback_keeps_its_points_and_its_cap_on_a_partly_written_off_loan():
    """An estimate of 98% on a balance five times the EAD is 90% of that EAD."""
    table = VintageTable(
        months=[0, 60], without_recent_recovery=[[0.98] * 2], with_recent_recovery=[[0.98] * 2]
    )
    add_ons = AddOns(
        downturn=Downturn(method="fallback", add_on=0.15, cap=1.05),
        indirect_cost=0.0,
        margins=Margins(moc_a=0, moc_b=0, moc_c=0),
    )
    loans = pd.DataFrame({"recovery_scale": [5.0, 20.0]}).assign(
        months_in_default=12, bucket=0, has_recent_recovery=False
    )
    stages = defaulted_stages(
        add_ons, InDefault(method="vintage", table=table, curves=Curves()), loans
    )
    assert stages["downturn_lgd"] == approx([1.05, 0.75])
