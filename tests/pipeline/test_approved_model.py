"""Scoring with an approved model, and recalibrating it."""

import json
import shutil

import pandas as pd
import pytest

from lgd_pipeline import InputError
from lgd_pipeline.audit.verify import verify
from lgd_pipeline.steps.step import Progress
from lgd_pipeline.store.results import Result
from tests import harness


@pytest.fixture
def approved(june_result):
    return {"approved": str(june_result / "model.json")}


def test_a_frozen_model_gives_the_same_account_the_same_lgd_later(bank, june_result, approved):
    later = harness.compute(
        bank, "2024-12", model=approved, schedule={"max_calibration_age_months": 5}
    )
    both = harness.portfolio(june_result).merge(harness.portfolio(later), on="account_id")
    both = both[~both["is_defaulted_x"] & ~both["is_defaulted_y"]]
    assert len(both) > 3000
    assert both["lgd_x"].nunique() > 3
    assert both["lgd_x"].tolist() == both["lgd_y"].tolist()
    assert (later / "model.json").read_bytes() == (june_result / "model.json").read_bytes()
    summary = harness.summary(later)
    assert (summary["mode"], summary["calibrated_as_of"]) == ("score", "2024-06-30")
    assert harness.findings(later, "calibration_too_old")[0]["count"] == 6
    assert summary["checks"]["validation_psi_drift"]


@pytest.mark.slow
def test_drift_and_hindsight_are_flagged(bank, approved):
    for name in ("defaults", "portfolio"):
        rows = pd.read_csv(bank.parent / f"{name}.csv", dtype=str)
        rows["score"] = rows["score"].astype(float) + 150
        rows.to_csv(bank.parent / f"{name}.csv", index=False)
    result = harness.compute(bank, "2024-03", model=approved)
    assert harness.findings(result, "model_from_the_future")
    checks = harness.summary(result)["checks"]
    assert checks["validation_psi_drift"] is False
    assert checks["validation_t_test"] is False
    assert checks["approved_model_is_current"] is False


@pytest.mark.slow
def test_recalibration_keeps_the_core_and_meets_the_new_average(bank, june_result, approved):
    result = harness.compute(bank, "2024-12", mode="recalibrate", model=approved)
    old, new = (json.loads((r / "model.json").read_text()) for r in (june_result, result))
    assert (new["core_fitted_as_of"], new["calibrated_as_of"]) == ("2024-06-30", "2024-12-31")
    for name in harness.summary(result)["segments"]:
        assert new["segments"][name]["core"] == old["segments"][name]["core"]
        assert new["segments"][name]["calibration"] != old["segments"][name]["calibration"]
    harness.assert_calibrated_to_the_lra(result)
    settings = harness.settings_of(bank)
    assert verify(settings, Result(result), Progress()).holds


@pytest.mark.slow
def test_a_frozen_model_keeps_its_warnings_and_names_the_settings_it_overrules(worked_example):
    fitted = harness.compute(
        worked_example, "2024-06", downturn={"periods": [["2008-01", "2008-12"]]}
    )
    expert = {"name": "supervisor", "category": "B", "value": 0.2, "reason": "An add-on"}
    frozen = harness.compute(
        worked_example,
        "2024-06",
        model={"approved": str(fitted / "model.json")},
        moc={"components": [expert]},
    )
    assert harness.findings(frozen, "downturn_fallback") == harness.findings(
        fitted, "downturn_fallback"
    )
    assert harness.summary(frozen)["checks"]["downturn_observed"] is False
    assert harness.summary(frozen)["checks"]["indirect_costs_usable"] is None
    assert harness.summary(frozen)["segments"]["retail"]["final_lgd"] == pytest.approx(
        (0.495407528 + 0.15) * 1.213758515
    )
    assert "moc.components" in harness.findings(frozen, "settings_overruled")[0]["message"]


def test_misuse_of_an_approved_model_is_refused(bank, june_result, approved):
    with pytest.raises(InputError, match=r"model\.approved must name"):
        harness.run(bank, "2024-12", tags={"lgd/mode": "score"})
    with pytest.raises(InputError, match="values cures otherwise than cbr"):
        harness.compute(bank, "2024-12", model=approved, regulation="cbr")
    with pytest.raises(InputError, match="horizon_months = 60"):
        harness.compute(bank, "2024-12", model=approved, workout={"horizon_months": 48})
    shutil.copytree(june_result, bank.parent / "output" / "2024-06-30")
    itself = {"approved": "output/2024-06-30/model.json", "recalibrate": True}
    with pytest.raises(InputError, match="would replace with another model"):
        harness.compute(bank, "2024-06", model=itself)
