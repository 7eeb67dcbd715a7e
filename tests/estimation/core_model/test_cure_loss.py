import numpy as np
import pandas as pd
import pytest

from lgd_pipeline.estimation.core_model.drivers import read_columns


@pytest.fixture
def two_grades(defaults_of):
    """Grade a cures 80% or loses 0.4; grade b cures 20% or loses 0.9. Cures lose 0.1."""
    sizes = [800, 200, 200, 800]
    defaults = defaults_of(
        np.repeat([0.1, 0.4, 0.1, 0.9], sizes), np.repeat(["cured", "sold"] * 2, sizes)
    )
    return defaults, pd.DataFrame({"grade": np.repeat(["a", "b"], 1000)})


@pytest.mark.parametrize("method", ["kmeans", "tree"])
@pytest.mark.parametrize("family", ["tree", "lookup", "linear"])
def test_by_hand(family, method, two_grades, fit):
    # A long-run rate of 0.25 halves the cure rates, to 0.4 and 0.1.
    core, evidence = fit(
        *two_grades, 0.25, approach="cure_loss", family=family, cure_buckets=method
    )
    expected = [0.4 * 0.1 + 0.6 * 0.4, 0.1 * 0.1 + 0.9 * 0.9]
    core_lgd, bucket = core.predict(pd.DataFrame({"grade": ["a", "b"]}))
    assert core_lgd == pytest.approx(expected) and bucket.tolist() == [0, 1]
    assert evidence.tables["cure_buckets"].upper.tolist() == pytest.approx([0.2, 1])
    crossed = evidence.tables["cure_loss_table"]
    assert crossed.core_lgd.tolist() == pytest.approx(expected[::-1])
    assert crossed.loss_rate_not_cured.tolist() == pytest.approx([0.9, 0.4])
    assert core.is_continuous == (family == "linear")


def test_cure_rate_is_capped(two_grades, fit):
    core, evidence = fit(*two_grades, 0.75, approach="cure_loss")
    expected = [0.1, 0.3 * 0.1 + 0.7 * 0.9]
    assert core.predict(pd.DataFrame({"grade": ["a", "b"]}))[0] == pytest.approx(expected)
    assert [f.count for f in evidence.findings if f.code == "cure_rate_capped"] == [1000]


def test_without_a_long_run_rate_nothing_is_scaled(two_grades, fit):
    core, evidence = fit(*two_grades, None, approach="cure_loss")
    assert core.predict(pd.DataFrame({"grade": ["a", "b"]}))[0] == pytest.approx([0.16, 0.74])
    assert [skipped.step for skipped in evidence.not_assessed] == ["cure_rate_scaling"]


@pytest.mark.parametrize(
    ("method", "fewest", "most"), [("kmeans", 7, 7), ("tree", 3, 7), ("none", 999, 9999)]
)
def test_buckets_keep_the_long_run_rate(method, fewest, most, bank, fit):
    defaults, drivers = bank(8000)
    core, evidence = fit(
        defaults, drivers, 0.3, approach="cure_loss", family="logistic", cure_buckets=method
    )
    training = drivers[defaults["sample"] == "train"]
    rates = core.estimator.cure_rates(read_columns(training, training.columns), len(training))
    assert rates.mean() == pytest.approx(0.3, abs=1e-12)
    assert fewest <= len(set(rates)) <= most
    table = evidence.tables["cure_buckets"]
    centres = table.centre.to_numpy()
    assert table.upper.to_numpy()[:-1] == pytest.approx(np.sqrt(centres[1:] * centres[:-1]))


def test_a_small_cure_bucket_joins_its_neighbour(bank, fit):
    _, evidence = fit(*bank(2200), approach="cure_loss", family="logistic")
    table = evidence.tables["cure_buckets"]
    assert 1 < len(table) < 7 and table.training_defaults.min() >= 200


def test_without_cures_the_approach_is_gross(bank, fit):
    defaults, drivers = bank()
    defaults["status"] = "sold"
    core, evidence = fit(defaults, drivers, 0.3, approach="cure_loss")
    assert core == fit(defaults, drivers)[0]
    assert "cure_loss_not_possible" in {finding.code for finding in evidence.findings}
