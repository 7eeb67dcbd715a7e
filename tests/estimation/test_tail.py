import numpy as np
import pytest
from pytest import approx

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.completion.tail import RunOffTable, along_curve, decaying, held, like
from tests.estimation.scored_book import configured

MONTHS = np.arange(36)


def table(paid, closed=0.0, seen=12, defaults=1000):
    """The sums that these monthly rates leave, with no noise."""
    paid = paid * np.ones(len(MONTHS))
    base = defaults * np.append(1, np.cumprod(1 - paid - closed)[:-1]) * (seen > MONTHS)
    return RunOffTable(base, base * paid, 0 * base, base * (1 - paid - closed), seen <= MONTHS)


@pytest.mark.parametrize("decay", [0.01, 0.03, 0.15])
def test_the_tail_finds_a_planted_decay(decay):
    truth = 0.05 * np.exp(-decay * MONTHS)
    rates = decaying(table(truth, closed=0.02))
    assert rates.paid[12:] == approx(truth[12:], rel=0.04)
    assert rates.shed[12:] == approx(truth[12:] + 0.02, rel=0.04)


def test_rates_that_rise_are_not_extrapolated_upwards():
    rising = table(0.01 * np.exp(0.05 * MONTHS))
    assert decaying(rising).paid == approx(held(rising).paid)


def test_two_months_of_history_take_the_usual_decay():
    assert decaying(table(0.04, seen=2)).paid[11] == approx(0.04 * np.exp(-0.05 * 10))


def test_the_last_default_closing_does_not_end_a_young_books_workouts():
    young = table(0.05)
    young.base[11], young.cash[11], young.kept[11], young.is_beyond_history[11] = 1, 0, 0, True
    assert young.rates.shed[11] == 1
    assert young.extended(held(young)).rates.shed[11] < 0.25


def test_a_tail_like_another_segments_takes_its_rates():
    young, older = table(0.05), table(np.where(MONTHS < 24, 0.01, 0.2), seen=36)
    paid = young.extended(like(older)(young)).rates.paid
    assert paid == approx(np.repeat([0.05, 0.01, 0.2], 12))


def test_a_tail_along_a_curve_recovers_what_the_curve_adds():
    young = table(0.03, closed=0.01)
    paid, shed = young.extended(along_curve({12: 0.3, 24: 0.42, 30: 0.45})(young)).rates
    cash = paid * np.append(1, np.cumprod(1 - shed)[:-1])
    assert cash[12:] == approx(np.repeat([0.01, 0.005, 0], [12, 6, 6]))


@pytest.mark.parametrize(
    ("given", "remedy"),
    [
        ({}, "give either"),
        ({"like": "a", "recovered": {"12": 0.3}}, "give either"),
        ({"recovered": {"12": 0.3, "24": 0.2}}, "must not fall"),
        ({"recovered": {"12": 30}}, "2"),
    ],
)
def test_a_tail_that_makes_no_sense_is_refused(given, remedy):
    with pytest.raises(InputError, match=remedy):
        configured(completion={"method": "runoff", "extend_tail": True, "tails": {"new": given}})


def test_a_given_tail_is_not_silently_unused():
    with pytest.raises(InputError, match="needs extend_tail"):
        configured(completion={"tails": {"new": {"like": "old"}}})


def test_the_tail_does_not_collect_everything():
    paid, shed = decaying(table(0.15, seen=6))
    assert paid[6:] @ np.append(1, np.cumprod(1 - shed[6:])[:-1]) == approx(2 / 3)


def test_cures_die_away_faster_than_payments():
    cures = table(0.04)
    paid = decaying(cures._replace(cured=cures.cash)).paid
    assert paid[16] == approx(paid[14] / 2)


def test_a_curve_is_followed_though_the_last_default_seen_has_closed():
    young = table(0.03)
    young.base[11], young.cash[11], young.kept[11], young.is_beyond_history[11] = 1, 0, 0, True
    paid, shed = young.extended(along_curve({12: 0.3, 24: 0.42})(young)).rates
    assert paid[12:] @ np.cumprod(1 - shed)[11:-1] == approx(0.12, abs=0.005)
