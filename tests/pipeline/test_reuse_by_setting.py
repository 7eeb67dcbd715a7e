"""Every single setting of the method is changed in turn, and the rerun must equal a fresh run."""

import random
from typing import Literal, get_args, get_origin

import pandas as pd
import pytest

from lgd_pipeline.errors import InputError
from lgd_pipeline.settings import Settings
from tests import harness
from tests.pipeline.reruns import AS_OF, assert_as_if_fresh, edit

SECTIONS = (
    *("quality", "workout", "completion", "in_default", "model", "downturn", "moc"),
    *("validation", "backtest", "pd_lgd", "capital"),
)
KEYS = [
    (section, key)
    for section in SECTIONS
    for key in Settings.model_fields[section].annotation.model_fields
]
PARTS = 12
# Where no other value follows from the setting's type.
GIVEN = {
    "quality.harmless_columns": ["noise"],
    "quality.blocking": ["all"],
    "workout.discount_rate": "reference",
    "completion.tails": {"credit_card": {"like": "cash_loan"}},
    "completion.rewind_months": [18],
    "model.drivers": ["ltv", "score", "region"],
    "model.categorical": ["region"],
    "model.external_column": "score",
    "model.approved": f"output/versions/{AS_OF}/0001/model.json",
    "model.directions": {"score": "increasing"},
    "model.lookup_edges": {"score": [600]},
    "downturn.factors": {"gdp_growth": "low"},
    "downturn.year_on_year": ["gdp_growth"],
    "downturn.indicators": {"gdp_growth": "gdp"},
    "downturn.periods": [["2017-01", "2017-12"]],
    "downturn.max_months": 18,
    "moc.components": [{"name": "own", "category": "A", "value": 0.02, "reason": "a gap"}],
    "moc.built_in": ["A"],
    "moc.confidence": 0.9,
    "pd_lgd.confidence": 0.99,
    "backtest.lgd_column": "noise",
    "backtest.grade_column": "region",
    "backtest.lgd_without_downturn_column": "noise",
    "backtest.elbe_columns": {"0": "noise"},
    "backtest.in_default_lgd_columns": {"0": "noise"},
    "backtest.initial_gauc": {"mortgage": 0.9},
    "capital.overrides": {"lgd_floor_mortgage": 0.5},
}
# A setting that means nothing, or is refused, without these.
BESIDE = {
    "model.external_column": {"family": "external", "external_scale": "higher_is_better"},
    "model.lookup_edges": {"family": "lookup"},
    "model.recalibrate": {"approved": GIVEN["model.approved"]},
    "completion.tails": {"extend_tail": True, "method": "runoff"},
    **{name: {"lgd_column": "noise"} for name in GIVEN if name.startswith("backtest.")},
}


def other_values(section, key, now):
    if f"{section}.{key}" in GIVEN:
        return [GIVEN[f"{section}.{key}"]]
    kind = Settings.model_fields[section].annotation.model_fields[key].annotation
    if get_origin(kind) is Literal:
        return [each for each in reversed(get_args(kind)) if each != now]
    if kind is bool:
        return [not now]
    return [each for each in map(kind, (now / 2, now * 1.02, now + 0.1, now + 2)) if each != now]


def with_another_value(bank, made, section, key):
    """The changes so far, and the first other value that the settings accept beside them."""
    now = getattr(getattr(harness.settings_of(bank, **made), section), key)
    for value in other_values(section, key, now):
        own = made.get(section, {}) | BESIDE.get(f"{section}.{key}", {}) | {key: value}
        try:
            harness.settings_of(bank, **made | {section: own})
        except InputError:
            continue
        return made | {section: own}
    return None


def test_every_setting_has_another_value_to_try(bank):
    assert [each for each in KEYS if not with_another_value(bank, {}, *each)] == []


@pytest.mark.simulation
@pytest.mark.parametrize("part", range(PARTS))
def test_after_a_change_to_any_setting(bank, part):
    """The changes pile up in a seeded order, so that one may switch on what reads the next."""
    keys = random.Random(0).sample(KEYS, len(KEYS))[part::PARTS]
    harness.compute(bank, AS_OF)
    made, compared = {}, 0
    for section, key in keys:
        changes = with_another_value(bank, made, section, key)
        changes = changes or with_another_value(bank, {}, section, key)
        try:
            result = harness.compute(bank, AS_OF, **changes)
        except InputError as refusal:
            with pytest.raises(InputError) as fresh:
                harness.compute(bank, AS_OF, output=f"refused-{key}", **changes)
            assert str(fresh.value) == str(refusal)
            harness.compute(bank, AS_OF, **made)
            continue
        assert_as_if_fresh(result, bank, **changes)
        # An approved model would leave the later settings nothing to move.
        made = made if "approved" in changes.get("model", {}) else changes
        compared += 1
    assert compared >= len(keys) - 3


@pytest.mark.simulation
def test_after_a_change_to_rates_currencies_or_how_a_file_is_read(bank):
    folder = bank.parent
    for name in ("defaults", "cashflows", "portfolio"):
        rows = pd.read_csv(folder / f"{name}.csv", dtype=str)
        rows["currency"] = rows["account_id"].str.endswith("7").map({True: "PLN", False: "EUR"})
        rows.to_csv(folder / f"{name}.csv", index=False)
    months = pd.date_range("2012-01", AS_OF, freq="MS")
    rates = pd.DataFrame({"date": months, "currency": "PLN", "rate": 1 + months.month / 100})
    rates.to_csv(folder / "exchange_rates.csv", index=False)
    made = {
        "inputs": {"exchange_rates": {"path": "exchange_rates.csv"}},
        "currency": {"reporting": "EUR", "quote": "foreign_per_reporting"},
        "workout": {"discount_rate": "reference"},
    }
    without_costs = {"cashflows": {"path": "cashflows.csv", "where": "kind <> 'cost'"}}
    before = harness.compute(bank, AS_OF, **made)
    for change in (
        lambda: edit(folder, "reference_rates", "rate"),
        lambda: edit(folder, "exchange_rates", "rate"),
        lambda: made["currency"].update(quote="reporting_per_foreign"),
        lambda: made["inputs"].update(without_costs),
    ):
        change()
        result = harness.compute(bank, AS_OF, **made)
        assert_as_if_fresh(result, bank, **made)
        assert not harness.defaults(result).equals(harness.defaults(before))
        before = result
