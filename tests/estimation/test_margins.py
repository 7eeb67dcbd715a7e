from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.completion.timing import Timing
from lgd_pipeline.estimation.downturn.stored import Downturn
from lgd_pipeline.estimation.margins.downturn_risk import Stress
from lgd_pipeline.estimation.margins.forecast_risk import Completion, measure_forecast_risk
from lgd_pipeline.estimation.margins.outputs import MARGIN_OUTPUTS
from lgd_pipeline.estimation.margins.stored import Margins
from lgd_pipeline.estimation.margins.totals import estimate_margins
from lgd_pipeline.methods.ranking import powerstat
from lgd_pipeline.settings import Settings
from tests.estimation.scored_book import (
    as_final,
    assert_explained,
    book,
    configured,
    frame,
    true_lgd,
)


def estimate(defaults, drivers=None, set_aside=None, estimators="papers", **moc):
    drivers = pd.DataFrame(index=defaults.index) if drivers is None else drivers

    def score(segment, drivers):
        return true_lgd(drivers.ltv.fillna(0.5)) + 0.1 * (drivers["product"] == "boat")

    finished = Completion(0.45, 0.0, 0.0, None, Timing(np.array([len(defaults)]), np.array([0.55])))
    completions = dict.fromkeys(defaults.segment, finished)
    margins, evidence = estimate_margins(
        as_final(defaults),
        drivers,
        set_aside or {},
        completions,
        dict.fromkeys(completions, Stress(Downturn(), defaults.bucket.max() + 1)),
        score,
        configured(moc=moc, estimators=estimators),
    )
    table = evidence.tables["moc_components"]
    assert_explained(table)
    assert {finding.check for finding in evidence.findings} <= set(MARGIN_OUTPUTS.check_names)
    assert Margins.model_validate_json(margins["all"].model_dump_json()) == margins["all"]
    return margins["all"], table[table.segment == "all"].set_index("name"), evidence


def declared(defaults, drivers, **component):
    components = [{"name": "it", "category": "A", **component}]
    _, table, evidence = estimate(defaults, drivers, components=components)
    return table.loc["it"], evidence


def sample_powerstat(defaults, is_in):
    return powerstat(defaults.completed_lgd[is_in], defaults.calibrated_lgd[is_in])


def test_the_worked_example(reference):
    expected = pd.read_csv(reference / "worked-example" / "expected-defaults.csv")
    margins, table, evidence = estimate(frame(expected.completed_lgd_mrr))
    assert (margins.moc_a, margins.moc_b, margins.moc_c) == approx((0, 0, 0.213758515), abs=1e-8)
    assert [(gap.step, gap.segment) for gap in evidence.not_assessed] == [("moc_b", "all")]
    assert table.value.isna().tolist() == [False, False, True, False]


@pytest.mark.parametrize(
    ("lgd", "steps"), [([0.4], {"moc_b", "moc_c"}), ([0, 0], {"moc_a", "moc_b", "moc_c"})]
)
def test_what_cannot_be_measured_is_named(lgd, steps):
    margins, _, evidence = estimate(frame(lgd), set_aside={"all": 1})
    assert {gap.step for gap in evidence.not_assessed} == set(margins.not_assessed) == steps
    assert margins.total == approx(0)


def test_rows_set_aside_enter_at_the_ninetieth_percentile():
    margins, _, evidence = estimate(frame(np.arange(11) / 10), set_aside={"all": 2, "gone": 3})
    assert margins.moc_a == approx((5.5 + 2 * 0.9) / 13 / 0.5 - 1)
    assert [(f.code, f.count) for f in evidence.findings] == [("set_aside_without_segment", 3)]


def test_flagged_rows_that_spoil_the_ranking_raise_a():
    defaults, drivers = book()
    defaults["is_flagged"] = defaults.index % 8 == 0
    assert estimate(defaults, drivers)[0].moc_a == 0
    defaults.loc[defaults.is_flagged, "completed_lgd"] = 1 - defaults.completed_lgd
    is_test = defaults["sample"] == "test"
    clean = sample_powerstat(defaults, is_test & ~defaults.is_flagged)
    expected = clean / sample_powerstat(defaults, is_test) - 1
    assert expected > 0.1
    assert estimate(defaults, drivers)[0].moc_a == approx(expected)


def test_without_a_ranking_flagged_rows_are_measured_on_realised_lgd():
    margins, table, _ = estimate(frame([0, 0.4, 0.8], is_flagged=[True, False, False]))
    assert margins.moc_a == approx(0.6 / 0.4 - 1)
    assert "so realised LGD is used" in table.note["flagged_rows"]
    assert "moc_a" in estimate(frame([0.2, 0.4], is_flagged=True))[0].not_assessed


def test_flagged_rows_outside_the_test_sample_are_measured_on_realised_lgd():
    defaults, drivers = book()
    defaults["is_flagged"] = (defaults["sample"] == "train") & (defaults.index % 4 == 0)
    defaults.loc[defaults.is_flagged, "completed_lgd"] = 0.0
    share = defaults.is_flagged.mean()
    assert estimate(defaults, drivers)[0].moc_a == approx(share / (1 - share))


def test_built_in_b_stays_zero_on_noise():
    rows = [estimate(*book(1200, seed))[1].loc["out_of_time"] for seed in range(30)]
    assert sum(row.original > row.corrected for row in rows) >= 8
    assert sum(row.value > 0 for row in rows) <= 2


def test_built_in_b_finds_a_planted_fall():
    defaults, drivers = book(recent_lgd=lambda mean: 0.45 + 0.55 * (mean - 0.45))
    margins, _, evidence = estimate(defaults, drivers)
    test, recent = (
        sample_powerstat(defaults, defaults["sample"] == name) for name in ("test", "out_of_time")
    )
    assert margins.moc_b == approx(test / recent - 1)
    assert margins.moc_b == approx(1 / 0.55 - 1, abs=0.3)
    assert [finding.code for finding in evidence.findings] == [
        "large_moc_component",
        "large_moc_total",
    ]


def test_a_collapsed_ranking_does_not_explode_the_ratio():
    margins, table, _ = estimate(*book(recent_lgd=lambda mean: 0.54))
    assert table.metric["out_of_time"] == "realised_lgd"
    assert margins.moc_b == approx(0.54 / 0.45 - 1, abs=0.06)


def test_expert_values_add_up_within_their_segments():
    expert = {"category": "B", "reason": "New collection policy"}
    components = [
        {"name": "a", "value": 0.02, **expert},
        {"name": "b", "value": 0.03, "segments": ["all"], **expert},
        {"name": "c", "value": 0.5, "segments": ["other"], **expert},
    ]
    defaults, drivers = book(segments=("all", "other"))
    margins, _, _ = estimate(defaults, drivers, components=components, built_in=[])
    assert margins.moc_b == approx(0.05)
    assert list(margins.not_assessed) == ["moc_a"]


SMALL = frame(
    [0.1, 0.2, 0.4, 0.9, 0.6],
    true_lgd([0, 0.5, 0.5, 1, 0]),
    sample=["test"] * 4 + ["out_of_time"],
    default_date=pd.to_datetime([f"{year}-06-30" for year in range(2018, 2023)]),
    is_flagged=[True, False, False, False, False],
)
SMALL_DRIVERS = pd.DataFrame(
    {"ltv": [0, np.nan, 0.5, 1, 0], "product": pd.Categorical(["7", "car", None, "car", "car"])}
)


@pytest.mark.parametrize(
    ("correction", "corrected"),
    [
        ({"drop": [{"column": "ltv", "below": 0.5}]}, 0.5),
        ({"drop": [{"column": "ltv", "is_missing": True}]}, 1.4 / 3),
        ({"drop": [{"column": "product", "one_of": [7]}]}, 0.5),
        ({"drop": [{"column": "is_flagged", "one_of": [True]}]}, 0.5),
        ({"keep": [{"column": "ltv", "at_least": 0.5}]}, 0.65),
        ({"keep": [{"column": "default_date", "at_least": date(2021, 6, 30)}]}, 0.9),
        ({"keep": [{"column": "default_date", "below": "2019-06-30"}]}, 0.1),
        ({"keep": [{"column": "product", "one_of": ["car"]}, {"column": "ltv", "below": 2}]}, 0.9),
        ({"sample": "out_of_time"}, 0.6),
    ],
)
def test_rows_are_dropped_or_kept(correction, corrected):
    row, _ = declared(SMALL, SMALL_DRIVERS, metric="realised_lgd", **correction)
    assert (row.original, row.corrected) == approx((0.4, corrected))
    assert row.value == approx(max(0, corrected / 0.4 - 1))


@pytest.mark.parametrize(
    ("change", "rise"),
    [
        ({"column": "ltv", "value": 1, "where": [{"column": "ltv", "is_missing": True}]}, 0.35 / 4),
        ({"column": "ltv", "multiply_by": 1.2}, 0.7 * 0.3 / 4),
        ({"column": "product", "value": "boat"}, 0.1),
    ],
)
def test_a_replaced_driver_is_rescored(change, rise):
    drivers = SMALL_DRIVERS.copy()
    row, _ = declared(SMALL, drivers, replace=[change])
    assert (row.metric, row.value) == ("predicted_lgd", approx(rise / 0.45))
    pd.testing.assert_frame_equal(drivers, SMALL_DRIVERS)


def test_a_and_b_read_a_fall_in_powerstat_opposite_ways():
    defaults, drivers = book()
    lost = [{"column": "ltv", "value": 0.5, "where": [{"column": "product", "one_of": ["car"]}]}]
    row, _ = declared(defaults, drivers, category="B", replace=lost)
    assert row.value == approx(row.original / row.corrected - 1)
    assert row.value > 0.1
    assert row.correction == "set ltv to 0.5 where product in (car)"
    assert declared(defaults, drivers, replace=lost)[0].value == 0


def test_a_misspelt_category_is_reported():
    row, evidence = declared(*book(), drop=[{"column": "product", "one_of": ["Car"]}])
    assert "changes no row" in row.note
    assert "product = Car" in evidence.findings[0].message


def test_a_correction_that_leaves_no_rows_is_not_assessed():
    row, evidence = declared(SMALL, SMALL_DRIVERS, keep=[{"column": "ltv", "at_least": 9}])
    assert np.isnan(row.value)
    assert "moc_a" in [gap.step for gap in evidence.not_assessed]


@pytest.mark.parametrize(
    ("component", "message"),
    [
        ({}, "with itself"),
        ({"value": 0.1}, "add its reason"),
        ({"value": 5, "reason": "typed in percent"}, "less than or equal to 1"),
        ({"value": 0.1, "reason": "both", "sample": "out_of_time"}, "remove it"),
        ({"name": "out_of_time", "sample": "out_of_time"}, "is taken"),
        ({"drop": [{"column": "ltv"}]}, "give ltv a test"),
        ({"drop": [{"column": "ltv", "at_lest": 1}]}, "Did you mean at_least"),
        ({"drop": [{"column": "ltv", "below": "ltv * 2"}]}, "write a number"),
        ({"drop": [{"column": "ltv", "at_least": 2, "below": 1}]}, "no ltv is"),
        ({"drop": [{"column": "default_date", "below": 2020}]}, "with dates"),
        ({"drop": [{"column": "lvt", "below": 1}]}, "no column lvt"),
        ({"drop": [{"column": "product", "below": 1}]}, "holds text"),
        ({"drop": [{"column": "ltv", "one_of": ["high"]}]}, "not text"),
        ({"replace": [{"column": "ltv"}]}, "either a value"),
        ({"replace": [{"column": "age", "value": 1}]}, "not a driver"),
        ({"replace": [{"column": "ltv", "value": "high"}]}, "holds numbers"),
        ({"replace": [{"column": "product", "multiply_by": 2}]}, "holds text"),
        ({"replace": [{"column": "ltv", "value": 1}], "metric": "realised_lgd"}, "cannot move"),
    ],
)
def test_a_wrong_component_is_refused_with_its_remedy(component, message):
    with pytest.raises(InputError, match=message):
        declared(SMALL, SMALL_DRIVERS, **component)


def test_settings_name_their_extra_columns_and_survive_the_manifest():
    drop = [{"column": "default_date", "below": date(2020, 1, 1)}, {"column": "age", "below": 30}]
    settings = configured(moc={"components": [{"name": "it", "category": "A", "drop": drop}]})
    assert settings.moc.columns == ["age"]
    assert Settings.model_validate(settings.model_dump(mode="json")).moc == settings.moc


def test_corrected_b_charges_a_rise_in_level_that_leaves_the_ranking_alone():
    defaults, drivers = book(20_000, recent_lgd=lambda mean: 1.2 * mean)
    assert estimate(defaults, drivers)[0].moc_b == 0
    margins, table, _ = estimate(defaults, drivers, estimators="corrected")
    assert margins.moc_b == table.value["out_of_time"] == approx(0.2, abs=0.04)


def test_corrected_b_charges_a_weaker_ranking_but_not_a_narrower_mix():
    weaker = book(20_000, recent_lgd=lambda mean: 0.45 + 0.55 * (mean - 0.45))
    charged = estimate(*weaker, estimators="corrected")[1].value["out_of_time_ranking"]
    assert 0.5 < charged < 1 / 0.55 - 1
    narrower = book(20_000, recent_ltv=lambda ltv: 0.25 + ltv / 2)
    assert estimate(*narrower)[0].moc_b > 0.5
    assert estimate(*narrower, estimators="corrected")[0].moc_b == 0


def test_corrected_b_is_not_assessed_where_a_large_rise_could_hide():
    random = np.random.default_rng(0)
    sample = np.repeat(["train", "test", "out_of_time"], [200, 100, 30])
    margins, _, _ = estimate(
        frame(random.random(330) < 0.1, 0.1, 0, sample), estimators="corrected"
    )
    assert "could pass unseen" in margins.not_assessed["moc_b"]


@pytest.mark.parametrize("estimators", ["papers", "corrected"])
def test_moc_c_takes_the_confidence_that_is_set(estimators):
    defaults = frame([0.2, 0.4, 0.6, 0.8])
    error = np.std([0.2, 0.4, 0.6, 0.8], ddof=1) / 2
    margins, _, _ = estimate(defaults, estimators=estimators, confidence=0.95)
    assert margins.moc_c == approx(1.644854 * error / 0.5)


@pytest.mark.parametrize(
    ("tail", "backtest", "expected"),
    [
        (0.0, (0.05, 0.01), 0.0),
        (0.0, (-0.015, 0.01), 0.0),
        (0.06, (0.0, 0.01), 0.03 / 0.4),
        (0.06, (-0.1, 0.01), (0.03 + 0.1 * 0.25) / 0.4),
    ],
)
def test_moc_a_takes_half_the_tail_and_a_clear_understatement(tail, backtest, expected):
    completion = Completion(0.4, tail, 0.25, backtest, timing=None)
    found = measure_forecast_risk(completion, configured())
    assert sum(each.result.value for each in found) == approx(expected)


def test_moc_c_leaves_downturn_years_to_the_downturn_factor():
    year = np.repeat(np.arange(2012, 2022), 100)
    lgd = np.tile([0.2, 0.6], 500) + 0.2 * (year == 2015)
    defaults = frame(lgd, lgd.mean(), default_date=pd.to_datetime(year, format="%Y"))
    assert estimate(defaults, estimators="corrected")[1].value["year_to_year"] > 0.02
    named = defaults.assign(is_in_downturn=year == 2015)
    assert estimate(named, estimators="corrected")[1].value["year_to_year"] == 0
