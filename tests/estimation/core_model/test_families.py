"""What holds for every family."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.core_model.core import Core, predict
from lgd_pipeline.estimation.core_model.drivers import Column
from lgd_pipeline.estimation.core_model.outputs import CORE_MODEL_OUTPUTS

FAMILIES = ["tree", "lookup", "linear", "logistic", "beta"]
MODELS = [
    *({"family": f, "approach": a} for a in ("gross", "cure_loss") for f in FAMILIES),
    {"family": "beta", "beta_link": "probit", "beta_precision": "modelled"},
    {"family": "logistic", "approach": "cure_loss", "cure_buckets": "tree"},
]
EXTERNAL = [
    {"family": "external", "external_column": "ltv", "external_scale": scale}
    for scale in ("lgd", "higher_is_worse")
]


def each(models):
    return pytest.mark.parametrize("model", models, ids=lambda model: "-".join(model.values()))


@each(MODELS)
def test_finds_the_planted_drivers(model, bank, fit):
    defaults, drivers = bank(8000)
    core, evidence = fit(defaults, drivers, **model)
    importance = evidence.tables["driver_importance"].set_index("driver")["importance"]
    assert importance["ltv"] > 0.4 and importance["product"] > 0.15 and importance["noise"] < 0.03
    known = drivers.dropna()
    truth = (0.75 - 0.5 * known.ltv) / 31 + (0.25 + 0.5 * known.ltv) * (
        0.15 + 0.35 * known.ltv + 0.3 * (known["product"] == "card")
    )
    assert np.corrcoef(core.predict(known)[0], truth)[0, 1] > 0.9
    assert not [f for f in evidence.findings if f.check == "core_leakage"]
    buckets = evidence.tables["core_buckets"]
    assert buckets.training_defaults.min() >= 200
    assert buckets.training_defaults.sum() == (defaults["sample"] == "train").sum()
    assert buckets.core_lgd.is_monotonic_increasing


@each(MODELS + EXTERNAL)
def test_order_of_rows_and_categories_changes_nothing(model, bank, fit):
    defaults, drivers = bank()
    order = np.random.default_rng(1).permutation(len(defaults))
    shuffled = [frame.iloc[order].reset_index(drop=True) for frame in (defaults, drivers)]
    shuffled[1]["product"] = shuffled[1]["product"].cat.set_categories(
        ["x", "loan", "card", "auto"]
    )
    (one, told), (other, retold) = (
        fit(defaults, drivers, 0.3, **model),
        fit(*shuffled, 0.3, **model),
    )
    assert one.bucket_labels == other.bucket_labels
    np.testing.assert_allclose(one.predict(drivers)[0], other.predict(drivers)[0], atol=1e-11)
    for name, table in told.tables.items():
        pd.testing.assert_frame_equal(table, retold.tables[name], atol=1e-8)


@each(MODELS + EXTERNAL)
def test_json_scores_any_input(model, bank, fit):
    defaults, drivers = bank()
    core, _ = fit(defaults, drivers, 0.9, diagnostics=False, **model)
    assert core == fit(defaults, drivers, 0.9, **model)[0]
    loaded = Core.model_validate_json(core.model_dump_json())
    assert loaded == core
    numbers = [np.nan, np.inf, -np.inf, 1e308, -1e308, 1e99, -1e99, 0, 0.5]
    wild = pd.MultiIndex.from_product(
        [numbers, ["card", "new", None], numbers], names=list(drivers)
    )
    core_lgd, bucket = loaded.predict(wild.to_frame(index=False))
    assert ((core_lgd >= 0) & (core_lgd <= 2)).all()
    assert ((bucket >= 0) & (bucket < len(core.bucket_labels))).all()
    assert [len(part) for part in loaded.predict(drivers.iloc[:0])] == [0, 0]
    assert loaded.predict(drivers.iloc[[7]])[0][0] == core.predict(drivers)[0][7]


def test_scoring_imports_no_fitting_library(bank, fit, tmp_path):
    defaults, drivers = bank()
    core, _ = fit(defaults, drivers, family="beta", beta_link="probit", approach="cure_loss")
    (tmp_path / "core.json").write_text(core.model_dump_json(), encoding="utf-8")
    script = """
import sys, pandas as pd
sys.modules.update(sklearn=None, statsmodels=None, scipy=None)
from lgd_pipeline.estimation.core_model.core import Core
core = Core.model_validate_json(open(sys.argv[1], "rb").read())
print(core.predict(pd.DataFrame({"ltv": [0.9], "product": ["card"], "noise": [0.0]}))[0][0])
"""
    printed = subprocess.check_output([sys.executable, "-c", script, tmp_path / "core.json"])
    loan = pd.DataFrame({"ltv": [0.9], "product": ["card"], "noise": [0.0]})
    assert float(printed) == core.predict(loan)[0][0]


@each(MODELS[:6])
def test_hostile_names_stay_text(model, bank, fit):
    defaults, drivers = bank()
    names = {"ltv": "I(x) + `a`; {0} %s", "product": "{{ продукт }}'\"<b>", "noise": "intercept"}
    words = {"auto": "nan", "card": "=1+1, {x}", "loan": ""}
    hostile = drivers.assign(product=drivers["product"].cat.rename_categories(words))
    hostile = hostile.rename(columns=names)
    core = Core.model_validate_json(fit(defaults, hostile, **model)[0].model_dump_json())
    plain, _ = fit(defaults, drivers, **model)
    np.testing.assert_allclose(core.predict(hostile)[0], plain.predict(drivers)[0], atol=1e-10)
    assert list(core.driver_kinds) == list(names.values())


@each(MODELS + EXTERNAL)
def test_thin_and_degenerate_books_get_a_core(model, bank, fit):
    for size, lgd in [(1, None), (3, None), (12, None), (40, None), (40, 0.0), (40, 1.3)]:
        defaults, drivers = bank(size, seed=size)
        if lgd is not None:
            defaults["realised_lgd"] = lgd
        core, evidence = fit(
            defaults, drivers, 0.0, min_leaf_defaults=2, min_category_defaults=1, **model
        )
        assert (core.predict(bank(50)[1])[0] >= 0).all()
        assert {f.check for f in evidence.findings if f.severity == "warning"} <= set(
            CORE_MODEL_OUTPUTS.check_names
        )
        for table in evidence.tables.values():
            assert not np.isinf(table.select_dtypes("float")).any(axis=None)


def test_no_drivers_is_the_floored_mean_of_finished_training_defaults(defaults_of, fit):
    defaults = defaults_of(
        [-0.2, 0.3, 1.2, 0.9, 0.9, 0.9],
        status=["repaid", "expired", "written_off", "open", "sold", "sold"],
        sample=["train"] * 4 + ["test", "out_of_time"],
    )
    core, evidence = fit(defaults, pd.DataFrame(index=defaults.index))
    core_lgd, bucket = core.predict(pd.DataFrame(index=range(2)))
    assert core_lgd == pytest.approx([0.5, 0.5]) and bucket.tolist() == [0, 0]
    assert core.bucket_labels == ["all"] and not core.is_continuous
    counts = {finding.code: finding.count for finding in evidence.findings}
    assert counts == {"few_training_defaults": 3, "lgd_at_bounds": 1, "lgd_above_one": 1}
    assert "standard_error" in evidence.tables["coefficients"]


@pytest.mark.parametrize(
    ("status", "sample", "expected"),
    [
        (["open", "sold", "sold"], ["train", "train", "test"], 0.2),
        (["open", "sold", "sold"], ["train", "test", "test"], 0.4),
        ("open", "train", 1.0),
    ],
)
def test_segment_without_training_borrows(status, sample, expected, defaults_of, fit):
    defaults = defaults_of([0.9, 0.2, 0.6], status, sample, segment=["new", "old", "old"])
    drivers = pd.DataFrame({"ltv": [1.0, 2.0, 3.0]})
    cores, evidence = fit(defaults, drivers)
    assert predict(cores, defaults.segment, drivers)[0][0] == pytest.approx(expected)
    assert ("no_training_defaults", "new") in {(f.code, f.segment) for f in evidence.findings}
    assert bool(evidence.not_assessed) == (expected == 1)


def test_each_row_is_scored_by_its_own_segment(defaults_of, fit):
    size = 2000
    is_high, is_b = np.arange(size) % 2 == 1, np.arange(size) % 4 > 1
    lgd = np.where(is_high == is_b, 0.8, 0.1)
    defaults = defaults_of(lgd, segment=np.where(is_b, "b", "a"))
    drivers = pd.DataFrame({"x": is_high.astype(float)})
    cores, _ = fit(defaults, drivers)
    core_lgd, bucket = predict(cores, defaults.segment.cat.set_categories(["z", "b", "a"]), drivers)
    np.testing.assert_allclose(core_lgd, lgd)
    assert (bucket == (lgd > 0.5)).all()
    with pytest.raises(InputError, match="no segment 'b'"):
        predict({"a": cores["a"]}, defaults.segment, drivers)


def test_unseen_values_are_counted_and_wrong_columns_refused(bank, fit):
    core, _ = fit(*bank(), family="linear")
    new = pd.DataFrame(
        {"ltv": [np.nan, 80, 0.5], "product": ["boat", None, "card"], "noise": [np.nan, np.inf, 0]}
    )
    seen = {driver.name: driver for driver in core.drivers}
    assert seen["product"].is_new(Column.of(new["product"])).sum() == 1
    assert not seen["noise"].is_missing_seen
    assert seen["ltv"].count_out_of_range(Column.of(new["ltv"])) == 1
    assert np.isfinite(core.predict(new.assign(product=np.nan))[0]).all()
    with pytest.raises(InputError, match="'ltv', which the data lacks"):
        core.predict(new.drop(columns="ltv"))
    with pytest.raises(InputError, match="'product' was categorical"):
        core.predict(new.assign(product=1.0))
