"""The tree and the look-up table."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from sklearn.tree import DecisionTreeRegressor

from lgd_pipeline.estimation.core_model.core import Core
from lgd_pipeline.estimation.core_model.drivers import read_columns
from lgd_pipeline.estimation.core_model.families.tree import encode, grow, matrix
from lgd_pipeline.settings.model import ModelSettings


@pytest.mark.parametrize("seed", range(4))
def test_tree_equals_the_library(seed, bank, fit):
    defaults, drivers = bank(seed=seed)
    defaults["sample"] = "train"
    options = {"split_significance": 1, "max_buckets": 25, "min_leaf_defaults": 40}
    core = Core.model_validate_json(fit(defaults, drivers, **options)[0].model_dump_json())
    target, settings = defaults.realised_lgd.round(10).to_numpy(), ModelSettings(**options)
    features = encode(read_columns(drivers, drivers.columns), target, settings)
    rows = matrix(features, np.arange(len(target)))
    on_cells = grow(features, target, settings)
    on_rows = DecisionTreeRegressor(max_leaf_nodes=25, min_samples_leaf=40).fit(rows, target)
    assert len(core.bucket_labels) == 25
    for library in (on_cells, on_rows):
        assert np.abs(core.predict(drivers)[0] - library.predict(rows)).max() < 1e-12


def test_tree_parts_values_that_float32_cannot(defaults_of, fit):
    is_high = np.arange(400) >= 200
    drivers = pd.DataFrame({"x": 1e9 + is_high})
    core, _ = fit(defaults_of(0.1 + 0.6 * is_high), drivers)
    assert core.bucket_labels == ["x ≤ 1000000000", "x > 1000000000"]
    assert core.predict(drivers)[0] == pytest.approx(0.1 + 0.6 * is_high)


def noise(rng, size):
    drivers = pd.DataFrame({"a": rng.normal(size=size), "b": rng.random(size)})
    drivers.loc[rng.random(size) < 0.2, "b"] = np.nan
    for levels in (5, 40):
        drivers[f"of {levels}"] = pd.Categorical(rng.integers(levels, size=size).astype(str))
    return drivers


def test_tree_rarely_splits_on_noise(defaults_of, fit):
    rng = np.random.default_rng(0)
    cores = [
        fit(defaults_of(rng.beta(0.2, 0.3, 3000)), noise(rng, 3000), diagnostics=False)[0]
        for _ in range(60)
    ]
    assert sum(len(core.bucket_labels) > 1 for core in cores) <= 2


def test_tree_finds_one_split_among_noise(defaults_of, fit):
    rng = np.random.default_rng(1)
    drivers = noise(rng, 5000)
    core, _ = fit(defaults_of(rng.random(5000) * 0.6 + 0.2 * drivers.b.isna()), drivers)
    assert core.bucket_labels == ["b is present", "b is missing"]


def test_what_training_never_saw_takes_the_larger_branch(defaults_of, fit):
    for lgd in ([0.2] * 500 + [0.7] * 200, [0.7] * 500 + [0.2] * 200):
        for values, new in [(["a", "b"], ["c", None]), ([1, 2], [np.nan]), ([2, 1], [np.nan])]:
            core, _ = fit(defaults_of(lgd), pd.DataFrame({"x": np.repeat(values, [500, 200])}))
            assert len(core.bucket_labels) == 2
            assert core.predict(pd.DataFrame({"x": new}))[0] == pytest.approx(lgd[0])


def test_a_leaf_holds_the_minimum(defaults_of, fit):
    drivers = pd.DataFrame({"x": np.repeat([0.0, 1.0], [500, 199])})
    assert fit(defaults_of(drivers.x), drivers)[0].bucket_labels == ["all"]


def test_lookup_is_the_table_of_means(bank, fit):
    defaults, drivers = bank(20_000)
    drivers = drivers[["product", "ltv"]].fillna({"product": "loan"})
    core, _ = fit(
        defaults, drivers, family="lookup", lookup_edges={"ltv": [0.9, 0.5]}, min_leaf_defaults=50
    )
    band = pd.cut(drivers.ltv, [0, 0.5, 0.9, 2]).cat.codes
    trained = defaults.realised_lgd.where(defaults["sample"] == "train")
    expected = trained.groupby([drivers["product"], band]).transform("mean")
    np.testing.assert_allclose(core.predict(drivers)[0], expected, atol=1e-10)
    assert len(core.bucket_labels) == 12
    assert {"product = card and 0.5 < ltv ≤ 0.9", "product = auto and ltv is missing"} <= set(
        core.bucket_labels
    )


def test_lookup_merges_small_cells_with_the_nearest(defaults_of, fit):
    sizes = [300, 50, 300, 20]
    drivers = pd.DataFrame({"x": np.repeat([1, 2, 3, np.nan], sizes), "y": np.arange(670) % 2})
    defaults = defaults_of(np.repeat([0.1, 0.8, 0.9, 0.2], sizes))
    core, evidence = fit(defaults, drivers, family="lookup", lookup_edges={"x": [1, 2]})
    assert core.bucket_labels == ["(x ≤ 1 or missing)", "x > 1"]
    assert evidence.tables["core_buckets"].core_lgd.tolist() == pytest.approx([34 / 320, 310 / 350])
    assert {"lookup_cells_merged", "lookup_driver_unused"} <= {f.code for f in evidence.findings}


def test_lookup_keeps_to_its_cells(bank, fit):
    core, _ = fit(*bank(), family="lookup", min_leaf_defaults=5, max_table_cells=10)
    assert 4 < len(core.bucket_labels) <= 10


def test_a_tree_edited_into_a_loop_is_refused(bank, fit):
    data = fit(*bank())[0].model_dump()
    data["estimator"]["nodes"][0]["yes"] = 0
    with pytest.raises(ValidationError, match="exactly one split"):
        Core.model_validate(data)
