"""What comes beyond the history, after a write-off and after the horizon."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from lgd_pipeline.errors import InputError
from tests import harness
from tests.books import planted

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("late")]

SEEDS = 4
KINDS = ("old", "young", "written off early")


@pytest.fixture(scope="module")
def bank(tmp_path_factory):
    """The young segments have ten months of history. The last kind pays on after month 4."""
    firsts = dict(zip(KINDS, ("2012-01", "2024-02", "2021-01"), strict=True))
    book, flows = planted.settle(
        pd.concat(
            planted.loans(10 * number + seed, first=first).assign(segment=f"{kind}/{seed}")
            for number, (kind, first) in enumerate(firsts.items())
            for seed in range(SEEDS)
        )
    )
    is_early = book.segment.str.startswith("written") & ~book.is_cured
    book = book.assign(close_after=book.close_after.mask(is_early, 4))
    config = planted.write(tmp_path_factory.mktemp("book"), book, flows)
    return config, book.groupby("segment").lgd.mean()


def estimate(bank, **completion):
    return harness.estimate_until(bank[0], planted.AS_OF, "margins", completion=completion)


def errors(tables, bank, kind, column="lra_lgd"):
    error = tables["lra_range"].set_index("segment")[column] - bank[1]
    return error[error.index.str.startswith(kind)]


@pytest.fixture(scope="module")
def plain(bank):
    result = harness.compute(bank[0], planted.AS_OF, completion={"rewind_months": [12]})
    names = ("lra_range", "after_write_off", "write_off_backtest", "horizon")
    return result, {name: harness.table(result, name) for name in names}


def warned(result, code):
    return {finding["segment"].partition("/")[0] for finding in harness.findings(result, code)}


def test_the_range_holds_the_truth_and_closes_as_the_book_matures(bank, plain):
    result, tables = plain
    assert (errors(tables, bank, "young", "lra_low") < 0).all()
    assert (errors(tables, bank, "young", "lra_high") > 0.05).all()
    width = errors(tables, bank, "old", "lra_high") - errors(tables, bank, "old", "lra_low")
    assert width.tolist() == approx([0] * SEEDS, abs=1e-9)
    assert warned(result, "tail_not_forecast") == {"young"}
    young, loans = harness.summary(result)["segments"]["young/0"], harness.defaults(result)
    own = loans[loans.segment == "young/0"]
    share = own.completed_lgd[own.status == "open"].sum() / own.completed_lgd.sum()
    assert young["forecast_share"] == approx(share)
    assert young["lra_low"] < young["lra_lgd"] == young["lra_high"]


def test_a_tail_from_an_older_segment_finds_the_truth(bank):
    tails = {f"young/{seed}": {"like": f"old/{seed}"} for seed in range(SEEDS)}
    tables = estimate(bank, extend_tail=True, tails=tails)
    assert errors(tables, bank, "young").mean() == approx(0, abs=0.02)
    with pytest.raises(InputError, match="'older', which has no default"):
        estimate(bank, extend_tail=True, tails={"young/0": {"like": "older"}})


def test_recoveries_after_a_write_off_are_named_scored_and_forecast_on_request(bank, plain):
    result, tables = plain
    overstated = errors(tables, bank, "written").mean()
    assert overstated > 0.03
    assert warned(result, "write_off_recoveries_left_out") == {"written off early"}
    scores = tables["write_off_backtest"].query("rewind_date.isna()")
    bias = scores[scores.segment.str.startswith("written")].groupby("is_forecast").bias.mean()
    assert bias[False] > 0.04
    assert bias[True] == approx(0, abs=0.005)
    forecast = estimate(bank, forecast_after_write_off=True)
    assert errors(forecast, bank, "written").mean() == approx(0, abs=0.007)


def test_the_horizon_is_set_against_when_recoveries_come(bank, plain):
    result, tables = plain
    settled, flows = planted.settle(planted.loans(99, 50_000))
    paid = flows.merge(settled, on="account_id", suffixes=("", "_default"))
    by_month = np.bincount(paid.month - paid.month_default, paid.amount / paid.ead, 31)
    by_month += np.bincount(settled.close_after, settled.is_cured, 31)
    progress = by_month.cumsum() / by_month.sum()
    rows = tables["horizon"].set_index("segment")
    assert rows.months_to_95["old/0"] == approx((progress >= 0.95).argmax(), abs=1)
    assert rows.months_to_99["old/0"] == approx((progress >= 0.99).argmax(), abs=1)
    assert "minima" in rows.note["young/0"]
    assert pd.isna(rows.note["old/0"])
    assert not warned(result, "horizon_too_short")

    short = harness.compute(bank[0], planted.AS_OF, workout={"horizon_months": 12})
    late = harness.table(short, "horizon").set_index("segment").recovered_after_horizon
    assert late["old/0"] == approx(by_month[13:].sum() / len(settled), abs=0.005)
    assert "old" in warned(short, "horizon_too_short")


def test_the_margins_take_back_most_of_a_tail_that_errs_low(bank):
    """Ten months of history show neither the end of cures nor any write-off."""
    tables = estimate(bank, extend_tail=True)
    margin = tables["moc_components"].query("category != 'B'").groupby("segment").value.sum()
    covered = tables["lra_range"].set_index("segment").lra_lgd * (1 + margin) - bank[1]
    assert -0.2 < errors(tables, bank, "young").mean() < 0
    assert covered.filter(like="young").mean() > -0.04


def test_the_current_month_after_a_write_off_counts_once(tmp_path):
    """Defaults on the 5th are written off in month 1, then pay 5% of EAD on six 10ths."""
    days = pd.date_range("2021-01-01", "2024-11-01", freq="MS").repeat(40) + pd.Timedelta(days=4)
    loans = pd.DataFrame({"account_id": range(len(days)), "default_date": days, "ead": 100})
    loans = loans.assign(outcome="written_off", close_date=days + pd.Timedelta(days=2))
    flows = pd.concat(
        loans[["account_id"]].assign(date=days + pd.DateOffset(months=after, days=5), amount=5)
        for after in range(1, 7)
    )
    config = planted.write(tmp_path, *planted.settle(planted.loans(0, 10)))
    loans.to_csv(tmp_path / "defaults.csv", index=False)
    flows.to_csv(tmp_path / "cashflows.csv", index=False)
    completion = {"forecast_after_write_off": True}
    tables = harness.estimate_until(config, planted.AS_OF, "completed_lgd", completion=completion)
    # The five days left of the month are forecast pro rata, though its payment has come.
    assert tables["lra_range"].lra_lgd.item() == approx(0.7, abs=0.002)
