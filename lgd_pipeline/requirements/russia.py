"""Verdicts on what only the Bank of Russia asks."""

from datetime import timedelta

from lgd_pipeline.capital.outputs import MORTGAGE_ADD_ON, RWA_IMPACT
from lgd_pipeline.capital.profile import PORTFOLIO_GRADES
from lgd_pipeline.estimation.downturn.outputs import DOWNTURN
from lgd_pipeline.estimation.downturn.stored import Basis
from lgd_pipeline.estimation.grades.outputs import GRADES
from lgd_pipeline.estimation.indicators.outputs import QUALITY_INDICATORS
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.requirements.downturn import on_basis
from lgd_pipeline.requirements.estimates import on_earlier_drivers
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
from lgd_pipeline.requirements.losses import GIVEN_LGD, other_exposure


@of_the_data
def realised_lgd(case: Case) -> Verdict:
    if case.facts.is_lgd_given:
        return GIVEN_LGD
    if departure := other_exposure(case):
        return departure
    if case.setting("workout.drawings") == "exposure":
        return departed("Later drawings are added to the EAD by which a loss is divided.")
    if case.setting("workout.discount_rate") == 0:
        return departed("Flows are not discounted.")
    fitted_with = case.facts.model.fitted_with
    if not (fitted_with.is_cure_discounted or fitted_with.is_cure_capped_at_ead):
        return departed("A cure's balance is neither discounted nor capped at EAD.")
    how = "discounted" if fitted_with.is_cure_discounted else "undiscounted, up to EAD"
    did = f"The supplied flows and direct costs are discounted. A cure's balance counts {how}."
    if case.model.indirect_cost:
        did += " Indirect costs are added after the downturn, undiscounted."
    if not case.facts.settings.has_ledger:
        return not_covered(f"{did} Without a ledger, the dates of the flows are assumed.")
    return met(did)


@of_the_data
def redefaults(case: Case) -> Verdict:
    if case.facts.is_lgd_given:
        return GIVEN_LGD
    if not (months := case.setting("workout.redefault_months")):
        return met("Each default after a cure counts as a new one.")
    return departed(
        f"A default within {months} months of a cure joins the earlier one, so that the cure does "
        "not lower the average. Set workout.redefault_months = 0 to count it apart."
    )


def longest_workout(case: Case) -> Verdict:
    months = case.setting("workout.horizon_months")
    return met_if(months <= 84, f"It is {months} months.")


def whole_cycle(case: Case) -> Verdict:
    if short := case.finding("short_history"):
        return departed(short.message)
    if (troughs := case.setting("completion.min_history_troughs")) < 2:
        return not_covered(f"The settings ask for only {troughs} troughs.")
    if case.setting("downturn.periods"):
        return not_covered("The defaults span two periods that are named in the settings.")
    return met("The defaults span the troughs of two downturns.")


def years_of_data(case: Case) -> Verdict:
    if (years := case.model.history_years) is None:
        return not_covered("The approved model does not record its years of data.")
    if not (classes := set(case.rows(RWA_IMPACT)["exposure_class"])):
        return not_covered(f"The defaults span {years:.1f} years. No portfolio gives their class.")
    return met_if(
        years >= (7 if "corporate" in classes else 5), f"The defaults span {years:.1f} years."
    )


def yearly_review(case: Case) -> Verdict:
    calibrated = case.facts.model.calibrated_as_of
    # The calendar year under way still has time for its review, until its last day.
    is_recent = (case.facts.as_of + timedelta(1)).year - calibrated.year <= 1
    return met_if(is_recent, f"The calibration dates from {calibrated}.")


@on_basis
def downturn(case: Case, basis: Basis) -> Verdict:
    if case.setting("downturn.periods"):
        return not_covered("The periods are named in the settings, and taken as given.")
    if reversed_series := case.finding("macro_direction_reversed"):
        return departed(reversed_series.message)
    factors = sum(each.has_episode for each in basis.indicators)
    is_year = case.setting("downturn.min_months") == case.setting("downturn.max_months") == 12
    length = "of twelve months" if is_year else "that need not last twelve months"
    return met_if(factors > 1 and is_year, f"Macro series used: {factors}, for downturns {length}.")


def least_downturn_lgd(case: Case) -> Verdict:
    if case.model.downturn.method != "window" or (rows := case.rows(DOWNTURN)).empty:
        return not_covered("This run measured no downturn on observed losses.")
    estimate, observed = rows["downturn_lgd"].item(), rows["window_lgd"].item()
    did = f"Before margins it is {estimate:.1%}, and the chosen window lost {observed:.1%}."
    return met_if(denoised(estimate - observed) >= 0, did)


def _highest_lgd(case: Case) -> float:
    """Under a continuous model, some loans lie above the mean of their grade."""
    loans = case.rows(PORTFOLIO_GRADES)["highest_final_lgd"].dropna()
    return float(max([*case.rows(GRADES)["final_lgd"].dropna(), *loans]))


def unobserved_downturn(case: Case) -> Verdict:
    own = case.model.downturn
    if set(case.rows(RWA_IMPACT)["exposure_class"]) == {"mortgage"}:
        return met("The segment has only mortgages, to which this does not apply.")
    if own.method == "window":
        return met("The downturn is measured on observed losses, so no such margin is due.")
    if own.method != "fallback":
        return departed("No downturn was observed, and the 15 points are not added.")
    did = f"{100 * own.add_on:g} points are added, up to {own.cap:.0%}. They show as the downturn."
    if denoised(highest := _highest_lgd(case)) > 1.05:
        return departed(f"{did} With costs and margins, LGD reaches {highest:.1%}.")
    return met_if(own.add_on >= 0.15 and own.cap == 1.05, did)


def mortgage_add_on(case: Case) -> Verdict:
    if case.facts.table(RWA_IMPACT).empty:
        return not_covered("There is no portfolio, so nothing was weighted.")
    if (rows := case.rows(MORTGAGE_ADD_ON).query("not is_defaulted")).empty:
        return met("It has no performing mortgage.")
    add_on, highest = rows["add_on"].item(), _highest_lgd(case)
    did = f"The add-on is {100 * add_on:.1f} points, weighted by EAD."
    if denoised(highest) > 1.05:
        return departed(f"{did} The model's own LGD reaches {highest:.1%}, and is not capped.")
    if denoised(add_on) < 0.15 and case.facts.regulation.rules.min_downturn_add_on_mortgage >= 0.15:
        return departed(f"{did} The limit of 105% cuts some top-ups, and others do not make it up.")
    return met_if(denoised(add_on) >= 0.15, did)


def who_may_use_it(case: Case) -> Verdict:
    if barred := case.finding("own_lgd_not_allowed"):
        return departed(barred.message)
    if not (classes := set(case.rows(RWA_IMPACT)["exposure_class"])):
        return not_covered("No portfolio gives the segment's classes.")
    if "corporate" in classes:
        return not_covered("Only the two flags for financial firms are checked, and no revenue.")
    return met("The segment has only retail exposures.")


def indicator(number: int, parameter: str, case: Case) -> Verdict:
    if parameter in case.facts.regulation.overridden:
        return not_covered("Its threshold is changed in the settings.")
    row = case.rows(QUALITY_INDICATORS).query("indicator == @number").iloc[0]
    if row["result"] == "not_assessed":
        return not_covered(row["note"])
    did = f"It is {row['value']:.2%}, against {row['threshold']:.2%}."
    return met_if(row["result"] == "passed", did)


@tested_by("validation.min_defaults")
def somers_d(case: Case) -> Verdict:
    verdict = indicator(3, "min_somers_d_bound", case)
    return on_earlier_drivers(case, verdict.did, range(13)) if verdict.status == "met" else verdict
