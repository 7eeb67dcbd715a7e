"""Merging, directions and the tests of the grades, on planted truths."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.core_model.contrast import Cohorts
from lgd_pipeline.estimation.core_model.core import Core
from lgd_pipeline.estimation.grades.assessment import assess_grades
from tests.estimation.scored_book import configured

CELLS = {"family": "lookup", "lookup_edges": {"x": [0.5, 1.5, 2.5]}}


@pytest.fixture
def planted(defaults_of):
    def make(means, seed=0, size=2000):
        rng = np.random.default_rng(seed)
        x = rng.integers(len(means), size=size)
        mean = np.array(means)[x]
        defaults = defaults_of(rng.beta(2 * mean, 2 * (1 - mean)))
        defaults["default_date"] -= pd.to_timedelta(rng.integers(2000, size=size), "D")
        return defaults, pd.DataFrame({"x": x.astype(float)})

    return make


def test_equal_neighbours_merge_and_different_ones_do_not(planted, fit):
    found = []
    for seed in range(20):
        core, _ = fit(
            *planted([0.2, 0.2, 0.5, 0.5], seed), merge_grades=True, diagnostics=False, **CELLS
        )
        found.append(core.predict(pd.DataFrame({"x": [0.0, 1, 2, 3]}))[1].tolist())
    assert found.count([0, 0, 1, 1]) >= 16
    assert all(max(grades[:2]) < min(grades[2:]) for grades in found)


@pytest.mark.parametrize("settings", [CELLS, {"family": "linear"}])
def test_a_driver_of_pure_noise_leaves_one_grade(planted, fit, settings):
    def grades(seed):
        book = planted([0.4] * 4, seed)
        return len(fit(*book, merge_grades=True, diagnostics=False, **settings)[0].bucket_labels)

    assert sum(grades(seed) == 1 for seed in range(20)) >= 16


def test_a_merged_core_scores_the_same_once_stored(planted, fit):
    defaults, drivers = planted([0.2, 0.2, 0.5, 0.5])
    core, evidence = fit(defaults, drivers, merge_grades=True, **CELLS)
    lgd, grade = Core.model_validate_json(core.model_dump_json()).predict(drivers)
    assert lgd == approx(defaults["realised_lgd"].groupby(grade).transform("mean").to_numpy())
    assert evidence.tables["core_buckets"]["label"].str.contains(" or ").all()


def test_a_young_grade_does_not_look_worse_than_an_old_one(defaults_of):
    """Both lose 40% in the end, but most of the second are young and have recovered little."""
    rejections = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        age = rng.integers(1, 61, 3000)
        grade = (rng.random(3000) > age / 60).astype(np.intp)
        recovered = rng.beta(1.2, 0.8, 3000) * np.minimum(age / 36, 1)
        defaults = defaults_of(1 - recovered, np.where(age < 36, "open", "sold"))
        defaults["default_date"] -= pd.to_timedelta(30 * age, "D")
        cohorts = Cohorts.of(defaults, np.arange(3000))
        rejections += cohorts.contrast(*cohorts.totals(grade, 2)).p_value() < 0.05
        assert np.diff(defaults["realised_lgd"].groupby(grade).mean()) > 0.1
    assert rejections <= 5


@pytest.mark.parametrize("settings", [CELLS, {"family": "tree"}, {"family": "logistic"}])
@pytest.mark.parametrize("means", [[0.2, 0.6, 0.4, 0.8], [0.8, 0.6, 0.4, 0.2]])
def test_lgd_never_falls_along_a_driver_declared_increasing(planted, fit, settings, means):
    core, _ = fit(*planted(means), directions={"x": "increasing"}, **settings)
    lgd, grade = core.predict(pd.DataFrame({"x": [0.0, 1, 2, 3]}))
    assert (np.diff(lgd) >= 0).all()
    assert (np.diff(grade) >= 0).all()
    if means[0] > means[-1]:
        assert lgd == approx([0.5] * 4, abs=0.02)
    elif settings["family"] != "logistic":
        assert lgd == approx([0.2, 0.5, 0.5, 0.8], abs=0.03)


def test_a_category_has_no_direction(bank, fit):
    with pytest.raises(InputError, match="'product', which is categorical"):
        fit(*bank(), directions={"product": "increasing"})


def assess(defaults, drivers, bucket):
    mean = defaults["realised_lgd"].groupby(bucket).transform("mean")
    defaults = defaults.assign(
        bucket=bucket, completed_lgd=mean, calibrated_lgd=mean, final_lgd=mean
    )
    labels = {"all": list("abcd")[: bucket.max() + 1]}
    return assess_grades(defaults, drivers, labels, configured(regulation="eu"))


@pytest.mark.parametrize(
    ("means", "grades", "failing"),
    [
        ([0.2, 0.2, 0.5, 0.5], [0, 0, 1, 1], set()),
        ([0.2, 0.4, 0.6, 0.6], [0, 0, 1, 1], {"grades_mixed"}),
        ([0.2, 0.2, 0.5, 0.5], [0, 1, 2, 2], {"grades_alike"}),
    ],
)
def test_each_test_fires_on_its_fault_alone(planted, means, grades, failing):
    right = 0
    for seed in range(20):
        defaults, drivers = planted(means, seed)
        evidence = assess(defaults, drivers, np.array(grades)[drivers["x"].astype(int)])
        right += {finding.code for finding in evidence.findings} == failing
    assert right >= 17


def test_the_observed_average_is_of_closed_defaults_floored_at_zero(defaults_of):
    defaults = defaults_of([-0.1, 0.5, 0.9], ["cured", "expired", "open"])
    row = assess(defaults, pd.DataFrame(index=range(3)), np.zeros(3, int)).tables["grades"].iloc[0]
    assert (row["closed_defaults"], row["observed_average_lgd"]) == (2, 0.25)
