"""The tests and MoC B on whole books, a segment per seed."""

import numpy as np
import pandas as pd
import pytest

from tests import harness
from tests.books import planted

pytestmark = [pytest.mark.slow, pytest.mark.simulation, pytest.mark.xdist_group("observed")]

SEEDS = 10


def dead_driver(book):
    return book.assign(loss=book.loss.mask(book.year == 2024, 0.5))


def worse_newest(book):
    """The newest defaults lose 30% more."""
    return book.assign(cure_rate=book.cure_rate.mask(book.year == 2024, 1 - 0.7 * 1.3))


def narrowing_mix(book):
    """Lending drifts to high LTVs. The model stays right, though there is less to rank."""
    ltv = ((book.year - 2012) / 12 * 0.6 + book.ltv * 0.4).round(3)
    return book.assign(ltv=ltv, loss=0.25 + 0.5 * ltv)


def strong(book):
    return book.assign(loss=0.1 + 0.8 * book.ltv)


KINDS = {
    "steady": lambda seed: planted.loans(seed),
    "thin": lambda seed: planted.loans(seed, 700),
    "young": lambda seed: planted.loans(seed, 2000, first="2022-01"),
    "sales": lambda seed: planted.loans(seed).assign(is_lump=True),
    "sales without cures": lambda seed: planted.loans(seed).assign(is_lump=True, cure_rate=0.0),
    "narrowing": lambda seed: narrowing_mix(planted.loans(seed)),
    "dead driver": lambda seed: dead_driver(strong(planted.loans(seed, 6000))),
    "worse": lambda seed: worse_newest(planted.loans(seed, 12000)),
}
CORRECT = list(KINDS)[:6]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    books = [
        make(100 * number + seed).assign(segment=f"{kind}/{seed}")
        for number, (kind, make) in enumerate(KINDS.items())
        for seed in range(SEEDS)
    ]
    config = planted.write(tmp_path_factory.mktemp("book"), *planted.settle(pd.concat(books)))
    # LGD is linear in LTV, so this is the correct model.
    return harness.compute(config, planted.AS_OF, model={"drivers": ["ltv"], "family": "linear"})


def rows(result, name, *kinds):
    table = harness.table(result, name)
    return table[table.segment.str.partition("/")[0].isin(kinds)]


def test_a_correct_model_is_red_in_at_most_one_segment_in_twenty(result):
    tests = rows(result, "validation", *CORRECT)
    # The drivers of a narrowing book have drifted, which PSI rightly reports.
    tests = tests[(tests.test != "psi") | ~tests.segment.str.startswith("narrowing")]
    lights = pd.concat([tests, rows(result, "in_default_backtest", *CORRECT)])
    assert lights[lights.light == "red"].segment.nunique() <= len(CORRECT) * SEEDS / 20


def test_a_book_that_does_not_drift_is_seldom_charged_moc_b(result):
    moc_b = rows(result, "final_lgd", *CORRECT).moc_b
    assert (moc_b > 0).mean() <= 0.1
    assert moc_b.mean() < 0.015


def test_what_is_too_young_to_measure_is_not_assessed(result):
    level = rows(result, "moc_components", "sales without cures").query("name == 'out_of_time'")
    assert level.value.isna().all()
    tests = rows(result, "validation", "sales without cures").query("sample == 'out_of_time'")
    judged = tests[tests.light != "not_assessed"]
    assert set(judged.test) <= {"psi", "mean_recovery"}
    measured = rows(result, "moc_components", "steady").query("name == 'out_of_time'")
    assert measured.value.notna().all()


def test_a_dead_driver_turns_red(result):
    tests = rows(result, "validation", "dead driver").query("test == 'powerstat'")
    newest = tests.query("estimate == 'core' and sample == 'out_of_time'")
    assert newest.value.mean() == pytest.approx(0, abs=0.05)
    assert (newest.light == "red").mean() >= 0.8
    assert set(tests.query("sample == 'test'").light) == {"green"}


def test_a_level_error_of_30_per_cent_turns_red_and_is_charged(result):
    tests = rows(result, "validation", "worse").query(
        "test == 't_test' and estimate == 'calibrated' and sample == 'out_of_time'"
    )
    assert (tests.light == "red").mean() >= 0.9
    moc_b = rows(result, "final_lgd", "worse").moc_b
    assert moc_b.mean() == pytest.approx(0.3, abs=0.08)


def test_dispersion_is_that_of_outcomes_and_not_of_forecasts(result):
    # Beta(4m, 4(1 - m)) losses and 30% cures, with m uniform on 0.25 to 0.75.
    m = np.linspace(0.25, 0.75, 1001)
    variance = 0.7 * (m * (1 - m) / 5 + m**2) - (0.7 * m) ** 2
    gamma = variance.mean() / (0.7 * m * (1 - 0.7 * m)).mean()
    measured = rows(result, "dispersion", "steady", "young").gamma.dropna()
    assert measured.mean() == pytest.approx(gamma, abs=0.02)


def with_failed_cures(book, flows, seed=0):
    """Half of the loans that are lost in the end are first cured for a few months."""
    random = np.random.default_rng(seed)
    now = planted.month(planted.AS_OF)
    fails = book[~book.is_cured & (random.random(len(book)) < 0.5)]
    cured_after, again_after = random.integers(2, 6, len(fails)), random.integers(2, 8, len(fails))
    first = fails.assign(is_cured=True, close_after=cured_after)
    later = cured_after + again_after
    second = fails.assign(month=fails.month + later, close_after=fails.close_after - later)
    return pd.concat([book.drop(fails.index), first, second[second.month <= now]]), flows


def test_recent_cures_that_will_fail_do_not_flatter_the_newest_defaults(tmp_path):
    books = [planted.loans(seed, 8000).assign(is_lump=True) for seed in range(6)]
    config = planted.write(tmp_path, *with_failed_cures(*planted.settle(pd.concat(books))))
    result = harness.compute(config, planted.AS_OF)
    level = harness.table(result, "moc_components").query("name == 'out_of_time'")
    assert (level.corrected - level.original).mean() == pytest.approx(0, abs=0.04)
