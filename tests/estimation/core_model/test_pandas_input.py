"""Frames as pandas reads them, and the warnings about what a model cannot match."""

import io

import numpy as np
import pandas as pd
import pytest

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.core_model import spelling
from lgd_pipeline.estimation.core_model.gaps import Gaps
from lgd_pipeline.estimation.core_model.pandas_input import read_frame
from lgd_pipeline.ingest import sqltext

READINGS = [{}, {"dtype": str}, {"dtype": "category"}, {"keep_default_na": False}]
READINGS += [{"dtype_backend": backend} for backend in ("numpy_nullable", "pyarrow")]


def column(cells, **options):
    text = "id,x\n" + "".join(f"0,{cell}\n" for cell in cells)
    return pd.read_csv(io.StringIO(text), **options)["x"]


@pytest.mark.parametrize("options", READINGS, ids=str)
@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["True", "false"], ["true", "false"]),
        (["TRUE", "", "false"], ["true", None, "false"]),
        (["1", "", "2.0"], ["1", None, "2"]),
        (["01", "02", "NA"], ["01", "02", None]),
        (["1.50", "2"], ["1.50", "2"]),
        ([" a ", "b\u00a0", " ", "-"], ["a", "b", None, None]),
        (["", ""], [None, None]),
    ],
    ids=str,
)
def test_categories_are_found_however_they_were_read(cells, expected, options):
    read = spelling.as_categories(column(cells, **options), set(expected) - {None})
    assert [None if pd.isna(name) else name for name in read] == expected


@pytest.mark.parametrize("options", READINGS, ids=str)
def test_numbers_are_found_however_they_were_read(options):
    read = spelling.as_numbers(column([" 0.1 ", "", "n.a.", "12.89%", "none"], **options))
    np.testing.assert_array_equal(read, [0.1, np.nan, np.nan, 0.1289, np.nan])


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float[pyarrow]"])
def test_a_single_precision_number_keeps_its_digits(dtype):
    read = spelling.as_numbers(pd.Series([0.1, None], dtype=dtype))
    np.testing.assert_array_equal(read, [0.1, np.nan])


def test_what_cannot_be_told_is_refused():
    with pytest.raises(InputError, match="'01' or '1'"):
        spelling.as_categories(column(["01", "1"]), ["01", "1"])
    with pytest.raises(InputError, match="holds 'high'"):
        spelling.as_numbers(column(["1", "high"]))


def test_empty_cells_are_those_of_a_run():
    assert (spelling.PADDING, spelling.EMPTY_WORDS) == (sqltext.PADDING, sqltext.EMPTY_WORDS)


def test_each_doubt_is_voiced_only_on_its_fault(fit, defaults_of):
    drivers = pd.DataFrame({"pledge": ["None", "car"] * 500, "x": np.linspace(0, 1, 1000)})
    lgd = 0.4 * (drivers["pledge"] == "None") + 0.5 * drivers["x"]
    core, _ = fit(defaults_of(lgd), drivers, diagnostics=False, family="linear")

    def read(**changes):
        return read_frame(core, drivers.assign(**changes), dict.fromkeys(drivers, Gaps(0, 1000)))

    assert read()[1] == []
    for words, change in {
        "such as 'boat'": {"pledge": "boat"},
        "Check its units": {"x": 100 * drivers["x"]},
        "empty for 100 of 1,000": {"x": drivers["x"].mask(drivers.index < 100)},
        "keep_default_na": {"pledge": column(drivers["pledge"])},
    }.items():
        (doubt,) = read(**change)[1]
        assert words in doubt
    assert read(pledge=column(drivers["pledge"]))[0]["pledge"].tolist() == ["None", "car"] * 500


def test_more_gaps_must_be_material_and_beyond_chance():
    assert Gaps(150, 1000).exceed(Gaps(120, 2000))
    assert not Gaps(2, 10).exceed(Gaps(120, 2000))
    assert not Gaps(70_000, 10**6).exceed(Gaps(60_000, 10**6))
    assert not Gaps(0, 1000).exceed(Gaps(120, 2000))
    draws = np.random.default_rng(0).binomial([200, 500], 0.1, (1000, 2))
    assert sum(Gaps(live, 200).exceed(Gaps(trained, 500)) for live, trained in draws) <= 3
