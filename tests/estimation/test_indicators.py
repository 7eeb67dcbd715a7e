import numpy as np
import pandas as pd
import pytest

from lgd_pipeline.capital import load_regulation
from lgd_pipeline.estimation.downturn.stored import Basis, Downturn
from lgd_pipeline.estimation.final_lgd.add_ons import AddOns
from lgd_pipeline.estimation.indicators.assessment import Subject, assess_indicators
from lgd_pipeline.estimation.margins.stored import Margins
from tests.capital.portfolio import settings_of

CHECK = "quality_indicators_in_range"
Z_99 = 2.3263479


def book(right=30, wrong=10, **columns):
    """Two grades, at 25% and 75%. Each has `right` defaults that end as it suggests."""
    counts = [right, wrong, wrong, right]
    lgd = np.repeat([0.0, 1.0, 0.0, 1.0], counts)
    plain = {
        "segment": "a",
        "months_observed": 60,
        "exposure": 100.0,
        "bucket": np.repeat([0, 0, 1, 1], counts),
        "calibrated_lgd": np.repeat([0.25, 0.25, 0.75, 0.75], counts),
        "realised_lgd": lgd,
        "completed_lgd": lgd,
    }
    return pd.DataFrame(plain | columns)


def window(factor, *classes):
    basis = Basis(
        periods=[],
        indicators=[],
        exposure_classes=list(classes),
        missing_indicators=[],
        reference=None,
    )
    return Downturn(method="window", factor=factor, basis=basis)


def assess(
    defaults=None, *, approved=None, today=None, grades=(5, 5), moc=0.0, cost=0.0, **sections
):
    settings = settings_of(**{"regulation": "cbr", "workout": {"horizon_months": 60}} | sections)
    margins = Margins(moc_a=moc, moc_b=0, moc_c=0)
    add_ons = AddOns(downturn=approved or window(1.2), indirect_cost=cost, margins=margins)
    evidence = assess_indicators(
        book() if defaults is None else defaults,
        {"a": Subject(add_ons, grades, today)},
        load_regulation(settings).rules,
        settings,
    )
    return evidence.tables["quality_indicators"].set_index("indicator"), evidence


def failed(evidence):
    return [int(finding.code.rsplit("_", 1)[1]) for finding in evidence.failures(CHECK)]


def test_a_sound_model_passes_all_four():
    table, evidence = assess(today=window(1.2))
    assert table["result"].to_dict() == dict.fromkeys([3, 8, 10, 12], "passed")
    assert table["threshold"].tolist() == [0, 0.001, 0.001, 0.2]
    assert evidence.verdict(CHECK) is True


@pytest.mark.parametrize("regulation", ["none", "basel2", "basel3", "eu"])
def test_other_presets_have_no_indicators(regulation):
    table, evidence = assess(regulation=regulation)
    assert table.empty
    assert evidence.verdict(CHECK) is None


def test_one_indicator_can_be_switched_off():
    table, _ = assess(capital={"overrides": {"max_herfindahl": False}})
    assert table.index.tolist() == [3, 8, 10]


@pytest.mark.parametrize(
    ("right", "wrong", "bound", "failures"),
    [
        # In a table of two by two D is a difference of two shares, with that difference's error.
        (30, 10, 0.5 - Z_99 * (2 * 0.75 * 0.25 / 40) ** 0.5, []),
        (24, 16, 0.2 - Z_99 * (2 * 0.6 * 0.4 / 40) ** 0.5, [3]),
    ],
)
def test_somers_d_must_be_clear_of_zero(right, wrong, bound, failures):
    table, evidence = assess(book(right, wrong))
    assert table["value"][3] == pytest.approx(bound)
    assert failed(evidence) == failures


def test_somers_d_leaves_out_defaults_younger_than_the_horizon():
    table, _ = assess(pd.concat([book(), book(0, 50, months_observed=59)]))
    assert table["value"][3] == pytest.approx(0.274753, abs=1e-6)


def test_somers_d_of_a_continuous_estimate():
    lgd = np.linspace(0, 1, 4000)
    rising, _ = assess(book(1000, 1000, calibrated_lgd=lgd, realised_lgd=lgd))
    falling, _ = assess(book(1000, 1000, calibrated_lgd=lgd, realised_lgd=1 - lgd))
    assert (rising["value"][3], falling["value"][3]) == pytest.approx((1, -1))


@pytest.mark.parametrize(
    ("arguments", "missing"),
    [
        ({"defaults": book(months_observed=59)}, [3]),
        ({"defaults": book(calibrated_lgd=0.5)}, [3]),
        ({"defaults": book(months_observed=12)}, [3, 8]),
        ({"defaults": book(completed_lgd=0.0)}, [8]),
        ({"today": Downturn(method="fallback", add_on=0.15)}, [10]),
        ({"grades": [0, 0]}, [12]),
    ],
)
def test_what_cannot_be_measured_does_not_pass(arguments, missing):
    table, evidence = assess(**{"today": window(1.2)} | arguments)
    assert table.query("result == 'not_assessed'").index.tolist() == missing
    assert evidence.verdict(CHECK) is None


def test_the_shortfall_is_in_money_and_takes_no_credit_for_the_downturn():
    # Lost: 40 x 200. Estimated: 0.25 x (3,000 + 2,000) + 0.75 x (1,000 + 6,000) = 6,500.
    defaults = book(exposure=np.repeat([100.0, 200, 100, 200], [30, 10, 10, 30]))
    table, evidence = assess(defaults, approved=window(2.0))
    assert table["value"][8] == pytest.approx(1 - 6500 / 8000)
    assert failed(evidence) == [8]

    # Costs add 0.05 x 12,000 to both sides, and the margin a quarter to the estimate.
    table, evidence = assess(defaults, moc=0.25, cost=0.05)
    assert table["value"][8] == pytest.approx(1 - 1.25 * 7100 / 8600)
    assert "Without margins it is 17.44%" in table["note"][8]
    assert failed(evidence) == []


def test_the_shortfall_completes_young_defaults_and_leaves_out_the_youngest():
    young = book(months_observed=13, realised_lgd=1.0, completed_lgd=0.7)
    youngest = book(months_observed=12, realised_lgd=1.0, completed_lgd=1.0)
    table, _ = assess(pd.concat([book(), young, youngest]))
    assert table["value"][8] == pytest.approx(1 - 0.5 / 0.6)
    assert table["observed_value"][8] == pytest.approx(0)


@pytest.mark.parametrize(
    ("approved", "today", "rise", "failures"),
    [
        # On a mean LGD of 0.5, a factor of 1.2 is 10 points and one of 1.25 is 12.5.
        (window(1.2), window(1.25), 0.25, [10]),
        (window(1.2), window(1.2002), 0.001, []),
        (window(1.2), window(1.1), -0.5, []),
        (window(1.0), window(1.0), 0, []),
        (window(1.0), window(1.1), np.nan, [10]),
        (Downturn(method="fallback", add_on=0.15), window(1.32), 16 / 15 - 1, [10]),
        # Mortgages already carry 15 points.
        (window(1.2, "mortgage"), window(1.25), 0, []),
        (window(1.2, "mortgage"), window(1.32), 16 / 15 - 1, [10]),
    ],
)
def test_the_add_on_may_not_rise_on_new_data(approved, today, rise, failures):
    table, evidence = assess(approved=approved, today=today)
    assert table["value"][10] == pytest.approx(rise, nan_ok=True)
    assert failed(evidence) == failures


def test_a_new_add_on_has_nothing_to_be_held_against():
    table, evidence = assess()
    assert table["result"][10] == "not_assessed"
    assert evidence.verdict(CHECK) is True


@pytest.mark.parametrize(
    ("grades", "index", "failures"),
    [
        # The plain index of three even grades, 1/3, would fail.
        ([7, 7, 7], 0, []),
        ([70, 30], (0.58 - 0.5) / 0.5, []),
        ([80, 20], (0.68 - 0.5) / 0.5, [12]),
        ([50, 50, 0], (0.5 - 1 / 3) / (2 / 3), [12]),
        ([9], 1, [12]),
    ],
)
def test_exposures_may_not_crowd_into_few_grades(grades, index, failures):
    table, evidence = assess(grades=grades)
    assert table["value"][12] == pytest.approx(index)
    assert failed(evidence) == failures
