"""The ECB's back-test, against values worked apart from the product."""

from datetime import date
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.closed_backtest.at_default import (
    gauc_fall,
    judge,
    lgd_rows,
    paired_test,
)
from lgd_pipeline.estimation.closed_backtest.estimates import existing_estimates
from lgd_pipeline.estimation.closed_backtest.in_default import (
    estimates_lacking,
    in_default_rows,
    judge_existing,
)
from lgd_pipeline.estimation.closed_backtest.outputs import CLOSED_BACKTEST
from lgd_pipeline.estimation.closed_backtest.sample import Closed, InitialRanking
from lgd_pipeline.estimation.samples import segments
from lgd_pipeline.report.ecb_sheets import sheets
from lgd_pipeline.settings.backtest import BacktestSettings
from lgd_pipeline.settings.validation import ValidationSettings
from tests.estimation.scored_book import frame

AS_OF = date(2020, 12, 31)


def backtest(realised, estimated, grade=None, initial=None, close_date="2020-06-30"):
    defaults = frame(realised, realised_lgd=realised, close_date=pd.to_datetime(close_date))
    segment = next(segments(defaults, pd.DataFrame({"lgd": estimated, "grade": grade})))
    settings = BacktestSettings(lgd_column="lgd", grade_column=None if grade is None else "grade")
    closed = Closed.of(segment, 60, 0.0, AS_OF)
    estimates = existing_estimates(segment, closed, settings)
    return lgd_rows(closed, estimates, initial), estimates.scale.counts(
        closed.rows, closed.realised
    )


def test_eight_workouts_by_hand():
    realised = [0, 0.05, 0.1, 0.35, 0.6, 0.9, 1, 1.04]
    rows, counts = backtest(realised, [0.1, 0.1, 0.3, 0.3, 0.3, 0.6, 0.6, 0.6], list("ZZMMMAAA"))
    assert (rows[0]["statistic"], rows[0]["p_value"]) == approx((1.6335319, 0.0731874), abs=1e-7)
    assert [(row["grade"], row["n"]) for row in rows] == [(None, 8), ("Z", 2), ("M", 3), ("A", 3)]
    # A loss of exactly a grade's estimate belongs to that grade.
    assert counts.tolist() == [[2, 0, 0, 0], [1, 0, 2, 0], [0, 0, 0, 3]]
    assert rows[1]["variance"] == approx(0.00125)


@pytest.fixture
def uneven_grades():
    """A had 10% on an earlier year's workout, and 30% on this year's. B closed none."""
    closed_on = ["2019-06-30", "2020-06-30", "2020-06-30", "2019-06-30", "2020-06-30"]
    estimated = [0.1, 0.3, 0.3, 0.5, 0.8]
    return backtest([0, 0.25, 0.4, 0, 0.9], estimated, list("AAABC"), close_date=closed_on)


def test_the_classes_end_at_the_mean_estimates_that_the_template_is_given(uneven_grades):
    rows, counts = uneven_grades
    assert counts.tolist() == [[1, 1, 0, 0], [0, 0, 0, 0], [0, 0, 0, 1]]
    assert [row["grade_lgd"] for row in rows[1:]] == approx([0.3, 0.5, 0.8])


def workbook(rows, counts, years=([], []), is_same_core=True):
    names = [row["grade"] for row in rows[1:]]
    tables = {
        "closed_backtest": CLOSED_BACKTEST.of([row | {"segment": "all"} for row in rows])
        .replace({np.nan: None})
        .to_dict("records"),
        "closed_backtest_counts": [
            {"grade": names[at], "n": count} for (at, _), count in np.ndenumerate(counts)
        ],
    }
    before, now = (
        tables | {"portfolio_grades": grades, "defaulted_portfolio": []} for grades in years
    )
    return sheets(now, before, is_same_core)


def test_a_grade_without_a_workout_keeps_its_estimate_in_the_workbook(uneven_grades):
    lines = workbook(*uneven_grades)["2.1"]
    assert lines["B10"][2:7] == ["B", 0, None, 0.5, None]
    assert lines["D4"][5:9] == ["Up to 30.0%", "Up to 50.0%", "Up to 80.0%", "Above all"]


@pytest.mark.parametrize("is_same_core", [True, False])
def test_the_year_is_compared_as_the_template_does_and_only_on_the_same_grades(is_same_core):
    rows, counts = backtest([0.1, 0.9], [0.2, 0.6], ["0", "1"])
    rows = [row | {"model": "pipeline"} for row in rows]
    fixed = {"fallback_exposures": 0, "fallback_ead": 0, "final_lgd": 0.4, "rwa": 1.0}
    years = [
        [fixed | {"bucket": at, "exposures": n, "ead": 10.0 * n} for at, n in enumerate(sizes)]
        for sizes in ([50, 50], [30, 120])
    ]
    book = workbook(rows, counts, years, is_same_core)
    assert book["1.2"]["B8"][2:] == [1000, 1500, 0.5]
    psi = -0.3 * np.log(0.2 / 0.5) + 0.3 * np.log(0.8 / 0.5)
    assert book["4.2"]["B33"][3] == (approx(psi) if is_same_core else None)


def test_in_default_the_classes_are_of_the_estimate_then_and_a_lacking_one_is_counted():
    size = 30
    defaults = frame([0.5] * size, realised_lgd=0.5, close_date=pd.Timestamp("2020-06-30"))
    given = pd.DataFrame({"lgd": np.linspace(0.31, 0.39, size), "elbe": 0.95})
    given.loc[:1, "elbe"] = np.nan
    segment = next(segments(defaults, given))
    settings = BacktestSettings(lgd_column="lgd", elbe_columns={"1": "elbe"})
    closed = Closed.of(segment, 60, 0.0, AS_OF)
    estimates = existing_estimates(segment, closed, settings)
    points = pd.DataFrame({"position": range(size), "recovered_share": 0.2})
    model = SimpleNamespace(indirect_cost=0.0), None
    rows = list(in_default_rows(segment, closed, estimates, 1, points, model, settings))
    assert [(row["grade"], row["n"]) for row in rows] == [(None, 28), ("[90%,100%)", 28)]
    assert rows[0]["realised_lgd"] == approx(0.5 / 0.8)
    [finding] = estimates_lacking(row | {"segment": "all"} for row in rows)
    assert finding.count == 2
    assert not list(estimates_lacking([rows[0] | {"segment": "all", "without_estimate": 0}]))


def test_the_templates_own_gauc(third_party):
    table = pd.read_csv(third_party.parent / "reference" / "ecb-gauc-table.csv", header=None)
    row, column = (
        np.repeat(each.ravel(), table.to_numpy().ravel()) for each in np.indices((12, 12))
    )
    middles = np.array([0.02, 0.07, *np.arange(0.15, 1.1, 0.1)])
    spread = np.linspace(0, 0.01, len(row))
    rows, _ = backtest(middles[column], middles[row] + spread, initial=InitialRanking(gauc=0.68))
    whole = rows[0]
    assert not whole["is_by_grade"]
    assert whole["gauc"] == approx(0.67426148056608, abs=1e-13)
    assert whole["gauc_variance"] ** 0.5 == approx(0.0021621099443508637, abs=1e-13)
    assert (whole["gauc_statistic"], whole["gauc_p_value"]) == approx(
        (2.6541293, 0.0039757), abs=1e-7
    )


def test_a_fall_of_two_errors():
    assert gauc_fall(0.7, 0.66, 0.02) == approx((2, 0.0227501), abs=1e-7)


def test_a_workout_is_in_the_year_of_its_close_or_of_its_horizon_whichever_is_first():
    cases = [
        ("2019-06-30", "2020-01-01", "cured", True),
        ("2019-06-30", "2019-12-31", "cured", False),
        ("2018-12-31", None, "expired", True),
        ("2017-12-31", None, "expired", False),
        ("2017-06-30", "2020-06-30", "written_off", False),
        ("2020-03-31", None, "open", False),
    ]
    start, end, status, is_in = map(list, zip(*cases, strict=True))
    dates = {"default_date": pd.to_datetime(start), "close_date": pd.to_datetime(end)}
    defaults = frame([0.1] * 6, status=status, realised_lgd=[-0.3, 0, 0.8, 0, 0, 0], **dates)
    closed = Closed.of(next(segments(defaults)), 24, 0.02, AS_OF)
    assert closed.rows.tolist() == np.flatnonzero(is_in).tolist()
    assert (closed.realised.tolist(), closed.days.tolist()) == (approx([0, 0.82]), [185, 731])


@pytest.mark.parametrize(("understated", "fewest", "most"), [(0.0, 0, 4), (0.08, 38, 40)])
def test_the_check_fires_on_low_estimates_only(understated, fewest, most):
    fired = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        mean = rng.choice([0.2, 0.4, 0.6], 600)
        rows, _ = backtest(rng.beta(mean, 1 - mean), mean - understated)
        fired += bool(list(judge("all", rows, ValidationSettings())))
    assert fewest <= fired <= most


@pytest.mark.parametrize(("understated", "fewest", "most"), [(0, 0, 10), (0.1, 95, 100)])
def test_an_existing_models_estimates_in_default_fail_only_if_wrong(understated, fewest, most):
    def fails(seed):
        rng, rows = np.random.default_rng(seed), []
        for name, years in [(n, y) for n in ("elbe", "in_default_lgd") for y in (0, 1, 3)]:
            truth = rng.uniform(0.3, 0.7, 300)
            lost = (rng.random(300) < truth).astype(float)
            test = paired_test(lost, truth - understated, two_sided=name == "elbe")
            rows.append({"grade": None, "estimate": name, "years_in_default": years} | test)
        return any(judge_existing("all", rows, ValidationSettings()))

    assert fewest <= sum(map(fails, range(100))) <= most


def test_estimates_in_per_cent_are_refused():
    with pytest.raises(InputError, match=r"'lgd'.*such as 45.*0\.45 for 45%"):
        backtest([0.1, 0.2], [45.0, 0.5])
