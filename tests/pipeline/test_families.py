"""Every family through the whole chain, on the synthetic bank."""

import numpy as np
import pandas as pd
import pytest

import lgd_pipeline
from lgd_pipeline.demo import DRIVERS, NOISE_DRIVER
from tests import harness

MODELS = {
    "tree": {"family": "tree", "calibration": "residual_risk"},
    "lookup": {"family": "lookup"},
    "linear": {"family": "linear"},
    "logistic": {"family": "logistic", "challengers": True, "max_challenger_defaults": 400},
    "beta": {"family": "beta", "beta_link": "probit", "beta_precision": "modelled"},
    "cure_loss": {"approach": "cure_loss", "family": "logistic"},
    "external": {
        "family": "external",
        "external_column": "score",
        "external_scale": "higher_is_better",
        "drivers": [],
    },
}


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_it_ranks_calibrates_and_scores_from_model_json(demo_config, tmp_path, name):
    model = {"drivers": [*DRIVERS, NOISE_DRIVER]} | MODELS[name]
    changes = {"output": str(tmp_path), "completion": {"rewind_months": [12]}}
    result = harness.compute(demo_config, "2024-12", model=model, **changes)
    harness.assert_calibrated_to_the_lra(result)

    tests = harness.table(result, "validation")
    ranking = tests.query("test == 'powerstat' and estimate == 'core' and sample == 'test'")
    assert len(ranking) == 3
    assert (ranking["low"] > 0).all()
    if name != "external":
        importance = (
            harness.table(result, "driver_importance").groupby("driver")["importance"].max()
        )
        assert importance[list(DRIVERS)].min() > max(0.02, importance[NOISE_DRIVER])
    if model.get("challengers"):
        assert harness.table(result, "challengers")["technique"].nunique() > 20

    loans = pd.read_csv(demo_config.parent / "defaults.csv", dtype={"account_id": str})
    published = harness.defaults(result).astype({"default_date": str})
    loans = published[["account_id", "default_date"]].merge(loans, validate="1:1")
    scored = lgd_pipeline.load_model(result / "model.json").score(loans)
    assert np.abs(scored["final_lgd"] - published["final_lgd"]).max() < 1e-12


@pytest.mark.slow
def test_a_noise_drivers_powerstat_interval_covers_zero(bank):
    model = {"family": "linear", "drivers": [NOISE_DRIVER]}
    tests = harness.table(harness.compute(bank, "2024-12", model=model), "validation")
    ranking = tests.query("test == 'powerstat' and estimate == 'core' and sample == 'test'")
    assert len(ranking) == 3
    assert ((ranking["low"] < 0) & (ranking["high"] > 0)).all()
