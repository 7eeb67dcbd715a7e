"""A horizon and a method per segment, and the evidence for the horizon, on planted timings."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from lgd_pipeline.capital.regulation import load_regulation
from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.completion.horizon import assess_horizon
from lgd_pipeline.estimation.recovery_curves.fit import fit_curves
from tests.estimation.scored_book import configured


def horizons(**months):
    return {name: {"workout": {"horizon_months": each}} for name, each in months.items()}


def assess(ages, closes, paid_in=None, share=0.5, names=("cards",), **settings):
    """Each default brings `share` of its EAD at once, in the month it closes or in `paid_in`."""
    ages, closes = np.broadcast_arrays(ages, closes)
    loans = pd.DataFrame(
        {
            "months_observed": ages,
            "close_vintage": np.where(closes <= ages, closes, np.nan),
            "status": np.where(closes <= ages, "repaid", "open"),
            "month_in_default": closes if paid_in is None else paid_in,
            "recovered_share": share,
        }
    )
    loans = pd.concat([loans.assign(segment=name) for name in names], ignore_index=True)
    sums = loans[loans["month_in_default"] <= loans["months_observed"]]
    evidence = assess_horizon(loans, sums, configured(**settings))
    return evidence.tables["horizon"].set_index("segment"), evidence.findings


# Of 100 defaults, 90 close in month 6, 6 in month 20 and 4 in month 30.
CLOSES = np.repeat([6, 20, 30], [90, 6, 4])


def test_each_segment_is_judged_on_its_own_horizon():
    table, [finding] = assess(80, CLOSES, names=("cards", "homes"), segments=horizons(cards=12))
    assert table["horizon_months"].to_dict() == {"cards": 12, "homes": 60}
    assert table["verdict"].to_dict() == {"cards": "too_short", "homes": "supported"}
    assert (finding.code, finding.segment) == ("horizon_too_short", "cards")
    assert finding.severity == "warning"
    cards = table.loc["cards"]
    assert (cards.recovered_after_horizon, cards.share_after_horizon) == approx((0.05, 0.1))
    for name in ("months_to", "closed_months_to", "months_to_close"):
        assert (cards[f"{name}_95"], cards[f"{name}_99"]) == (20, 30)
    assert cards.defaults_at_horizon == 100


def test_a_tenth_of_the_recoveries_is_too_much_to_miss_even_if_they_are_small():
    table, [finding] = assess(80, CLOSES, share=0.05, segments=horizons(cards=12))
    assert (table["verdict"].item(), finding.severity) == ("too_short", "info")


@pytest.mark.parametrize(
    ("book", "reason"),
    [
        ({"ages": 25, "closes": CLOSES}, "recoveries still come"),
        ({"ages": 80, "closes": CLOSES[::5]}, "only 20 defaults"),
        # Early payments, then silence: the houses have yet to be sold.
        ({"ages": 25, "closes": np.full(100, 40), "paid_in": 2}, "still open"),
    ],
)
def test_a_history_that_cannot_tell_says_so(book, reason):
    table, [finding] = assess(**book)
    assert (table["verdict"].item(), finding.code) == ("unproven", "horizon_unproven")
    assert reason in finding.message


def test_a_history_shorter_than_the_horizon_will_do_once_the_workouts_are_over():
    table, findings = assess(45, CLOSES)
    assert (table["verdict"].item(), findings) == ("supported", [])


def test_open_workouts_keep_a_growing_book_from_looking_quick():
    """With a tenth closing each month, 95% have closed by month 29: ln 0.05 / ln 0.9 = 28.4."""
    rows = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        ages = rng.geometric(1 / 20, 4000)
        rows.append(assess(ages, rng.geometric(0.1, 4000))[0])
    means = pd.concat(rows).select_dtypes("number").mean()
    assert means.months_to_close_95 == approx(29, abs=1)
    assert means.months_to_95 == approx(29, abs=1.5)
    assert means.closed_months_to_95 < 22


def test_the_books_curve_makes_no_step_where_a_segment_reaches_its_horizon():
    """Equal numbers recover 20% and 80% with T = 6, so the book recovers 50%."""
    parts = []
    for pool_id, (horizon, total) in enumerate([(18, 0.2), (60, 0.8)]):
        months = np.arange(1, horizon + 1)
        mean = total * (1 - np.exp(-months / 6))
        sums = {"recovered_share": 100 * mean, "recovered_share_squared": 100 * (mean**2 + 0.01)}
        keys = {"pool_id": pool_id, "cohort_year": 2020, "month_in_default": months}
        sizes = dict.fromkeys(["defaults", "exposure", "exposure_squared"], 100)
        parts.append(pd.DataFrame(keys | sizes | sums | {"recovered_value": 100 * mean}))
    pools = pd.DataFrame({"pool_id": [0, 1], "segment": ["cards", "homes"]})
    pools = pools.assign(rewind_months=0, basis=["pool", "book"])
    curves, _ = fit_curves(pd.concat(parts), pools, configured(segments=horizons(cards=18)))
    fit = curves[0]["homes"].least_squares
    assert (fit.r_inf, fit.mean_recovery_months) == approx((0.5, 6), rel=1e-3)


def test_the_regulations_limit_binds_each_segment():
    load_regulation(configured(regulation="cbr", segments=horizons(homes=84)))
    with pytest.raises(InputError, match=r"segments\.homes\.workout\.horizon_months = 85.* 84 "):
        load_regulation(configured(regulation="cbr", segments=horizons(homes=85)))


def test_a_given_tail_needs_runoff_only_in_its_own_segment():
    def given(book, **own):
        completion = {"method": book, "extend_tail": True, "tails": {"new": {"like": "old"}}}
        segments = {name: {"completion": {"method": method}} for name, method in own.items()}
        return configured(completion=completion, segments=segments)

    assert given("mrr", new="runoff").of("new").completion.tails
    assert given("runoff", old="mrr").of("new").completion.tails
    with pytest.raises(InputError, match="'new' has \"mrr\""):
        given("runoff", new="mrr")
