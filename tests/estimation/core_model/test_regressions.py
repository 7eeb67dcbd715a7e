"""The linear, logistic, beta and external families."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, ndtr

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.core_model.core import Core
from lgd_pipeline.estimation.core_model.design import design_of
from lgd_pipeline.estimation.core_model.drivers import read_columns
from lgd_pipeline.estimation.core_model.notes import Notes
from lgd_pipeline.estimation.core_model.regression_fit import fit_library
from lgd_pipeline.settings.model import ModelSettings


def codes(evidence):
    return {finding.code: finding.count for finding in evidence.findings}


@pytest.mark.parametrize(
    "options",
    [
        {"family": "linear"},
        {"family": "logistic"},
        *(
            {"family": "beta", "beta_link": link, "beta_precision": precision}
            for link in ("logit", "probit")
            for precision in ("constant", "modelled")
        ),
    ],
)
def test_json_equals_the_library(options, bank, fit):
    defaults, drivers = bank()
    defaults["sample"] = "train"
    drivers["noise"] = drivers.noise * 1e6 + 1e8
    core = Core.model_validate_json(fit(defaults, drivers, **options)[0].model_dump_json())
    settings, columns = ModelSettings(**options), read_columns(drivers, drivers.columns)
    matrix = design_of(columns, settings, Notes("all")).matrix(columns, len(drivers))
    target = defaults.realised_lgd.round(10).to_numpy()
    library = fit_library(settings.family, matrix, target, settings).predict()
    assert np.abs(core.predict(drivers)[0] - np.clip(library, 0, 1)).max() < 1e-12


@pytest.mark.parametrize(("link", "inverse"), [("logit", expit), ("probit", ndtr)])
def test_beta_recovers_planted_coefficients(link, inverse, defaults_of, fit):
    rng = np.random.default_rng(0)
    x = rng.uniform(-2, 2, 6000)
    x -= x.mean()
    mean, precision = inverse(-0.3 + 0.4 * x), np.exp(2.5 + 0.3 * x)
    defaults = defaults_of(rng.beta(mean * precision, (1 - mean) * precision))
    options = {"beta_link": link, "beta_precision": "modelled", "beta_margin": 1e-9}
    _, evidence = fit(defaults, pd.DataFrame({"x": x}), family="beta", **options)
    table = evidence.tables["coefficients"]
    assert table.equation.tolist() == ["mean", "mean", "precision", "precision"]
    assert (abs(table.coefficient - [-0.3, 0.4, 2.5, 0.3]) < 3 * table.standard_error).all()
    assert (table.standard_error < 0.03).all()


@pytest.mark.parametrize("family", ["linear", "logistic"])
def test_two_groups_by_hand(family, defaults_of, fit):
    # Group a: mean 0.2, deviation 0.1, 300 rows. Group b: mean 0.5, deviation 0.3, 100 rows.
    defaults = defaults_of([0.1, 0.3] * 150 + [0.2, 0.8] * 50)
    core, evidence = fit(defaults, pd.DataFrame({"g": ["a"] * 300 + ["b"] * 100}), family=family)
    row = evidence.tables["coefficients"].iloc[1]
    errors = np.array([0.1 / 300**0.5, 0.3 / 10])
    gap, errors = (0.3, errors) if family == "linear" else (np.log(4), errors / [0.16, 0.25])
    assert (row.term, row.reference) == ("g = b", "a")
    assert [row.coefficient, row.standard_error] == pytest.approx([gap, np.hypot(*errors)], 1e-5)
    new = pd.DataFrame({"g": ["b", "unseen", None]})
    assert core.predict(new)[0] == pytest.approx([0.5, 0.2, 0.2])


def test_lgd_above_one_survives_only_in_linear(defaults_of, fit):
    drivers = pd.DataFrame({"x": np.linspace(0, 1, 501)})
    defaults = defaults_of(np.maximum(0, 1.6 * drivers.x - 0.3))
    ends = pd.DataFrame({"x": [0, 1, 50]})
    core, evidence = fit(defaults, drivers, family="linear")
    low, high, beyond = core.predict(ends)[0]
    assert low == 0 and 1.2 < high == beyond <= 1.3 and "linear_estimate_held" in codes(evidence)
    core, evidence = fit(defaults, drivers, family="beta")
    assert core.predict(ends)[0].max() < 1 and core.estimator.family == "beta"
    assert codes(evidence)["target_capped"] == 94 and "target_moved_inside" in codes(evidence)


def test_no_convergence_falls_to_a_simpler_family(bank, fit):
    core, evidence = fit(*bank(), family="beta", max_iterations=1)
    assert [f.code for f in evidence.findings if f.check == "core_fit"] == ["no_convergence"] * 2
    assert core == fit(*bank(), family="linear")[0]


def test_a_category_with_one_outcome_is_reported(bank, fit):
    defaults, drivers = bank()
    defaults.loc[drivers["product"] == "loan", "realised_lgd"] = 0
    assert "separation" in codes(fit(defaults, drivers, family="logistic")[1])


def test_a_large_sample_is_drawn_by_key(bank, fit):
    defaults, drivers = bank()
    options = {"family": "linear", "max_regression_defaults": 1000}
    core, evidence = fit(defaults, drivers, **options)
    assert codes(evidence)["regression_sampled"] == (defaults["sample"] == "train").sum() - 1000
    assert core == fit(defaults[::-1], drivers[::-1], **options)[0]


def external(scale):
    return {"family": "external", "external_column": "own", "external_scale": scale}


def test_external_lgd_is_taken_as_it_is(defaults_of, fit):
    drivers = pd.DataFrame({"own": [0.1, 1.1, np.nan]})
    core, evidence = fit(defaults_of([0.5] * 3, status="open"), drivers, **external("lgd"))
    assert core.predict(drivers)[0] == pytest.approx([0.1, 1.1, 0.6])
    assert codes(evidence)["external_lgd_missing"] == 1


def test_external_score_on_any_scale_and_direction(defaults_of, fit):
    rng = np.random.default_rng(0)
    rank = rng.random(5000)
    truth = expit(3 * rank - 2)
    defaults = defaults_of(rng.beta(3 * truth, 3 * (1 - truth)))
    for scale, score in [("higher_is_worse", np.exp(9 * rank)), ("higher_is_better", -550 * rank)]:
        drivers = pd.DataFrame({"own": score})
        core, _ = fit(defaults, drivers, **external(scale))
        assert np.abs(core.predict(drivers)[0] - truth).max() < 0.025
        assert len(core.bucket_labels) == 5
    core, evidence = fit(defaults, drivers, **external("higher_is_worse"))
    assert core.bucket_labels == ["all"] and "score_direction" in codes(evidence)


@pytest.mark.parametrize(
    ("values", "cause"), [([45.0, 60.0], "Divide"), (["A", "B"], "text"), ([np.nan] * 2, "empty")]
)
def test_external_that_is_no_lgd_is_refused(values, cause, defaults_of, fit):
    with pytest.raises(InputError, match=cause):
        fit(defaults_of([0.1, 0.2]), pd.DataFrame({"own": values}), **external("lgd"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"family": "external"}, "needs external_column"),
        (external("lgd") | {"approach": "cure_loss"}, "no separate cure"),
        ({"lookup_edges": {"ltv": [1]}}, "not in drivers"),
    ],
)
def test_inconsistent_settings_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        ModelSettings(**options)


@pytest.mark.parametrize("scale", ["lgd", "higher_is_worse"])
def test_history_from_before_the_external_column_is_one_bucket(scale, defaults_of, fit):
    drivers = pd.DataFrame({"own": [np.nan] * 300})
    core, _ = fit(defaults_of([0.1, 0.3] * 150), drivers, diagnostics=False, **external(scale))
    assert core.predict(drivers)[0] == pytest.approx(0.2)
