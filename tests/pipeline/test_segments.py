"""One run with a horizon and a method per segment, against the calculator with each for all."""

from contextlib import closing
from datetime import date

import pytest
from pytest import approx

from lgd_pipeline.audit.explain import trace_account
from lgd_pipeline.errors import InputError
from lgd_pipeline.model import Model
from lgd_pipeline.steps.approved import refuse_misuse
from lgd_pipeline.steps.run import Run
from lgd_pipeline.store.results import Result
from tests import harness
from tests.calculator import calculate
from tests.calculator.ledgers import AS_OF, random_ledger, write_csv

pytestmark = pytest.mark.slow

HOMES = "people's {{ homes }}"
# One is shorter than the book's 24 months and ends on a review, and one is longer.
OWN = {"cards": (12, "mrr"), HOMES: (40, "runoff")}
SEGMENTS = {
    name: {"workout": {"horizon_months": horizon}, "completion": {"method": method}}
    for name, (horizon, method) in OWN.items()
}


@pytest.fixture(scope="module")
def book():
    defaults, flows, _ = random_ledger(3, 400)
    for row in defaults:
        row["segment"] = HOMES if int(row["account_id"]) % 2 else "cards"
    return defaults, flows


@pytest.fixture(scope="module")
def config(once, book):
    def make(folder):
        sections = {
            "workout": {"horizon_months": 24},
            "completion": {"method": "curve", "rewind_months": [12]},
            "in_default": {"min_cell_defaults": 1},
        }
        harness.compute(write_csv(folder, *book, **sections), AS_OF, segments=SEGMENTS)

    return once("own-horizons", make) / "lgd.toml"


@pytest.fixture(scope="module")
def result(config):
    return config.parent / "output" / str(AS_OF)


@pytest.mark.parametrize("segment", OWN)
def test_a_segment_gets_what_its_settings_would_give_for_the_whole_book(book, result, segment):
    horizon, method = OWN[segment]
    whole = calculate(*book, AS_OF, horizon_months=horizon, method=method)
    expected = [row for row in whole.defaults if row["segment"] == segment]
    got = harness.defaults(result).query("segment == @segment")
    assert got["status"].tolist() == [row["status"] for row in expected]
    assert {"open", "expired"} <= set(got["status"])
    for ours, theirs in (("realised_lgd",) * 2, ("completed_lgd", f"completed_lgd_{method}")):
        assert got[ours].tolist() == approx([row[theirs] for row in expected], abs=1e-9)

    curve = harness.table(result, "recovery_curves").query("segment == @segment")
    assert curve["simple"].tolist() == approx([p["simple"] for p in whole.recovery_curves[segment]])
    keys = ["segment", "bucket", "month_in_default", "has_recent_recovery"]
    table = harness.table(result, "in_default_table").set_index(keys)["estimate"]
    cells = {
        key: cell["lgd"]
        for key, cell in whole.in_default_table.items()
        if key[0] == segment and cell["lgd"] is not None
    }
    assert {key: table[key] for key in cells} == approx(cells)
    assert (
        Model.load(result / "model.json").segments[segment].in_default.table.months[-1] == horizon
    )
    months = harness.table(result, "mrr_table").query("segment == @segment")["month_in_default"]
    assert months.max() == horizon


@pytest.mark.parametrize("segment", OWN)
def test_explain_lists_the_forecast_of_the_segments_method(config, result, segment):
    assert harness.summary(result)["completion_method"] == "by segment"
    own = harness.defaults(result).query("segment == @segment and status == 'open'")
    loan = own.loc[own["forecast_value"].idxmax()]
    settings = harness.settings_of(config, segments=SEGMENTS)
    flows = trace_account(loan["account_id"], Result(result), settings).forecast
    assert (flows[-1]["month_in_default"], flows[-1]["method"]) == OWN[segment]
    assert sum(flow["present_value"] for flow in flows) == approx(loan["forecast_value"])


def test_an_approved_model_holds_each_segment_to_its_horizon(config, result):
    def score(segments):
        model = {"approved": str(result / "model.json")}
        settings = harness.settings_of(config, model=model, segments=segments)
        with closing(Run(settings, date(2024, 7, 31))) as run:
            refuse_misuse(run)

    score(SEGMENTS)
    for cards in ({}, {"cards": {"workout": {"horizon_months": 13}}}):
        with pytest.raises(InputError, match=r"segments\.cards\.workout\.horizon_months = 12\."):
            score({HOMES: SEGMENTS[HOMES]} | cards)
