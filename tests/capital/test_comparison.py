"""The change in RWA against the current LGD compares like with like."""

import numpy as np
import pytest

from tests.capital.portfolio import assess, exposures, findings_of

# In default, with an ELBE of 45% and an LGD of 55%: an RWA of 12.5 x 0.1 x 100 each.
DEFAULTED = {"is_defaulted": True, "downturn_lgd": 0.55, "current_lgd": 0.8}


def test_each_side_takes_its_own_elbe_and_a_loan_without_one_is_on_neither():
    _, evidence = assess(exposures(**DEFAULTED, current_elbe=[0.76, np.nan]))
    figures = [evidence.headline[name] for name in ("rwa", "compared_rwa", "current_rwa")]
    assert figures == pytest.approx([250, 125, 12.5 * 0.04 * 100])
    assert {code: f.count for code, f in findings_of(evidence).items()} == {
        "current_elbe_missing": 1
    }


def test_with_no_current_elbe_at_all_the_reason_says_so():
    _, evidence = assess(exposures(**DEFAULTED))
    [gap] = [gap for gap in evidence.not_assessed if gap.step == "rwa_impact"]
    assert "no current_elbe" in gap.reason


def test_the_papers_estimators_keep_the_models_elbe():
    _, evidence = assess(exposures(**DEFAULTED, current_elbe=[0.76, np.nan]), estimators="papers")
    assert evidence.headline["current_rwa"] == pytest.approx(2 * 12.5 * 0.35 * 100)
    assert findings_of(evidence)["current_elbe_assumed"].count == 2


def test_an_unscored_exposure_is_no_effect_of_the_model():
    _, evidence = assess(exposures(current_lgd=0.45, is_scored=[True, False]))
    assert evidence.headline["rwa_change"] == pytest.approx(0, abs=1e-9)
    assert findings_of(evidence)["unscored_not_compared"].count == 1


def test_collateral_that_is_netted_on_one_side_is_noted():
    frame = exposures(current_lgd=0.45, financial_collateral=[50, np.nan])
    _, evidence = assess(frame, workout={"net_financial_collateral": True})
    assert findings_of(evidence)["current_lgd_taken_as_net"].count == 1
