from datetime import date
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from lgd_pipeline.estimation.downturn.estimate import estimate_downturn
from lgd_pipeline.estimation.downturn.outputs import DOWNTURN_OUTPUTS
from lgd_pipeline.estimation.downturn.stored import Downturn
from tests.capital.portfolio import findings_of, settings_of

RECESSION = [["2012-01", "2012-12"]]


def book(*spells, start="2010-01", end="2019-12", per_month=5, lgd=0.4, bucket=0, segment="a"):
    """Defaults of one LGD, but for `spells`: (first month, last month, their LGD)."""
    dates = pd.date_range(start, f"{end}-31", freq="ME").repeat(per_month)
    losses = pd.Series(lgd, dates)
    for first, last, value in spells:
        losses[first:last] = value
    columns = {"default_date": dates, "completed_lgd": losses.to_numpy(), "bucket": bucket}
    return pd.DataFrame(columns).assign(
        segment=segment, status="sold", calibrated_lgd=lgd, ead=100.0, exposure=100.0
    )


def estimate(
    *books,
    macro=None,
    links=None,
    is_continuous=False,
    estimators="papers",
    lead=0,
    regulation="basel3",
    **options,
):
    defaults = pd.concat(books, ignore_index=True).astype({"segment": "category"})
    labels = [f"bucket {k}" for k in range(defaults["bucket"].max() + 1)]
    core = SimpleNamespace(is_continuous=is_continuous, bucket_labels=labels)
    cores = dict.fromkeys(defaults["segment"], core)
    settings = settings_of(regulation=regulation, downturn=options, estimators=estimators)
    fitted, evidence = estimate_downturn(
        defaults,
        macro,
        links or {},
        cores,
        dict.fromkeys(cores, lead),
        date(2019, 12, 31),
        settings,
    )
    for downturn in fitted.values():
        assert Downturn.model_validate_json(downturn.model_dump_json()) == downturn
    assert {finding.check for finding in evidence.findings} <= {None, *DOWNTURN_OUTPUTS.check_names}
    return fitted, evidence


def test_the_worst_window_may_lag_the_downturn_but_only_by_two_years():
    defaults = book(("2013-07", "2014-06", 0.6), ("2017-01", "2017-12", 0.8))
    fitted, evidence = estimate(defaults, periods=RECESSION)
    assert fitted["a"].factor == pytest.approx(1.5)
    assert fitted["a"].window == (date(2013, 7, 1), date(2014, 6, 30))
    windows = evidence.tables["downturn_windows"]
    assert (len(windows), windows["is_chosen"].sum()) == (36, 1)
    assert windows["start"].max() == pd.Timestamp("2014-12-01")
    assert evidence.tables["downturn"]["reference_lgd"][0] == pytest.approx((0.8 + 0.5) / 2)
    to_end, _ = estimate(defaults, periods=RECESSION, search_to_end=True)
    assert to_end["a"].factor == pytest.approx(2)


def test_the_window_reports_its_error_and_open_share():
    defaults = book(("2012-01", "2012-06", 0.5), ("2012-07", "2012-12", 0.7))
    defaults.loc[defaults["default_date"] >= "2012-04-01", "status"] = "open"
    _, evidence = estimate(defaults, periods=RECESSION)
    row = evidence.tables["downturn"].iloc[0]
    assert row["downturn_factor_se"] == pytest.approx(0.1 / 59**0.5 / 0.4)
    assert row["open_share"] == 0.75
    assert "downturn_window_open" in findings_of(evidence)


def test_a_window_from_a_downturn_of_the_second_search_is_flagged():
    growth = pd.Series(2.0, pd.date_range("2000-01", "2019-12-31", freq="ME"))
    growth["2005-01":"2005-12"], growth["2012-01":"2012-12"] = -20, -1
    macro = growth.rename_axis("date").reset_index(name="value")
    macro = macro.assign(factor="gdp", period_months=1)
    fitted, evidence = estimate(
        book(("2012-01", "2012-12", 0.5)), macro=macro, factors={"gdp": "low"}
    )
    assert fitted["a"].factor == pytest.approx(1.25)
    assert evidence.tables["downturn_periods"]["is_secondary"].tolist() == [False, True]
    assert set(findings_of(evidence)) == {"downturn_secondary"}


def test_a_mild_downturn_never_lowers_lgd():
    assert estimate(book(("2012-01", "2016-12", 0.1)), periods=RECESSION)[0]["a"].factor == 1


def test_buckets_take_their_own_means_unless_thin_or_continuous():
    books = [
        book(("2012-01", "2012-12", 0.4), lgd=0.2),
        book(("2012-01", "2012-12", 0.66), lgd=0.6, bucket=1),
        book(("2012-01", "2012-12", 0.2), lgd=0.4, bucket=2, per_month=2),
    ]
    segment = (5 * 0.4 + 5 * 0.66 + 2 * 0.2) / 12 / 0.4
    scores = [0.2, 0.6, 0.4, 0.95], [0, 1, 2, 1]
    fitted, evidence = estimate(*books, periods=RECESSION)
    assert fitted["a"].apply(*scores) == pytest.approx([0.4, 0.66, 0.4 * segment, 1])
    assert evidence.tables["downturn_buckets"]["note"].notna().tolist() == [False, False, True]
    continuous, _ = estimate(*books, periods=RECESSION, is_continuous=True)
    assert continuous["a"].apply(*scores)[:2] == pytest.approx(np.array([0.2, 0.6]) * segment)


def test_a_bucket_calibrated_to_zero_takes_the_segments_factor_with_a_warning():
    spell = ("2012-01", "2012-12", 0.3)
    fitted, evidence = estimate(book(spell, lgd=0.0), book(bucket=1), periods=RECESSION)
    assert fitted["a"].bucket_factors == pytest.approx([1.75, 1])
    assert "downturn_bucket_at_zero" in findings_of(evidence)


def test_windows_start_at_the_first_default():
    fitted, _ = estimate(book(("2012-10", "2013-03", 0.8), start="2012-10"), periods=RECESSION)
    assert fitted["a"].window[0] == date(2012, 10, 1)
    assert fitted["a"].factor == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("defaults", "periods", "reason"),
    [
        (book(start="2013-01"), RECESSION, "falls in a downturn"),
        (book(per_month=2), RECESSION, "holds 30 defaults"),
        (book(), [["2019-02", "2019-08"]], "ends by the reporting date"),
        (book(start="2012-05")[:1], RECESSION, "holds 30 defaults"),
    ],
)
def test_a_downturn_without_a_window_takes_the_fallback(defaults, periods, reason):
    fitted, evidence = estimate(defaults, book(segment="b"), periods=periods)
    assert fitted["a"].apply([0.4, 1.0], [0, 0]) == pytest.approx([0.55, 1.05])
    assert fitted["a"].factor == pytest.approx(0.55 / 0.4)
    assert reason in findings_of(evidence)["downturn_fallback"].message
    assert not evidence.not_assessed


@pytest.mark.parametrize(("periods", "lgd"), [(RECESSION, 0), ([["2001-01", "2001-12"]], 0.15)])
def test_an_lgd_of_zero_gives_a_finite_factor(periods, lgd):
    fitted, _ = estimate(book(lgd=0.0), periods=periods)
    assert fitted["a"].factor == 1
    assert fitted["a"].apply([0.0], [0]) == pytest.approx([lgd])


def test_without_macro_or_periods_it_is_not_assessed():
    fitted, evidence = estimate(book(), book(segment="b"))
    assert fitted["a"].apply([0.4, 1.2], [0, 0]).tolist() == [0.4, 1.2]
    assert [(entry.step, entry.segment) for entry in evidence.not_assessed] == [("downturn", None)]
    assert evidence.tables["downturn"]["method"].tolist() == ["not_assessed"] * 2


@pytest.mark.parametrize(
    ("periods", "unlinked"), [([], "not_assessed"), ([["2001-01", "2001-12"]], "fallback")]
)
def test_the_link_stands_in_only_if_chosen(periods, unlinked):
    links = {"a": SimpleNamespace(stressed_lgd=0.64, is_significant=True)}
    books = book(), book(segment="b")
    fitted, _ = estimate(*books, links=links, periods=periods, without_window="link")
    assert (fitted["a"].method, fitted["b"].method) == ("link", unlinked)
    assert fitted["a"].factor == pytest.approx(1.6)
    assert estimate(*books, links=links, periods=periods)[0]["a"].method == unlinked


def test_a_result_below_the_reference_value_is_a_warning():
    """The downturn hit defaults of the two years before it, where the paper does not look."""
    defaults = book(("2010-01", "2011-12", 0.7))
    _, evidence = estimate(defaults, periods=RECESSION)
    assert "downturn_below_reference" in {finding.code for finding in evidence.findings}
    fitted, evidence = estimate(defaults, periods=RECESSION, estimators="corrected", lead=12)
    assert fitted["a"].window == (date(2011, 1, 1), date(2011, 12, 31))
    assert fitted["a"].factor == pytest.approx(0.7 / 0.4)
    assert not evidence.findings


@pytest.mark.parametrize(("thin_lgd", "method"), [(0.4, "window"), (0.9, "fallback")])
def test_a_thin_downturn_beside_a_measured_one_counts_if_it_was_clearly_worse(thin_lgd, method):
    measured = book(("2012-01", "2012-12", 0.45), end="2015-12")
    thin = book(("2018-01", "2018-12", thin_lgd), start="2016-01", per_month=1)
    periods = [*RECESSION, ["2018-01", "2018-12"]]
    fitted, evidence = estimate(measured, thin, periods=periods, estimators="corrected")
    assert fitted["a"].method == method
    assert any("12 in the downturn from 2018-01" in each.message for each in evidence.findings)
