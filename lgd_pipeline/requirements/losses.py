"""Verdicts on the definition of default, realised LGD and the long-run average."""

from lgd_pipeline.estimation.calibration.outputs import LONG_RUN_AVERAGES
from lgd_pipeline.estimation.completion.backtest import overall_bias
from lgd_pipeline.estimation.completion.methods import chosen_method
from lgd_pipeline.estimation.completion.outputs import COMPLETION_BACKTEST, HORIZON
from lgd_pipeline.estimation.downturn.impact_outputs import DOWNTURN_RECOVERIES
from lgd_pipeline.estimation.reference_data.outputs import RECONCILIATION
from lgd_pipeline.requirements.facts import (
    Case,
    Verdict,
    departed,
    met,
    met_if,
    not_covered,
    of_the_data,
    tested_by,
)

GIVEN_LGD = not_covered("The defaults bring their LGD ready, so how it was measured is not known.")
NO_LEDGER = not_covered("There is no ledger of dated cash flows to check it on.")
_GIVEN_DEFAULTS = not_covered("The defaults and their cures are taken as the bank gives them.")
_FROM_ALL_WORKOUTS = ("runoff", "curve", "bayes")


def past_due(case: Case, amount: float | None = None, share: float | None = None) -> Verdict:
    """With the thresholds of materiality that the text sets, if it does."""
    columns = case.facts.tape_columns
    if not {"days_past_due", "months_past_due"}.intersection(columns):
        return _GIVEN_DEFAULTS
    if "days_past_due" not in columns:
        return not_covered("The tape counts arrears in months, so the days could not be checked.")
    days, least, part = (
        case.setting(f"default.{key}")
        for key in ("days_past_due", "min_past_due_amount", "min_past_due_share")
    )
    did = f"An account defaults over {days} days past due, as the tape counts them"
    is_filtered = "past_due_amount" in columns and (least or part)
    if days != 90 or (amount is None and not is_filtered):
        return met_if(days == 90, f"{did}.")
    if "past_due_amount" not in columns:
        return not_covered(f"{did}. It has no past_due_amount, so no threshold was applied.")
    did += f", if it then owes over {least:g} in the book's currency and {part:.0%} of its balance."
    if amount is None:
        return not_covered(f"{did} These thresholds are not checked against the text's limits.")
    if part != share or not least:
        return departed(did)
    if least != amount:
        return not_covered(f"{did} The bank must confirm that this is the amount for its loans.")
    return not_covered(f"{did} It is not checked that the arrears were material on each day.")


@of_the_data
def probation(case: Case) -> Verdict:
    if not case.facts.settings.has_tape:
        return _GIVEN_DEFAULTS
    has_flag = "is_default" in case.facts.tape_columns
    months = case.facts.settings.default.probation(has_flag)
    if has_flag and months < 3:
        return not_covered("The tape's own default flag is taken to hold the probation.")
    return met_if(months >= 3, f"A cure needs {months} months in a row without a trigger.")


@of_the_data
def redefaults(case: Case) -> Verdict:
    if case.facts.is_lgd_given:
        return GIVEN_LGD
    months = case.setting("workout.redefault_months")
    return met_if(months >= 9, f"A default within {months} months of a cure joins the earlier one.")


def other_exposure(case: Case) -> Verdict | None:
    """The departure, if a loss is not divided by what was owed at default."""
    if case.setting("workout.net_financial_collateral"):
        return departed("Financial collateral is taken off the exposure before LGD is measured.")
    if share := case.setting("workout.collection_cost_share"):
        return departed(f"The exposure is grossed up by {share:.1%} for the costs of collection.")
    return None


@of_the_data
def loss_over_exposure(case: Case) -> Verdict:
    if case.facts.is_lgd_given:
        return GIVEN_LGD
    drawn = ", with later drawings" * (case.setting("workout.drawings") == "exposure")
    return other_exposure(case) or met(f"Each loss is divided by the supplied EAD{drawn}.")


@of_the_data
def discounting(case: Case) -> Verdict:
    if case.facts.is_lgd_given:
        return GIVEN_LGD
    rate, spread = case.setting("workout.discount_rate"), case.setting("workout.reference_spread")
    if rate != "reference":
        return departed(
            "Flows are discounted at the "
            f"{'contract rate' if rate == 'contract' else f'fixed rate of {rate:.2%}'}."
        )
    if stale := case.finding("reference_rate_stale", "one_reference_rate"):
        return departed(stale.message)
    did = (
        f"Flows are discounted at the supplied reference rate of the default date, plus "
        f"{100 * spread:g} points."
    )
    if spread == 0.05 and not case.facts.settings.has_ledger:
        return not_covered(f"{did} Without a ledger, the dates of the flows are assumed.")
    return met_if(spread == 0.05, did)


@of_the_data
def costs(case: Case) -> Verdict:
    if case.facts.is_lgd_given:
        return GIVEN_LGD
    if (rate := case.model.allocated_cost_rate) is not None:
        if mismatch := case.finding("indirect_costs_mismatch"):
            return departed(mismatch.message)
        did = (
            f"Realised LGD holds the supplied direct costs, and indirect ones of {rate:.2%} of the "
            "balance a year while the workout lasts."
        )
        if not case.facts.settings.has_ledger:
            return not_covered(f"{did} Without a ledger, their dates are assumed.")
        if not rate:
            return not_covered(f"{did} The bank must confirm that it has no indirect cost.")
        # An approved model publishes no such table.
        direct = case.rows(DOWNTURN_RECOVERIES)["costs"]
        if len(direct) and not direct.any():
            return not_covered(f"{did} The ledger has no direct cost, which the bank must confirm.")
        return met(did)
    if case.model.indirect_cost:
        return departed("One year's indirect costs are added after the downturn.")
    return departed("No indirect costs are supplied, so none is counted.")


@of_the_data
def cures_with_interest(case: Case) -> Verdict:
    if case.facts.is_lgd_given:
        return GIVEN_LGD
    fitted_with = case.facts.model.fitted_with
    if not fitted_with.is_cure_discounted or fitted_with.is_cure_capped_at_ead:
        return departed("A cure's balance is not discounted, or is capped at EAD.")
    if not case.setting("workout.cure_with_interest"):
        return departed("A cure without a given balance is valued without interest.")
    if lacking := case.finding("cure_without_contract_rate"):
        return departed(lacking.message)
    if case.facts.settings.has_tape:
        return met("A cure recovers its balance on the tape, discounted.")
    return not_covered(
        "A cure recovers its given balance, discounted. One without a balance recovers what is "
        "left with interest at the contract rate, but with no fees."
    )


@of_the_data
def drawings(case: Case) -> Verdict:
    if not case.facts.settings.has_ledger:
        return NO_LEDGER
    if case.facts.settings.inputs.cashflows is None and "drawn" not in case.facts.tape_columns:
        return not_covered("The tape has no column of amounts drawn.")
    place = " and to the exposure" if case.setting("workout.drawings") == "exposure" else ""
    return met(f"The drawings in the ledger are discounted, and add to the loss{place}.")


def floor_at_zero(_: Case) -> Verdict:
    return met("A default's LGD is at least 0 in both averages, and has no cap.")


@of_the_data
def all_defaults(case: Case) -> Verdict:
    if left_out := case.finding(
        "open_without_ledger", "defaults_netted", "defaults_without_exposure"
    ):
        return departed(left_out.message)
    if count := case.set_aside_defaults:
        return departed(f"It leaves out {count:,} defaults, which are set aside for bad data.")
    rows = case.facts.table(RECONCILIATION)
    if ((rows["treatment"] == "filtered_out") & (rows["input_name"] != "cashflows")).any():
        return not_covered("A filter leaves rows out. The bank must show that none is in scope.")
    if undated := case.finding("defaults_without_date"):
        return not_covered(undated.message)
    merged = ", some as part of an earlier one" if case.finding("redefaults_merged") else ""
    return met(f"Every supplied default up to the reporting date is used{merged}.")


@of_the_data
def default_weighted(case: Case) -> Verdict:
    if left_out := case.finding("open_without_ledger"):
        return departed(left_out.message)
    lra, as_of = case.model.calibration.lra_lgd, case.facts.model.calibrated_as_of
    return met(f"The LRA of {lra:.1%} is the plain mean of the defaults as of {as_of}.")


def observed_average(case: Case) -> Verdict:
    row = case.rows(LONG_RUN_AVERAGES).iloc[0]
    if not (closed := row["defaults"] - row["open_defaults"]):
        return not_covered("No workout has closed.")
    did = (
        f"It is {row['observed_average_lgd']:.1%} on {closed:,} closed workouts, and given by "
        "grade."
    )
    if not case.setting("workout.write_off_ends_workout"):
        return departed(f"{did} A write-off does not close a workout.")
    return met(did)


@tested_by("completion.material_bias", "completion.min_segment_defaults")
def horizon(case: Case) -> Verdict:
    months, rows = case.setting("workout.horizon_months"), case.rows(HORIZON)
    if rows.empty:
        return not_covered(
            f"It is {months} months, and there are no dated recoveries to support it."
        )
    if doubt := case.finding("horizon_too_short", "horizon_unproven"):
        return (departed if doubt.code == "horizon_too_short" else not_covered)(doubt.message)
    return met(
        f"It is {months} months, and 95% of recoveries come by month {rows['months_to_95'].item()}."
    )


@of_the_data
def recovery_patterns(case: Case) -> Verdict:
    if not case.facts.settings.has_ledger:
        return NO_LEDGER
    if case.facts.model.fitted_with.completion is None:
        return not_covered("The approved model does not record its completion method.")
    method = case.setting("completion.method")
    whose = "closed and open workouts" if method in _FROM_ALL_WORKOUTS else "closed workouts alone"
    return met_if(method in _FROM_ALL_WORKOUTS, f"The method {method} learns from {whose}.")


@tested_by("completion.material_bias", "completion.min_segment_defaults")
def forecast_backtest(case: Case) -> Verdict:
    settings = case.facts.settings
    if not settings.has_ledger:
        return NO_LEDGER
    fitted = case.facts.model.fitted_with.completion and case.setting("completion.method")
    if fitted != settings.of(case.segment).completion.method:
        return not_covered("This run did not back-test the method behind the approved model.")
    if biased := case.finding("completion_biased"):
        return departed(biased.message)
    if (
        found := overall_bias(case.facts.table(COMPLETION_BACKTEST), case.segment, settings)
    ) is None:
        return not_covered("Too few earlier forecasts could be scored.")
    method, (bias, error) = chosen_method(settings.of(case.segment)), found
    return met(
        f"Earlier forecasts by {method} missed by {100 * bias:+.1f} points, with an error of "
        f"{100 * error:.1f}."
    )


def calibration(case: Case) -> Verdict:
    if missed := case.finding("calibration_clipped"):
        return departed(missed.message)
    as_of = case.facts.model.calibrated_as_of
    return met(f"The estimates were brought to the segment's LRA as of {as_of}.")
