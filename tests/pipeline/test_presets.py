"""The eu and cbr presets on whole runs, and the table of requirements."""

from dataclasses import replace
from datetime import date
from functools import partial

import openpyxl
import pandas as pd
import pytest
from pytest import approx

from lgd_pipeline.capital.regulation import load_regulation
from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.downturn.stored import Downturn
from lgd_pipeline.evidence import Finding
from lgd_pipeline.model import Model
from lgd_pipeline.requirements import downturn, estimates, losses, russia
from lgd_pipeline.requirements.facts import Case, Facts
from tests import harness
from tests.calculator.ledgers import write_csv
from tests.estimation.scored_book import configured

AS_OF = "2024-12-31"
FACTORS = {"gdp_growth": "low", "unemployment": "high", "house_price_growth": "low"}
SEGMENTS = {
    "mortgage": {
        "downturn": {"factors": FACTORS, "min_defaults": 100},
        "model": {
            "family": "logistic",
            "drivers": ["ltv", "score"],
            "directions": {"ltv": "increasing"},
        },
    }
}


def statuses(result):
    return harness.table(result, "requirements").set_index("subject")["status"]


def test_a_preset_fills_in_only_what_the_user_left_out():
    workout = configured(regulation="eu", workout={"reference_spread": 0.04}).workout
    assert (workout.discount_rate, workout.reference_spread) == ("reference", 0.04)
    assert configured(regulation="eu", estimators="papers").workout.discount_rate == "contract"


def test_eu_without_reference_rates_says_what_to_supply(worked_example):
    with pytest.raises(InputError, match=r"\[inputs\.reference_rates\].*3-month EURIBOR"):
        harness.compute(
            worked_example, AS_OF, regulation="eu", workout={"discount_rate": "reference"}
        )


@pytest.mark.slow
def test_three_loans_by_hand(tmp_path):
    """The rate is 5% + 5%, and indirect costs are 3.65% of the balance a year: 0.01% a day."""

    def default(account, outcome, close_date):
        dates = {"default_date": "2021-01-31", "close_date": close_date}
        return {"account_id": account, "ead": 100, "interest_rate": 0.2, "outcome": outcome} | dates

    defaults = [
        default("paid", "written_off", "2021-03-31"),
        default("cured", "cured", "2021-02-28"),
        default("late", "repaid", "2021-02-10"),
    ]
    flows = [
        {"account_id": "paid", "date": "2021-02-28", "amount": 40},
        {"account_id": "paid", "date": "2021-12-31", "amount": 5},
        {"account_id": "late", "date": "2021-02-10", "amount": 100},
    ]
    rates = [{"date": "2021-01-01", "rate": 0.05}]
    costs = {"inputs.indirect_costs": {"path": "costs.csv"}}
    config = write_csv(tmp_path, defaults, flows, rates, regulation="eu", **costs)
    (tmp_path / "costs.csv").write_text("year,costs,npl_opening\n2021,3.65,100\n")
    result = harness.compute(config, "2021-12-31")

    def value(amount, days):
        return amount * 1.1 ** (-days / 365)

    recovered = {
        "paid": value(40 - 0.28, 28) - value(60 * 0.0031, 59) + value(5, 334),
        "cured": value(100 * 1.2 ** (28 / 365) - 0.28, 28),
        "late": value(100 - 0.1, 10),
    }
    got = harness.defaults(result).set_index("account_id")["realised_lgd"]
    assert got.to_dict() == approx({name: 1 - each / 100 for name, each in recovered.items()})
    own = Model.load(result / "model.json").segments["all"]
    assert (own.indirect_cost, own.downturn.method) == (0, "fallback")
    assert own.margins.components["A"]["unobserved_downturn"] > 0
    found = statuses(result)
    assert set(found[["Discount rate", "Downturn without losses", "All defaults"]]) == {"met"}
    assert set(found[["Downturn periods", "Downturn approach", "Economic indicators"]]) == {
        "departed"
    }
    assert found["Choice of the period"] == "not_covered"
    assert set(found[["Risk weights", "Days past due", "Distinct grades", "Cures"]]) == {
        "not_covered"
    }


@pytest.fixture(scope="module")
def eu_result(once, demo_config):
    def make(folder):
        config = harness.copy_inputs(demo_config.parent, folder)
        harness.run(config, AS_OF, regulation="eu", segments=SEGMENTS)

    return once("demo-eu", make) / "output" / AS_OF


@pytest.mark.slow
def test_the_demo_under_eu(eu_result):
    buckets = harness.table(eu_result, "grades")
    assert (buckets.groupby("segment")["final_lgd"].diff().dropna() >= -1e-12).all()
    assert set(buckets["step_light"].dropna()) == {"green"}
    families = harness.table(eu_result, "core_models").set_index("segment")["family"]
    assert families.to_dict() == {
        "cash_loan": "tree",
        "credit_card": "tree",
        "mortgage": "logistic",
    }
    costs = harness.table(eu_result, "indirect_cost_allocation")["cost_to_date"]
    assert costs.tolist() == approx([0.0174, 0.0277, 0.0085], abs=0.0025)
    found = statuses(eu_result)
    assert set(found[["Discount rate", "Costs", "Economic indicators", "Margin by grade"]]) == {
        "met"
    }
    assert found["Loss in default"] == "departed"
    assert not found.index.str.startswith("The setting").any()

    stressed = harness.table(eu_result, "in_default_downturn").query("segment == 'mortgage'")
    assert stressed["window_defaults"].between(30, 99).any()
    assert stressed["is_measured"].equals(stressed["window_defaults"] >= 100)

    parts = harness.table(eu_result, "defaulted_portfolio")
    in_default = harness.portfolio(eu_result).query("is_defaulted and has_unknown_driver")
    assert parts["fallback_exposures"].sum() == len(in_default) > 0
    add_on = parts[["downturn_part", "margin_part", "floor_part"]].sum(axis=1)
    assert (12.5 * add_on * parts["ead"]).tolist() == approx(parts["rwa"].tolist())
    severity = harness.table(eu_result, "elbe_conditions")["severity"]
    effect = parts["conditions_part"] + parts["downturn_part"]
    assert parts["conditions_part"].tolist() == approx((severity * effect).tolist(), abs=1e-4)


def facts_of(result):
    settings = harness.settings_of(result.parents[1] / "lgd.toml", regulation="eu")
    return Facts(
        as_of=date.fromisoformat(AS_OF),
        settings=settings,
        regulation=load_regulation(settings),
        model=Model.load(result / "model.json"),
        findings=[],
        table=lambda table: harness.table(result, table.name),
        is_lgd_given=False,
        tape_columns=set(),
        set_aside_defaults={},
        is_frozen=False,
    )


def finds(code):
    return lambda facts: replace(facts, findings=[Finding(code, "It was found.")])


def shows(name, **columns):
    def change(facts):
        return replace(
            facts, table=lambda t: facts.table(t).assign(**columns if t.name == name else {})
        )

    return change


def fitted(section, **values):
    def change(facts):
        then = facts.model.fitted_with
        now = then.model_copy(update={section: getattr(then, section).model_copy(update=values)})
        return replace(facts, model=facts.model.model_copy(update={"fitted_with": now}))

    return change


def is_set(section, **values):
    def change(facts):
        now = getattr(facts.settings, section).model_copy(update=values)
        return replace(facts, settings=facts.settings.model_copy(update={section: now}))

    return change


def with_model(facts, **parts):
    own = facts.model.segments["cash_loan"].model_copy(update=parts)
    return replace(facts, model=facts.model.model_copy(update={"segments": {"cash_loan": own}}))


def without_margins(facts):
    margins = facts.model.segments["cash_loan"].margins
    return with_model(facts, margins=margins.model_copy(update={"moc_c_points": [0]}))


def on_unobserved_periods(facts):
    """The window is used all the same, with a margin, and final LGD is 20 points over the LRA."""
    own = facts.model.segments["cash_loan"]
    unseen = {"is_measured": False, "is_spanned": False}
    periods = [each.model_copy(update=unseen) for each in own.downturn.basis.periods]
    basis = own.downturn.basis.model_copy(update={"periods": periods})
    components = {"A": {"unobserved_downturn": 0.05}}
    return with_model(
        shows("final_lgd", final_lgd=own.calibration.lra_lgd + 0.2)(facts),
        downturn=own.downturn.model_copy(update={"basis": basis}),
        margins=own.margins.model_copy(update={"components": components}),
    )


def on_a_tape(facts):
    inputs = facts.settings.inputs.model_copy(update={"snapshots": facts.settings.inputs.defaults})
    settings = facts.settings.model_copy(update={"inputs": inputs})
    return replace(facts, settings=settings, tape_columns={"days_past_due", "past_due_amount"})


def on_the_fallback(facts):
    return with_model(facts, downturn=Downturn(method="fallback", add_on=0.15, cap=1.05))


def with_an_initial_gauc(facts):
    end = pd.Timestamp("2023-12-31")
    return shows("closed_backtest", initial_gauc=0.6, initial_end=end)(on_a_tape(facts))


def with_somers_d(facts):
    row = {"segment": "cash_loan", "indicator": 3, "result": "passed", "value": 0.2, "threshold": 0}
    return replace(on_a_tape(facts), table=lambda _: pd.DataFrame([row]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("judge", "sound", "fault", "status"),
    [
        (losses.all_defaults, None, partial(replace, set_aside_defaults={"": 3}), "departed"),
        (losses.all_defaults, None, finds("defaults_netted"), "departed"),
        (
            losses.all_defaults,
            None,
            shows("reconciliation", treatment="filtered_out"),
            "not_covered",
        ),
        (losses.loss_over_exposure, None, fitted("workout", collection_cost_share=0.1), "departed"),
        (russia.realised_lgd, None, fitted("workout", net_financial_collateral=True), "departed"),
        (losses.discounting, None, partial(replace, is_frozen=True), "not_covered"),
        (losses.costs, None, shows("downturn_recoveries", costs=0.0), "not_covered"),
        (losses.costs, None, partial(with_model, allocated_cost_rate=0.0), "not_covered"),
        (losses.past_due, on_a_tape, is_set("default", min_past_due_amount=1e6), "not_covered"),
        (losses.forecast_backtest, None, is_set("completion", material_bias=0.5), "not_covered"),
        (estimates.heterogeneity, None, is_set("model", grade_significance=0.49), "not_covered"),
        (
            estimates.closed_backtest,
            on_a_tape,
            is_set("validation", significance=1e-9),
            "not_covered",
        ),
        (
            estimates.missing_drivers,
            shows("defaulted_portfolio", fallback_exposures=0),
            shows("defaulted_portfolio", fallback_exposures=2),
            "not_covered",
        ),
        (russia.realised_lgd, None, fitted("workout", drawings="exposure"), "departed"),
        (
            russia.redefaults,
            fitted("workout", redefault_months=0),
            fitted("workout", redefault_months=9),
            "departed",
        ),
        (russia.somers_d, with_somers_d, is_set("default", driver_lag_months=24), "departed"),
        (
            downturn.without_losses,
            on_unobserved_periods,
            shows("final_lgd", final_lgd=0.6),
            "departed",
        ),
        (downturn.search, None, finds("macro_direction_reversed"), "departed"),
        (downturn.reference_value, None, shows("final_lgd", final_lgd=0.3), "not_covered"),
        (downturn.twenty_years, None, finds("macro_gaps"), "departed"),
        (
            russia.whole_cycle,
            None,
            fitted("downturn", periods=[("2015-01", "2015-12")]),
            "not_covered",
        ),
        (
            russia.unobserved_downturn,
            on_the_fallback,
            shows("portfolio_grades", highest_final_lgd=1.06),
            "departed",
        ),
        (estimates.margin_by_grade, None, without_margins, "departed"),
        (estimates.closed_backtest, on_a_tape, finds("closed_workouts_lose_more"), "departed"),
        (
            estimates.closed_ranking,
            with_an_initial_gauc,
            finds("closed_gauc_fell"),
            "departed",
        ),
        (
            estimates.closed_ranking,
            with_an_initial_gauc,
            shows("closed_backtest", initial_end=pd.Timestamp(AS_OF)),
            "not_covered",
        ),
        (estimates.closed_backtest, on_a_tape, is_set("validation", min_defaults=2), "not_covered"),
        (russia.somers_d, with_somers_d, finds("tape_gaps"), "not_covered"),
        (
            estimates.homogeneity,
            shows("grades", homogeneity_light="green"),
            shows("grades", homogeneity_light="amber"),
            "not_covered",
        ),
    ],
)
def test_a_requirement_is_met_only_without_the_fault(eu_result, judge, sound, fault, status):
    facts = sound(facts_of(eu_result)) if sound else facts_of(eu_result)
    assert judge(Case(facts, "cash_loan")).status == "met"
    assert judge(Case(fault(facts), "cash_loan")).status == status


@pytest.mark.slow
def test_the_back_test_and_its_workbook_agree_with_the_published_loans(eu_result):
    loans = harness.defaults(eu_result).query("segment == 'cash_loan' and status != 'open'")
    start, close = (pd.to_datetime(loans[name]) for name in ("default_date", "close_date"))
    end = pd.concat([start + pd.DateOffset(years=5), close], axis=1).min(axis=1)
    closed = loans[end.dt.year == 2024]
    expected = [
        len(closed),
        closed["final_lgd"].mean(),
        closed["realised_lgd"].clip(lower=0).mean(),
    ]
    table = harness.table(eu_result, "closed_backtest")
    whole = table[table["grade"].isna()].iloc[0]
    assert whole[["n", "estimated_lgd", "realised_lgd"]].tolist() == approx(expected)
    book = openpyxl.load_workbook(eu_result / "closed_backtest.xlsx")
    assert book.sheetnames == ["1.2", "2.0", "2.1", "3.0", "4.1", "4.2", "4.3"]
    assert [book["2.1"][cell].value for cell in ("E7", "G7", "H7", "AF7")] == approx(
        [*expected, whole["p_value"]]
    )
    assert sum(cell.value or 0 for cell in book["2.1"]["I7:AC7"][0]) == len(closed)
    at_default = (
        harness.table(eu_result, "closed_backtest_in_default").query("grade.isna()").iloc[0]
    )
    assert at_default[["n", "realised_lgd"]].tolist() == approx([expected[0], expected[2]])


@pytest.mark.slow
def test_an_override_is_a_departure_and_an_existing_model_is_taken_as_it_is(bank):
    defaults = pd.read_csv(bank.parent / "defaults.csv", dtype=str)
    is_large = defaults["ead"].astype(float) > 8000
    defaults = defaults.assign(
        old_lgd=0.05 + 0.05 * is_large, pool=is_large.map({False: "B", True: "=A1"})
    )
    defaults.to_csv(bank.parent / "defaults.csv", index=False)
    result = harness.compute(
        bank,
        AS_OF,
        regulation="eu",
        workout={"discount_rate": "contract"},
        segments={"mortgage": {"completion": {"method": "mrr"}}},
        capital={"overrides": {"lgd_floor_mortgage": 0.1, "pd_floor": 0.0005}},
        backtest={"lgd_column": "old_lgd", "grade_column": "pool"},
    )
    found = statuses(result)
    changed = ["The setting workout.discount_rate", "The setting completion.method"]
    assert set(found[[*changed, "Discount rate", "Open defaults", "LGD floors"]]) == {"departed"}
    assert found["PD floors"] == "met"
    table = harness.table(result, "closed_backtest").query("segment == 'cash_loan'").iloc[1:]
    assert table.set_index("grade")["estimated_lgd"].to_dict() == approx({"B": 0.05, "=A1": 0.1})
    assert harness.summary(result)["checks"]["closed_backtest"] is False
    assert "old_lgd" not in Model.load(result / "model.json").driver_kinds


@pytest.mark.slow
def test_an_approved_model_is_judged_on_how_it_was_fitted(bank, june_result):
    """It was fitted under basel3, and choosing cbr later does not make it a cbr model."""
    kept = {"is_cure_discounted": True, "is_cure_capped_at_ead": False}
    approved = {"approved": str(june_result / "model.json")}
    result = harness.compute(
        bank, AS_OF, regulation="cbr", model=approved, capital={"overrides": kept}
    )
    assert statuses(result)["The setting moc.monotone"] == "departed"
    assert not harness.findings(result, "settings_overruled")
    indicators = harness.table(result, "quality_indicators")
    assert set(indicators["indicator"]) == {3, 8, 10, 12}
    assert statuses(result)["Add-on for mortgages"] == "met"
    assert statuses(result)["Long-run average"] == "not_covered"
    ranking = Model.load(june_result / "model.json").segments["cash_loan"].initial_ranking
    then = harness.table(june_result, "closed_backtest").iloc[0]
    now = harness.table(result, "closed_backtest").iloc[0]
    assert (now["initial_gauc"], ranking.n) == (approx(then["gauc"]), then["n"])
