"""Completion, in-default and averaging formulas against hand arithmetic."""

import subprocess
import sys

import pytest

from lgd_pipeline.methods.averages import long_run_averages
from lgd_pipeline.methods.completion import curve_schedule, mrr_schedule, runoff_schedule
from lgd_pipeline.methods.in_default import bayes_recovery, in_default_target


def flows(schedule, balance, vintage, unexpired):
    first, later = schedule.split(balance, vintage, unexpired)
    return [first, *(later * schedule.weights()[vintage - 1, vintage:])]


def test_mrr_weights_each_rate_by_survival():
    schedule = mrr_schedule([0.5, 0.2, 0.4, 0.0], [10, 8, 4, 0])
    assert flows(schedule, 100, 2, 0.5) == pytest.approx([10, 90 * 0.4 * 0.5, 0])
    assert flows(schedule, 100, 4, 1) == [0]


def test_the_tail_goes_on_with_the_last_survival():
    schedule = mrr_schedule([0.5, 0.2, 0.0], [10, 5, 0], tail=[9, 9, 0.1])
    assert flows(schedule, 100, 1, 1) == pytest.approx([50, 5, 45 * 0.1 * 0.5])


def test_runoff_drops_closed_balances_and_skips_a_month_without_a_base():
    schedule = runoff_schedule([4, 0, 2], [1, 0.3, 0.5], [2, 0, 1])
    assert flows(schedule, 100, 1, 0.5) == pytest.approx([12.5, 0, 75 * 0.25])


def test_the_in_default_target_is_the_loss_on_what_is_left():
    assert in_default_target([0.3, 0.1, 0], [0.4, 1, 1.2]).tolist() == pytest.approx([0.5, 0, 0])


def test_bayes_starts_at_the_prior_and_stays_between_the_recovery_and_one():
    # One payment of 20% in month 2, seen at month 4 with T = 12: 0.2 + 0.2 (12 - 2) / 4 = 0.7.
    assert bayes_recovery(4, 0.2, 0.4, 0.6, 12) == pytest.approx(0.75 * 0.4 + 0.25 * 0.7)
    assert bayes_recovery(0, 0, 0, 0.6, 12) == pytest.approx(0.4)
    assert bayes_recovery(2, 0.9, 0.9, 0.1, 12) == 1
    assert bayes_recovery(50, 0.5, 25, 0.9, 12) == 0.5


def test_the_four_averages():
    found = long_run_averages([0.2, 0.6, 0.9], [300, 100, 100], [2020, 2020, 2022])
    assert found == pytest.approx((1.7 / 3, 210 / 500, (0.4 + 0.9) / 2, (0.3 + 0.9) / 2))


def test_the_library_imports_without_dagster_or_dbt():
    script = (
        "import importlib, pkgutil, sys, lgd_pipeline.methods as m, lgd_pipeline.model\n"
        "for each in pkgutil.iter_modules(m.__path__):\n"
        "    assert importlib.import_module(f'{m.__name__}.{each.name}').__all__\n"
        "print([name for name in ('dagster', 'dbt', 'duckdb') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_part_of_a_month_follows_the_curve():
    first, left = curve_schedule(10, 6).split(1000, vintage=3, unexpired_share=0.5)
    # 1000 (1 - exp(-0.05)); pro rata it would be 47.58.
    assert (first, left) == pytest.approx((48.7706, 951.2294), abs=1e-4)
