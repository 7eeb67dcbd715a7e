import numpy as np
import pytest
from pydantic import ValidationError
from pytest import approx
from scipy import optimize, stats

from lgd_pipeline.estimation.calibration.description import describe_calibration
from lgd_pipeline.estimation.calibration.fit import calibrate
from lgd_pipeline.estimation.calibration.outputs import CALIBRATION_OUTPUTS
from lgd_pipeline.estimation.calibration.stored import Calibration
from tests.estimation.scored_book import StandIn, assert_explained, book, configured, frame

METHODS = ["rqf", "residual_risk"]


def fit(defaults, method="rqf", estimators="papers", **core):
    settings = configured(model={"calibration": method}, estimators=estimators)
    fitted, evidence = calibrate(defaults, {"all": StandIn(**core)}, settings)
    assert {finding.check for finding in evidence.findings} <= set(CALIBRATION_OUTPUTS.check_names)
    assert Calibration.model_validate_json(fitted["all"].model_dump_json()) == fitted["all"]
    assert_explained(evidence.tables["calibration"], "factor")
    assert_explained(evidence.tables["dispersion"], "gamma")
    return fitted["all"], fitted["all"].apply(defaults.core_lgd, defaults.bucket), evidence


def codes(evidence):
    return [finding.code for finding in evidence.findings]


def test_a_bucket_takes_its_mean_even_from_a_core_of_zero_or_above_one():
    defaults = frame([0.1, 0.3, 1.0, 1.4], [0, 0, 0.6, 0.6], [0, 0, 1, 1])
    _, lgd, evidence = fit(defaults, buckets=2, is_continuous=False)
    assert lgd == approx([0.2, 0.2, 1.2, 1.2])
    assert evidence.tables["calibration"].factor.tolist() == approx([np.nan, 2], nan_ok=True)


def test_an_empty_bucket_takes_the_segments_factor():
    defaults = frame([0.3, 0.9], [0.2, 0.6], [0, 2])
    fitted, _, evidence = fit(defaults, buckets=3, is_continuous=False)
    assert fitted.apply([0.4], [1]) == approx([0.4 * 1.5])
    assert codes(evidence) == ["empty_buckets", "thin_buckets"]


def test_a_continuous_core_is_scaled_once():
    assert fit(frame([0.9, 0.3], [0.2, 0.6], [0, 1]))[1] == approx([0.3, 0.9])


def test_a_core_of_zero_gives_way_to_the_long_run_average():
    _, lgd, evidence = fit(frame([0.2, 0.6], 0.0))
    assert lgd == approx([0.4, 0.4])
    assert codes(evidence) == ["core_is_zero"]


def test_segments_are_calibrated_apart():
    defaults = frame([0.2, 0.8, 0.4], segment=["b", "a", "b"])
    fitted, _ = calibrate(defaults, dict.fromkeys("ab", StandIn()), configured())
    assert [fitted[name].apply([0.5], [0])[0] for name in "ab"] == approx([0.8, 0.3])


@pytest.mark.parametrize("scores", ["continuous", "half_tied", "buckets"])
def test_residual_risk_is_the_line_in_rank_with_the_least_gamma(scores):
    defaults, _ = book()
    core = defaults.core_lgd**4
    defaults["core_lgd"] = {
        "continuous": core,
        "half_tied": core.clip(lower=core.median()),
        "buckets": defaults.bucket / 10,
    }[scores]
    fitted, lgd, evidence = fit(defaults, "residual_risk", is_continuous=scores != "buckets")
    realised = defaults.completed_lgd.to_numpy()
    rank = stats.zscore(stats.rankdata(defaults.core_lgd))

    def gamma(gain):
        line = realised.mean() + gain * rank
        return np.sum((realised - line) ** 2) / np.sum(line * (1 - line))

    best = optimize.minimize_scalar(gamma, bounds=(0, 0.2))
    assert lgd == approx(realised.mean() + best.x * rank, abs=0.002)
    assert lgd.mean() == approx(realised.mean(), abs=1e-12)
    assert (fitted.gamma, fitted.optimal_gamma) == approx((best.fun, best.fun), abs=1e-4)
    assert len(fitted.core_knots) < 210
    assert evidence.tables["dispersion"].verdict.item() == "optimal"
    assert not evidence.findings


def test_an_unbiased_calibration_finds_the_planted_gamma_and_misses_the_optimum():
    fitted, _, evidence = fit(book(40_000)[0])
    # A beta distribution whose parameters sum to 1 has a gamma of one half.
    assert fitted.gamma == approx(0.5, abs=0.015)
    assert evidence.tables["dispersion"].verdict.item() == "can_be_improved"


def test_clipping_is_reported_with_the_mean_it_leaves():
    score = np.arange(100) / 100
    _, lgd, evidence = fit(frame(score >= 0.9, score), "residual_risk")
    assert lgd.min() == 0
    assert lgd.mean() > 0.101
    assert codes(evidence) == ["calibration_clipped"]
    assert f"10.00% to {lgd.mean():.2%}" in evidence.findings[0].message


@pytest.mark.parametrize(
    ("core", "code"), [([0.9, 0.5, 0.1], "score_ranks_wrong_way"), (0.3, "score_is_constant")]
)
def test_a_useless_score_leaves_the_long_run_average(core, code):
    _, lgd, evidence = fit(frame([0.1, 0.2, 0.9], core), "residual_risk")
    assert lgd == approx([0.4] * 3)
    assert codes(evidence) == [code]


@pytest.mark.parametrize("realised", [[0, 0], [1.0, 1.4]])
def test_a_mean_outside_the_unit_interval_is_met_by_rqf(realised):
    fitted, lgd, evidence = fit(frame(realised, [0.4, 0.6]), "residual_risk")
    assert lgd.mean() == approx(np.mean(realised))
    assert (fitted.method, fitted.optimal_gamma) == ("rqf", None)
    assert codes(evidence) == ["calibration_fell_back"]


@pytest.mark.parametrize("method", METHODS)
def test_one_default(method):
    _, lgd, evidence = fit(frame([0.3]), method, buckets=1, is_continuous=False)
    assert lgd == approx([0.3])
    assert evidence.tables["dispersion"].verdict.item() == "not_assessed"


def test_an_approved_calibration_is_shown_against_new_losses():
    fitted, _, _ = fit(frame([0.2, 0.4]))
    evidence = describe_calibration(frame([0.6, 0.8]), {"all": StandIn(1)}, {"all": fitted})
    row = evidence.tables["calibration"].iloc[0]
    assert (row.observed_lgd, row.calibrated_lgd) == approx((0.7, 0.3))


def test_a_damaged_calibration_is_refused():
    with pytest.raises(ValidationError, match="must rise"):
        Calibration(method="residual_risk", lra_lgd=0.4, core_knots=[2, 1], lgd_knots=[0, 1])


def test_a_thin_bucket_borrows_from_its_segment():
    """Three defaults are left in a bucket whose truth is 0.6, and happen to lose little."""
    sizes = [1000, 3]
    defaults = frame(*(np.repeat(each, sizes) for each in ([0.2, 0.33], [0.2, 0.6], [0, 1])))
    _, lgd, evidence = fit(defaults, estimators="corrected", buckets=2, is_continuous=False)
    assert (lgd[0], lgd[-1]) == approx((0.2, 0.6), abs=0.01)
    assert lgd.mean() == approx(defaults.completed_lgd.mean())
    assert codes(evidence) == ["thin_buckets"]


@pytest.mark.parametrize("seed", range(5))
def test_a_core_fitted_on_quick_closers_is_not_scaled_past_the_losses(seed):
    random = np.random.default_rng(seed)
    score = random.uniform(-2, 2, 4000)
    truth, core = 1 / (1 + np.exp(-score)), 1 / (1 + np.exp(2 - score))
    defaults = frame(random.beta(2 * truth, 2 * (1 - truth)), core)
    _, scaled, warned = fit(defaults)
    assert scaled.max() > 1.3
    assert codes(warned) == ["calibration_overshoots"]
    _, lgd, evidence = fit(defaults, estimators="corrected")
    assert lgd == approx(truth, abs=0.025)
    assert lgd.mean() == approx(defaults.completed_lgd.mean())
    assert not codes(evidence)


def test_a_factor_that_fits_is_kept_and_stops_at_the_ceiling():
    core = np.linspace(0.05, 0.6, 1000)
    fitted, lgd, _ = fit(frame(np.minimum(2 * core, 1), core), estimators="corrected")
    assert fitted.factor == approx(2)
    assert lgd == approx(np.minimum(2 * core, 1))
