import numpy as np
import pandas as pd
import pytest

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.validation.baseline import Baseline, Distribution, fit_baselines
from tests.estimation.scored_book import book, configured, frame


def bins_of(values, **validation):
    drivers = pd.DataFrame({"x": values})
    settings = configured(validation=validation)
    return fit_baselines(frame(np.zeros(len(drivers))), drivers, settings)["all"].drivers["x"]


def test_a_baseline_round_trips_and_counts_the_train_rows():
    defaults, drivers = book()
    baseline = fit_baselines(defaults, drivers, configured())["all"]
    assert Baseline.model_validate_json(baseline.model_dump_json()) == baseline
    assert sum(baseline.drivers["product"].counts) == (defaults["sample"] == "train").sum()


def test_numbers_fall_in_deciles_with_a_bin_for_gaps():
    assert bins_of([*range(100), np.nan]).counts == [10] * 10 + [1]


def test_a_large_tie_has_a_bin_to_itself():
    assert 60 in bins_of([*range(15), *[15] * 60, *range(16, 41)]).counts


def test_a_constant_driver_still_shows_a_shift():
    counts = bins_of([0.3] * 5).count(pd.Series([0, 0.1 + 0.2, 1, 1]))
    assert counts.tolist() == [1, 1, 2, 0]


def test_rare_and_new_categories_share_a_bin():
    bins = bins_of(pd.Categorical(list("bbbaac")), psi_categories=2)
    assert dict(zip(bins.labels, bins.counts, strict=True)) == {
        "a": 2,
        "b": 3,
        "(other)": 1,
        "(empty)": 0,
    }
    assert bins.count(pd.Series(["z", "b", None, "c"], dtype="category")).tolist() == [0, 1, 2, 1]


def test_a_driver_that_changed_its_kind_is_refused_unless_empty():
    bins = bins_of(pd.Categorical(["a"]))
    assert bins.count(pd.Series([np.nan])).tolist() == [0, 0, 1]
    with pytest.raises(InputError, match="x was categorical"):
        bins.count(pd.Series([1.0], name="x"))


def test_batches_add_up_and_unknown_segments_are_passed_over():
    defaults, drivers = book(segments=("a", "b", "new"))
    baselines = fit_baselines(defaults, drivers, configured())
    del baselines["new"]
    live = Distribution(baselines)
    for rows in np.array_split(np.flatnonzero(defaults["sample"] == "train"), 3):
        live.add(defaults.segment[rows], defaults.calibrated_lgd[rows], drivers.loc[rows])
    for name in "ab":
        assert live.counts[name, None].tolist() == baselines[name].calibrated_lgd.counts
        assert live.counts[name, "ltv"].tolist() == baselines[name].drivers["ltv"].counts
