"""MoC C against the true long-run average, and the back-test's errors against its scatter."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from tests import harness
from tests.books import planted

pytestmark = [pytest.mark.slow, pytest.mark.simulation, pytest.mark.xdist_group("coverage")]

SEEDS = 200
TRUTH = 0.7 * 0.5
# The first default month, the number of defaults, and the deviation of a year's LGD.
KINDS = {
    "young": ("2022-01", 600, 0.0),
    "young with shocks": ("2022-01", 2000, 0.04),
    "mature": ("2012-01", 600, 0.0),
    "mature with shocks": ("2012-01", 2000, 0.04),
}


def book(seed, first, size, deviation):
    loans = planted.loans(seed, size, first)
    shocks = np.random.default_rng([seed, 2]).normal(0, deviation / 0.7, 2025)
    return loans.assign(loss=0.5 + shocks[loans.year])


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    made = {}

    def of(kind):
        if kind not in made:
            books = pd.concat([book(seed, *KINDS[kind]) for seed in range(SEEDS)])
            config = planted.write(tmp_path_factory.mktemp("book"), *planted.settle(books))
            completion = {"rewind_months": [12] if kind == "young" else []}
            made[kind] = harness.estimate_until(
                config, planted.AS_OF, "margins", completion=completion
            )
        return made[kind]

    return of


@pytest.mark.parametrize("kind", KINDS)
def test_moc_c_covers_the_truth_as_often_as_it_claims(tables, kind):
    components = tables(kind)["moc_components"].query("category == 'C'").groupby("segment")
    covered = components.original.min() * (1 + components.value.sum()) >= TRUTH
    assert covered.mean() == approx(stats.norm.cdf(1), abs=0.05)


def test_the_back_tests_error_is_the_scatter_of_its_bias(tables):
    rows = tables("young")["completion_backtest"].query(
        "method == 'runoff' and scope == 'covered' and rewind_date.isna() and segment.notna()"
    )
    assert rows.standard_error.mean() == approx(rows.bias.std(), rel=0.2)
    without_tables = np.sqrt(rows.standard_error**2 - rows.table_error**2)
    assert without_tables.mean() < 0.9 * rows.bias.std()
