import numpy as np
import pandas as pd
import pytest

from lgd_pipeline.estimation.core_model.challengers import compare_challengers
from lgd_pipeline.settings.model import ModelSettings

NON_LINEAR = ["tree", "splines", "kernel", "neural_net"]
LINEAR = ["linear", "ridge", "robust", "beta_transformed", "box_cox", "beta"]


def compare(defaults, drivers, **options):
    settings = ModelSettings(challengers=True, drivers=list(drivers), **options)
    return compare_challengers(defaults, drivers, lambda _: settings)


def test_each_segment_is_compared_on_its_own_drivers(defaults_of):
    rng = np.random.default_rng(0)
    x, y = rng.random((2, 1600))
    is_first, is_test = np.arange(1600) < 800, np.arange(1600) % 2 == 1
    defaults = defaults_of(np.where(is_first, x, y), sample=np.where(is_test, "test", "train"))
    defaults["segment"] = pd.Categorical(np.where(is_first, "x", "y"))
    evidence = compare_challengers(
        defaults,
        pd.DataFrame({"x": x, "y": y}),
        lambda name: ModelSettings(drivers=[name], max_challenger_defaults=200),
    )
    linear = evidence.tables["challengers"].query("technique == 'linear'")
    assert linear["correlation"].tolist() == pytest.approx([1, 1], abs=1e-3)


def test_every_technique_finds_a_trend_whatever_the_row_order(bank):
    defaults, drivers = bank(1500)
    table = compare(defaults, drivers, max_challenger_defaults=600).tables["challengers"]
    assert set(table.technique) == {
        "core",
        *LINEAR,
        *NON_LINEAR,
        *(f"logistic + {name}" for name in LINEAR + NON_LINEAR),
        *(f"linear + {name}" for name in NON_LINEAR),
    }
    assert (table.training_defaults == 600).all()
    assert table.correlation.between(0.25, 0.6).all() and table.gamma.between(0.3, 0.8).all()
    again = compare(defaults[::-1], drivers[::-1], max_challenger_defaults=600)
    pd.testing.assert_frame_equal(table, again.tables["challengers"])


def test_only_non_linear_techniques_find_a_valley(defaults_of):
    rng = np.random.default_rng(0)
    x, is_test = rng.uniform(-1, 1, 1600), np.arange(1600) % 2 == 1
    lgd = 0.1 + 0.6 * x**2 + 0.1 * rng.random(1600)
    evidence = compare(
        defaults_of(lgd, sample=np.where(is_test, "test", "train")), pd.DataFrame({"x": x})
    )
    table = evidence.tables["challengers"].set_index("technique")
    assert (table.correlation[NON_LINEAR] > 0.9).all()
    assert (table.correlation[LINEAR].abs() < 0.15).all()
    line = np.polyval(np.polyfit(x[~is_test], lgd[~is_test], 1), x[is_test])
    gamma = ((lgd[is_test] - line) ** 2).sum() / (line * (1 - line)).sum()
    assert table.gamma["linear"] == pytest.approx(gamma, 1e-4)
    # No LGD is low, so the logistic first stage has nothing to learn.
    assert table.note["logistic + tree"].startswith("Not fitted")
    assert [finding.count for finding in evidence.findings] == [10]


def test_a_constant_lgd_leaves_notes(bank):
    defaults, drivers = bank(400)
    table = compare(defaults.assign(realised_lgd=0.0), drivers).tables["challengers"]
    assert table.correlation.isna().all() and table.note.notna().all()


def test_too_little_to_compare_is_not_assessed(bank):
    defaults, drivers = bank()
    for evidence in (compare(*bank(100)), compare(defaults, drivers[[]])):
        assert [skipped.step for skipped in evidence.not_assessed] == ["challengers"]
        assert evidence.tables["challengers"].empty and "gamma" in evidence.tables["challengers"]
