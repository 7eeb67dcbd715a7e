"""Whole runs on a book with blanked drivers, flags, codes and numbered segments."""

import numpy as np
import pandas as pd
import pytest

from lgd_pipeline import load_model
from tests import harness
from tests.books import planted

pytestmark = pytest.mark.slow

DRIVERS = ["ltv", "flag", "code"]
STAGES = ["bucket", "calibrated_lgd", "downturn_lgd", "final_lgd"]
SEEDS = (1, 2, 3)


def _loans(seed):
    random = np.random.default_rng([seed, 9])
    book = planted.loans(seed, size=5000)
    flag, code = random.random((2, len(book))) < 0.3
    return book.assign(
        segment=f"0{seed}",
        loss=0.1 + 0.5 * (book["ltv"] > 0.7) + 0.2 * flag + 0.15 * code,
        ltv=book["ltv"].mask(random.random(len(book)) < 0.03),
        flag=pd.Series(np.where(flag, "True", "False")).mask(random.random(len(book)) < 0.03),
        code=np.where(code, "02", "01"),
    )


def _run(folder, is_blanked, **changes):
    """The portfolio is fresh loans of the same kind. Every tenth may lose two drivers."""
    book, flows = planted.settle(pd.concat(map(_loans, SEEDS)))
    live = pd.concat([_loans(seed + 10).assign(segment=f"0{seed}") for seed in SEEDS])
    live = live[["segment", "ead", *DRIVERS]].reset_index(drop=True)
    live = live.assign(account_id="P" + live.index.astype(str), pd=0.02, exposure_class="qrre")
    if is_blanked:
        live.loc[::10, ["ltv", "code"]] = None
    config = planted.write(folder, book, flows, live, DRIVERS)
    model = {"drivers": DRIVERS, "categorical": ["code"], "min_leaf_defaults": 100}
    return harness.compute(config, planted.AS_OF, model=model, **changes)


def _lgd_of_blanked(folder, result):
    """By segment, where the flag is false. The truth is 0.7 x (0.1 + 0.3 x 0.5 + 0.3 x 0.15)."""
    loans = pd.read_csv(folder / "portfolio.csv", dtype=str)[::10]
    published = harness.portfolio(result).set_index("account_id")
    own = published.loc[loans.loc[loans["flag"] == "False", "account_id"]]
    return own.groupby("segment", observed=True)["calibrated_lgd"].mean()


@pytest.fixture(scope="module")
def blanked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("blanked")
    return folder, _run(folder, is_blanked=True)


def test_blanked_loans_keep_the_mean_of_their_kind(blanked):
    assert (_lgd_of_blanked(*blanked) - 0.2065).between(-0.005, 0.04).all()


def test_one_warning_names_the_drivers_shares_and_exposures(blanked):
    (finding,) = harness.findings(blanked[1], "more_driver_gaps")
    assert (
        "'code' in 01 is empty for 500 of 5,000 performing exposures (10.0%" in finding["message"]
    )
    assert "'ltv' in 03" in finding["message"] and "'flag'" not in finding["message"]
    # The 1,500 blanked, and 3% of the rest.
    assert finding["count"] == pytest.approx(1905, abs=70)
    assert not harness.findings(blanked[1], "unseen_driver_values")


@pytest.mark.filterwarnings("ignore:Segment")
@pytest.mark.parametrize("options", [{}, {"dtype": str}, {"dtype_backend": "numpy_nullable"}])
@pytest.mark.parametrize("name", ["defaults", "portfolio"])
def test_the_library_gives_the_published_figures(blanked, name, options):
    folder, result = blanked
    loans = pd.read_csv(folder / f"{name}.csv", **options).set_index("account_id")
    published = getattr(harness, name)(result).set_index("account_id").loc[loans.index]
    scored = load_model(result / "model.json").score(loans)
    # The portfolio has no core LGD.
    stages = [*STAGES, "core_lgd"] if name == "defaults" else STAGES
    np.testing.assert_allclose(scored[stages], published[stages].astype(float), atol=1e-12)


@pytest.mark.filterwarnings("error:Segment")
def test_gaps_as_common_as_in_training_give_no_warning(tmp_path):
    result = _run(tmp_path, is_blanked=False)
    assert not harness.findings(result, "more_driver_gaps")
    load_model(result / "model.json").score(pd.read_csv(tmp_path / "portfolio.csv"))


def test_the_papers_estimators_keep_their_rule_and_warn(tmp_path):
    result = _run(tmp_path, is_blanked=True, estimators="papers")
    # The tree's kindest leaf: 0.7 x 0.1, and a little for the gaps of training.
    assert _lgd_of_blanked(tmp_path, result).min() < 0.1
    (finding,) = harness.findings(result, "more_driver_gaps")
    assert "may understate" in finding["message"]
