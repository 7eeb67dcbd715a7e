"""The downturn as the EU's and the Bank of Russia's texts ask for it."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from lgd_pipeline.estimation.downturn.conditions import assess_conditions
from lgd_pipeline.estimation.downturn.indicators import missing_kinds
from lgd_pipeline.estimation.downturn.periods import find_periods
from lgd_pipeline.estimation.downturn.stored import Downturn
from lgd_pipeline.months import first_day
from tests.estimation.scored_book import configured
from tests.estimation.test_downturn import RECESSION, book, estimate
from tests.estimation.test_macro import long_form, series

AS_OF = date(2023, 12, 31)


def search(macro, regulation="eu", **options):
    found = find_periods(macro, AS_OF, configured(regulation=regulation, downturn=options).downturn)
    spans = [tuple(f"{first_day(m):%Y-%m}" for m in (p.start, p.end)) for p in found.periods]
    return spans, found


def test_only_each_indicators_worst_twelve_months_count():
    gdp = series("gdp", [("2008-07", "2009-06", -5), ("2015-01", "2015-12", -2)])
    jobs = series("unemployment", [("2020-01", "2020-12", 3)])
    spans, _ = search(pd.concat([gdp, jobs]), factors={"gdp": "low", "unemployment": "high"})
    assert spans == [("2008-07", "2009-06"), ("2020-01", "2020-12")]


def test_peaks_that_follow_each_other_are_one_period_and_cbr_keeps_twelve_months_of_it():
    gdp = series("gdp", [("2008-07", "2009-06", -5)])
    macro = pd.concat([gdp, series("unemployment", [("2009-10", "2010-09", 3)])])
    factors = {"gdp": "low", "unemployment": "high"}
    assert search(macro, factors=factors)[0] == [("2008-07", "2010-09")]
    periods = search(macro, "cbr", factors=factors)[1].periods
    assert {period.end - period.start + 1 for period in periods} == {12}


def test_a_planted_recession_is_found_in_noise():
    months = pd.date_range("2004-01", "2023-12-31", freq="ME")
    for seed in range(30):
        value = np.random.default_rng(seed).normal(2, 1, len(months))
        value[100:112] -= 5
        [period] = search(long_form("gdp", months, value, 1), factors={"gdp": "low"})[1].periods
        planted = months[100].year * 12 + months[100].month
        assert abs(period.start - planted) <= 2
        assert abs(period.end - planted - 11) <= 2


def test_a_price_level_is_not_taken_for_a_downturn_in_its_first_year():
    months = pd.date_range("2004-01", "2023-12-31", freq="ME")
    macro = long_form("hpi", months, 100 * 1.003 ** np.arange(len(months)), 1)
    findings = search(macro, factors={"hpi": "low"})[1].evidence.findings
    assert "macro_level_trends" in {finding.code for finding in findings}


@pytest.mark.parametrize(("bad", "is_warned"), [("high", True), ("low", False)])
def test_growth_that_is_called_bad_when_high_draws_a_warning(bad, is_warned):
    macro = series("gdp", [("2008-07", "2009-06", -5), ("2015-01", "2015-12", 2)])
    findings = search(macro, factors={"gdp": bad})[1].evidence.findings
    assert ("macro_direction_reversed" in {finding.code for finding in findings}) == is_warned


def test_mortgages_need_house_prices_beside_gdp_and_unemployment():
    names = {"real_gdp": "low", "jobless": "high"}
    macro = pd.concat([series(name, [("2009-01", "2009-12", 1)]) for name in names])
    indicators = search(macro, factors=names)[1].indicators
    assert missing_kinds(indicators, {"qrre"}) == []
    assert missing_kinds(indicators, {"mortgage"}) == ["house_prices"]
    assert missing_kinds(indicators[:1], {"qrre"}) == ["unemployment"]


@pytest.mark.parametrize(("lra", "expected"), [(0.4, 0.55), (0.95, 1.05)])
def test_without_a_downturn_the_fallback_adds_fifteen_points(lra, expected):
    fitted, _ = estimate(book(lgd=lra), estimators="corrected", fallback_if_unobserved=True)
    assert fitted["a"].apply([lra], [0]) == approx([expected])


def test_defaults_that_begin_inside_the_downturn_take_the_fallback_if_it_is_higher():
    def method(start):
        defaults = book(("2012-01", "2012-12", 0.45), start=start)
        options = {"periods": RECESSION, "fallback_if_unobserved": True}
        return estimate(defaults, estimators="corrected", **options)[0]["a"].method

    assert (method("2010-01"), method("2012-03")) == ("window", "fallback")


@pytest.mark.parametrize("is_continuous", [False, True])
def test_under_cbr_downturn_lgd_is_at_least_the_plain_mean_of_the_window(is_continuous):
    """The recession adds a tenth to each grade, and brings mostly defaults of the worse one."""
    spell = "2012-01", "2012-12"
    books = [
        book((*spell, 0.22), lgd=0.2),
        book((*spell, 0.66), lgd=0.6, bucket=1),
        book(start=spell[0], end=spell[1], per_month=10, lgd=0.6, bucket=1).assign(
            completed_lgd=0.66
        ),
    ]

    def mean(regulation, *books, **options):
        options |= {"estimators": "corrected", "periods": RECESSION, "is_continuous": is_continuous}
        _, evidence = estimate(*books, regulation=regulation, **options)
        return evidence.tables["downturn"]["downturn_lgd"].item()

    assert mean("cbr", *books) == approx((5 * 0.22 + 15 * 0.66) / 20, abs=1e-11)
    assert mean("basel3", *books) < 0.47
    assert mean("cbr", *books, at_least_window_mean=False) == approx(mean("basel3", *books))
    steady = book((*spell, 0.5))
    assert mean("cbr", steady) == approx(mean("basel3", steady))


def test_the_reference_years_are_chosen_by_loss_over_exposure():
    """2019 loses 64% of its EAD, 2018 26% and 2017 45%. By count they lose 40%, 50% and 45%."""
    years = {
        2019: [(100, 0.1), (900, 0.7)],
        2018: [(900, 0.2), (100, 0.8)],
        2017: [(500, 0.45)] * 2,
    }
    defaults = pd.concat(
        book(start=f"{year}-01", end=f"{year}-01", per_month=30, lgd=lgd).assign(
            ead=ead, exposure=ead
        )
        for year, loans in years.items()
        for ead, lgd in loans
    )
    reference = estimate(defaults, estimators="corrected")[0]["a"].basis.reference
    assert (reference.years, reference.lgd) == ([2017, 2019], approx(0.425))


def conditions(macro, method="window", regulation="eu"):
    settings = configured(regulation=regulation, downturn={"factors": {"gdp": "low"}})
    return assess_conditions(macro, {"a": Downturn(method=method)}, AS_OF, settings)


def yearly(values, last=2023):
    ends = [f"{year}-12-31" for year in range(last - len(values) + 1, last + 1)]
    return long_form("gdp", ends, values, 12)


@pytest.mark.parametrize(
    ("values", "severity"),
    [([2, 2, 2, 2, -3], 1), ([3, -3, 3, 3, -1], 0.5), ([2, -3, 2, 2, 2], -0.25)],
)
def test_severity_runs_from_the_mean_of_1_to_the_worst_of_minus_3(values, severity):
    assert conditions(yearly(values))[0] == {"a": approx(severity)}


@pytest.mark.parametrize(
    ("last", "options", "reason"),
    [
        (2021, {}, "last 18 months"),
        (2023, {"method": "fallback"}, "has been measured"),
        (2023, {"regulation": "basel3"}, "is off"),
    ],
)
def test_elbe_says_why_it_does_not_follow_the_economy(last, options, reason):
    applied, evidence = conditions(yearly([2, 2, 2, 2, -3], last), **options)
    assert applied == {}
    assert reason in evidence.tables["elbe_conditions"]["note"].item()
