"""Planted downturns, and none, on whole books with a segment per seed."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests import harness
from tests.books import planted

pytestmark = [pytest.mark.slow, pytest.mark.simulation, pytest.mark.xdist_group("downturns")]

SEEDS = 8
EFFECT = 1.3


def is_downturn(book):
    return book.year.isin([2015, 2020])


def hit(book):
    return book.assign(loss=book.loss * np.where(is_downturn(book), EFFECT, 1))


def with_ltv(book, ltv):
    return book.assign(ltv=ltv.round(3), loss=0.2 + 0.5 * ltv.round(3))


def better_mix(seed):
    """In a downturn mostly low LTVs default, so that its mean LGD is no higher than usual."""
    book = planted.loans(seed, 6000)
    return hit(with_ltv(book, book.ltv ** np.where(is_downturn(book), 4, 1)))


def drifting_mix(seed):
    book = planted.loans(seed, 6000, first="2015-01")
    book = with_ltv(book, (book.year - 2015) / 9 * 0.6 + 0.4 * book.ltv)
    return book.assign(loss=book.loss * np.where(book.year == 2015, EFFECT, 1))


def sold_in_downturn(seed):
    book = planted.loans(seed, 5000, first="2008-01").assign(is_lump=True, cure_rate=0.0)
    sold = 1970 + (book.month + book.close_after) // 12
    return book.assign(loss=np.where(np.isin(sold, [2015, 2020]), 0.5, 0.25))


def slow_sales(seed):
    book = sold_in_downturn(seed)
    book["close_after"] = np.random.default_rng([seed, 3]).integers(6, 49, len(book))
    sold = 1970 + (book.month + book.close_after) // 12
    return book.assign(loss=np.where(np.isin(sold, [2015, 2020]), 0.5, 0.25))


def thin_downturn(seed):
    """Plenty of defaults in calm years, and a dozen in each downturn."""
    book = planted.loans(seed, 800)
    book = book[~is_downturn(book) | (book.groupby("year").cumcount() < 12)]
    return book.assign(loss=np.where(is_downturn(book), 0.9, book.loss))


def cures_hit(seed):
    book = planted.loans(seed, 6000).assign(loss=0.5)
    return book.assign(cure_rate=np.where(is_downturn(book), 0.25, 0.5))


KINDS = {
    "calm": lambda seed: planted.loans(seed, 5000),
    "better mix": better_mix,
    "drifting mix": drifting_mix,
    "sold": sold_in_downturn,
    "thin": thin_downturn,
    "cures hit": cures_hit,
    "slow sales": slow_sales,
}
LTVS = [0.15, 0.85]


@pytest.fixture(scope="module", params=["tree", "linear"])
def result(request, tmp_path_factory):
    books = [
        make(100 * number + seed).assign(segment=f"{kind}/{seed}")
        for number, (kind, make) in enumerate(KINDS.items())
        for seed in range(SEEDS)
    ]
    book, flows = planted.settle(pd.concat(books))
    portfolio = pd.DataFrame(
        [(f"{name} {ltv}", name, ltv) for name in book.segment.unique() for ltv in LTVS],
        columns=["account_id", "segment", "ltv"],
    ).assign(ead=1000, pd=0.02, exposure_class="other_retail")
    config = planted.write(tmp_path_factory.mktemp("book"), book, flows, portfolio)
    model = {"drivers": ["ltv"], "family": request.param}
    return harness.compute(
        config, planted.AS_OF, model=model, downturn={"periods": planted.DOWNTURNS}
    )


def of(table, kind):
    return table[table.segment.str.startswith(kind)]


def warned(result, code, kind):
    return sum(finding["segment"].startswith(kind) for finding in harness.findings(result, code))


def downturn_lgd(result, kind, ltv):
    loans = of(harness.portfolio(result), kind)
    return loans[loans.account_id.str.endswith(str(ltv))].downturn_lgd.mean()


@pytest.mark.parametrize("ltv", LTVS)
def test_a_better_mix_does_not_hide_a_downturn(result, ltv):
    truth = 0.7 * (0.2 + 0.5 * ltv) * EFFECT
    assert downturn_lgd(result, "better mix", ltv) == approx(truth, abs=0.035)


# A tree's few buckets cannot follow a driver that drifts within them.
@pytest.mark.parametrize("result", ["linear"], indirect=True)
@pytest.mark.parametrize("ltv", LTVS)
def test_a_drifting_mix_does_not_hide_a_downturn(result, ltv):
    truth = 0.7 * (0.2 + 0.5 * ltv) * EFFECT
    assert downturn_lgd(result, "drifting mix", ltv) == approx(truth, abs=0.035)


def test_a_downturn_that_hits_sales_is_found_in_earlier_defaults(result):
    table = of(harness.table(result, "downturn"), "sold")
    # Of a year's defaults sold 18 to 30 months on, at best 114 in 156 are sold in one year.
    assert table.downturn_lgd.mean() == approx(0.25 + 0.25 * 114 / 156, abs=0.02)
    assert not warned(result, "downturn_below_reference", "sold")
    assert not warned(result, "downturn_like_chance", "sold")


def test_a_thin_downturn_takes_the_fallback(result):
    table = of(harness.table(result, "downturn"), "thin")
    assert set(table.method) == {"fallback"}
    assert (table.downturn_lgd - table.calibrated_lgd).tolist() == approx([0.15] * SEEDS)
    assert warned(result, "downturn_fallback", "thin") == SEEDS


def test_noise_is_named_as_noise(result):
    table = of(harness.table(result, "downturn"), "calm")
    assert table.downturn_factor.mean() == approx(table.chance_factor.mean(), abs=0.025)
    assert warned(result, "downturn_like_chance", "calm") >= SEEDS - 2
    assert not warned(result, "downturn_like_chance", "better mix")


def test_noise_in_one_bucket_is_not_its_downturn(result):
    assert of(harness.table(result, "downturn_buckets"), "calm").downturn_factor.max() < 1.3


def test_a_downturn_of_cures_is_over_once_the_cures_are(result):
    table = of(harness.table(result, "in_default_downturn"), "cures hit")
    add_on = table.groupby("month_in_default").add_on.mean()
    # Downturn years lose 0.375 and the others 0.25, so the long run loses 0.269.
    assert add_on[0] == approx(0.375 - 0.269, abs=0.02)
    assert add_on[[12, 24]].max() < 0.02
    assert not table.query("month_in_default >= 36").is_measured.any()
    assert add_on[36] == approx(add_on[0])


def test_a_loan_late_in_workout_takes_the_downturn_of_those_sold_in_one(result):
    table = of(harness.table(result, "in_default_downturn"), "slow sales")
    # At month 36 the sale is 1 to 12 months off, so at best three in four fall in one year.
    worst, long_run = 0.25 + 0.25 * 0.75, 0.25 + 0.25 * 2 / 14
    found = table.query("month_in_default == 36").add_on.mean()
    assert found == approx(worst - long_run, abs=0.03)
