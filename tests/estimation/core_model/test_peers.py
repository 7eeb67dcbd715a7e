"""The floor for unknown drivers, on books whose LGD is a planted function of the drivers."""

import numpy as np
import pandas as pd
import pytest

from lgd_pipeline.estimation.core_model.peers_fit import fit_peers
from lgd_pipeline.estimation.samples import segments
from lgd_pipeline.settings.model import ModelSettings

SIZE = 3000
SEEDS = range(3)
MODELS = {
    **{name: {"family": name} for name in ("tree", "lookup", "linear", "logistic", "beta")},
    "cure_loss": {"family": "tree", "approach": "cure_loss", "min_leaf_defaults": 30},
}


@pytest.fixture
def scorer(fit, defaults_of):
    """Fits a book. Its downturn squares the estimate, so a floor on the core alone falls short."""

    def build(drivers, truth, seed, **settings):
        random = np.random.default_rng([seed, 1])
        lgd = random.beta(30 * truth, 30 * (1 - truth))
        defaults = defaults_of(lgd, np.where(random.random(SIZE) < 0.3, "cured", "written_off"))
        core, _ = fit(defaults, drivers, diagnostics=False, **settings)

        def by_rule(columns, size):
            lgd = core.score(columns, size)[0]
            stressed = dict.fromkeys(("downturn_lgd", "final_lgd"), lgd + lgd**2)
            return {"core_lgd": lgd, "calibrated_lgd": lgd, **stressed}

        peers = fit_peers(next(segments(defaults, drivers)), core, by_rule, ModelSettings())

        def score(**loans):
            columns = core.columns_of(loans := pd.DataFrame(loans))
            own = by_rule(columns, len(loans))
            return pd.DataFrame(peers.floor(core.read_drivers, columns, own, by_rule))

        return score

    return build


@pytest.mark.parametrize("name", MODELS)
def test_a_gap_or_new_category_takes_the_mean_of_its_peers(scorer, name):
    for seed in SEEDS:
        random = np.random.default_rng(seed)
        is_card, is_high = random.random((2, SIZE)) < 0.3
        drivers = pd.DataFrame({"product": np.where(is_card, "card", "loan"), "x": is_high * 1.0})
        score = scorer(drivers, 0.15 + 0.4 * is_card + 0.3 * is_high, seed, **MODELS[name])
        scored = score(product=[None, "boat", None, "card", None], x=[0, 0, 1, np.nan, np.nan])
        means = [0.27, 0.27, 0.57, 0.64, 0.36]
        # The variance that each loan's unknown drivers leave is 0.21 x their step squared.
        finals = np.add(means, np.square(means)) + 0.21 * np.array([0.16] * 3 + [0.09, 0.25])
        assert (scored["calibrated_lgd"] - means).between(-0.015, 0.04).all()
        assert (scored["final_lgd"] - finals).between(-0.025, 0.08).all()
        assert score(product=["loan"], x=[0.0])["core_lgd"][0] == pytest.approx(0.15, abs=0.02)


@pytest.mark.parametrize("scale", ["lgd", "higher_is_worse"])
def test_an_external_gap_takes_the_mean_of_the_final_lgd(scorer, scale):
    for seed in SEEDS:
        truth = np.where(np.random.default_rng(seed).random(SIZE) < 0.3, 0.8, 0.1)
        settings = {"family": "external", "external_column": "own", "external_scale": scale}
        scored = scorer(pd.DataFrame({"own": truth}), truth, seed, **settings)(own=[np.nan])
        assert 0 < scored["final_lgd"][0] - (0.3 * 1.44 + 0.7 * 0.11) < 0.07


@pytest.mark.parametrize("seed", SEEDS)
def test_peers_are_the_loans_alike_in_the_known_drivers(scorer, seed):
    random = np.random.default_rng(seed)
    is_card = random.random(SIZE) < 0.3
    is_high = random.random(SIZE) < np.where(is_card, 0.8, 0.1)
    drivers = pd.DataFrame({"product": np.where(is_card, "card", "loan"), "x": is_high * 1.0})
    score = scorer(drivers, 0.1 + 0.2 * is_card + 0.5 * is_high, seed, family="linear")
    card = score(product=["card"], x=[np.nan])["calibrated_lgd"][0]
    # With the whole book's x it would be 0.455.
    assert 0 < card - (0.3 + 0.5 * 0.8) < 0.05


@pytest.mark.parametrize("family", ["tree", "logistic"])
@pytest.mark.parametrize("lgd_of_gaps", [None, 0.1, 0.8])
def test_a_gap_keeps_a_low_lgd_only_if_it_earned_it(scorer, family, lgd_of_gaps):
    for seed in SEEDS:
        random = np.random.default_rng(seed)
        is_high, is_gap = random.random(SIZE) < 0.4, random.random(SIZE) < 0.05
        truth = np.where(is_high, 0.8, 0.1)
        truth = np.where(is_gap, lgd_of_gaps, truth) if lgd_of_gaps else truth
        drivers = pd.DataFrame({"x": np.where(is_gap, np.nan, is_high)})
        lgd = scorer(drivers, truth, seed, family=family)(x=[np.nan])["calibrated_lgd"][0]
        assert -0.02 < lgd - (lgd_of_gaps or 0.38) < 0.07


def test_a_score_does_not_depend_on_the_other_rows(scorer):
    random = np.random.default_rng(0)
    x = random.random(SIZE)
    drivers = pd.DataFrame({"x": x, "y": x + random.random(SIZE)})
    score = scorer(drivers, 0.1 + 0.3 * x + 0.2 * drivers["y"].to_numpy(), 0, family="logistic")
    loans = drivers[:12].mask(random.random((12, 2)) < 0.4)
    alone = pd.concat([score(**loans[at : at + 1]) for at in range(12)], ignore_index=True)
    pd.testing.assert_frame_equal(alone, score(**loans), check_exact=True)
