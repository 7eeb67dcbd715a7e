import pytest

from lgd_pipeline.capital import Regulation, load_regulation
from lgd_pipeline.errors import InputError
from tests.capital.portfolio import assess, exposures, findings_of, settings_of


@pytest.mark.parametrize("name", ["none", "basel2", "basel3", "cbr"])
def test_a_preset_cites_every_number_and_round_trips(name):
    regulation = load_regulation(settings_of(regulation=name))
    assert regulation.table()["citation"].str.len().gt(10).all()
    assert Regulation.model_validate_json(regulation.model_dump_json()) == regulation
    assert regulation.is_cure_discounted == (name != "cbr")
    assert regulation.is_cure_capped_at_ead == (name == "cbr")


def test_an_override_is_applied_and_shown():
    overrides = {"lgd_floor_other_retail": 0.6, "scaling_factor": 2}
    rows, evidence = assess(exposures(), capital={"overrides": overrides})
    assert rows["risk_weight"][0] == pytest.approx(2 * 0.4577 * 0.6 / 0.45, abs=2e-4)
    table = evidence.tables["regulation"].query("is_overridden").set_index("parameter")
    assert table["value"].to_dict() == overrides
    assert table.loc["lgd_floor_other_retail", "preset_value"] == 0.3
    assert not table["is_checked"].any()
    assert "scaling_factor = 2" in findings_of(evidence)["regulation_overridden"].message


@pytest.mark.parametrize(
    ("overrides", "problem"),
    [
        ({"lgd_flor_qrre": 0.4}, "Did you mean lgd_floor_qrre"),
        ({"lgd_floor_qrre": 40}, "lgd_floor_qrre = 40.*fractions"),
        ({"pd_floor": 0.05}, "pd_floor = 0.05"),
        ({"lgd_floor_qrre": True}, "valid number"),
        ({"confidence": float("nan")}, "confidence = nan"),
        ({"maturity_min_years": 7}, "must not exceed maturity_max_years"),
        ({"large_financial_multiplier": 5}, "below 1"),
        ({"maturity_slope": 0.5}, "maturity adjustment"),
    ],
)
def test_a_bad_override_is_refused(overrides, problem):
    with pytest.raises(InputError, match=problem):
        assess(exposures(exposure_class="corporate"), capital={"overrides": overrides})


def test_the_horizon_may_not_exceed_the_regulations_limit():
    load_regulation(settings_of(regulation="cbr", workout={"horizon_months": 84}))
    with pytest.raises(InputError, match=r"horizon_months = 85.*84"):
        load_regulation(settings_of(regulation="cbr", workout={"horizon_months": 85}))


def test_a_secured_floor_applies_as_given_even_above_the_unsecured_one():
    frame = exposures(collateral_type="property", collateral_value=100.0)
    rows, _ = assess(frame, capital={"overrides": {"lgd_floor_property": 0.4}})
    assert rows["lgd_floor"][0] == pytest.approx(0.6 * 0.4 + 0.4 * 0.3)
