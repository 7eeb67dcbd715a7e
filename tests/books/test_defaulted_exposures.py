"""ELBE against what the loans in default go on to pay."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests import harness
from tests.books import planted

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("defaulted")]

RATE = 0.2
SEEDS = 5


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The portfolio's EAD holds no interest, and its drivers have worsened since default."""
    books = [
        planted.loans(seed + 100 * is_lump).assign(segment=f"{kind}/{seed}", is_lump=is_lump)
        for kind, is_lump in (("instalments", False), ("sales", True))
        for seed in range(SEEDS)
    ]
    book, flows = planted.settle(pd.concat(books))
    now, held = planted.month(planted.AS_OF), planted.in_workout(book, flows)
    cures = held[held.is_cured].assign(month=held.month + held.close_after, amount=held.ead)
    later = pd.concat([flows[flows.month > now], cures[flows.columns]])
    value = (
        (later.amount * (1 + RATE) ** ((now - later.month) / 12)).groupby(later.account_id).sum()
    )
    held = held.assign(true_elbe=1 - held.account_id.map(value).fillna(0) / held.balance)

    closed = book[~book.is_cured & (book.month + book.close_after == now - 3)].head(20)
    closed = closed.assign(balance=closed.ead, default_date=planted.month_end(closed.month))
    in_cents = held.head(3).assign(balance=100 * held.balance)
    exposures = pd.concat([held[3:], closed, in_cents]).assign(
        kind=np.repeat(["held", "written off", "in cents"], [len(held) - 3, len(closed), 3])
    )
    portfolio = exposures[["account_id", "segment", "default_date"]].assign(
        ead=exposures.balance, ltv=1.0, pd=1.0, exposure_class="other_retail"
    )
    config = planted.write(tmp_path_factory.mktemp("book"), book, flows, portfolio)
    result = harness.compute(
        config, planted.AS_OF, model={"drivers": ["ltv"]}, workout={"discount_rate": RATE}
    )
    truth = exposures[["account_id", "kind", "true_elbe", "ltv"]]
    return result, harness.portfolio(result).merge(truth)


@pytest.mark.parametrize("segment", ["instalments", "sales"])
@pytest.mark.parametrize("months", [(0, 6), (6, 12), (12, 24), (24, 30)])
def test_elbe_is_the_loss_on_the_portfolios_own_balance(run, segment, months):
    loans = run[1].query("kind == 'held'")
    loans = loans[
        loans.segment.str.startswith(segment) & loans.months_in_default.between(*months, "left")
    ]
    error = np.average(loans.elbe - loans.true_elbe, weights=loans.ead)
    assert error == approx(0, abs=0.045)


def test_elbe_follows_the_drivers_at_default(run):
    loans = run[1].query("kind == 'held' and ltv < 0.3")
    assert np.average(loans.elbe - loans.true_elbe, weights=loans.ead) == approx(0, abs=0.04)


def test_a_written_off_balance_is_lost(run):
    result, loans = run
    assert loans.query("kind == 'written off'").elbe.tolist() == [1.0] * 20
    assert harness.findings(result, "defaulted_but_written_off")[0]["count"] == 20


def test_a_balance_in_other_units_is_named_and_not_believed(run):
    result, loans = run
    named = pd.read_csv(result / "findings" / "defaulted_balance_differs.csv")
    assert set(named.account_id) == set(loans.query("kind == 'in cents'").account_id)
