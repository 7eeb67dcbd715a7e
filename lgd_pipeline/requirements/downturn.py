"""Verdicts on the downturn."""

from collections.abc import Callable
from functools import wraps

from lgd_pipeline.capital.outputs import RWA_IMPACT
from lgd_pipeline.estimation.downturn.impact_outputs import DOWNTURN_IMPACT
from lgd_pipeline.estimation.downturn.stored import Basis
from lgd_pipeline.estimation.final_lgd.outputs import FINAL_LGD
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.months import month_number
from lgd_pipeline.requirements.facts import Case, Verdict, departed, met, met_if, not_covered

# A yearly series may be published a year late.
_FEWEST_MONTHS = 228
_NAMED = not_covered("The periods are named in the settings, so no series chose them.")
_DISPLACED = departed("The fallback is used, though a period has observed losses.")


def _is_displaced(case: Case, basis: Basis) -> bool:
    downturn = case.model.downturn
    return downturn.method == "fallback" and len(downturn.unobserved_periods) < len(basis.periods)


def on_basis(judge: Callable[[Case, Basis], Verdict]) -> Callable[[Case], Verdict]:
    @wraps(judge)
    def checked(case: Case) -> Verdict:
        if (basis := case.model.downturn.basis) is None:
            return not_covered("The approved model does not record how its downturn was found.")
        return judge(case, basis)

    return checked


@on_basis
def search(case: Case, basis: Basis) -> Verdict:
    if not basis.periods:
        return departed("No downturn period was found.")
    spans = ", ".join(f"{each.start:%Y-%m} to {each.end:%Y-%m}" for each in basis.periods)
    if case.setting("downturn.periods"):
        return not_covered(f"The periods {spans} are named in the settings, and taken as given.")
    if case.setting("downturn.search") != "most_severe":
        return departed(f"The periods {spans} come from a cut-off around each series' trend.")
    if reversed_series := case.finding("macro_direction_reversed"):
        return departed(reversed_series.message)
    if trending := [each.factor for each in basis.indicators if each.is_trending_level]:
        return departed(f"The worst value only marks the end of a trend in: {', '.join(trending)}.")
    is_year = case.setting("downturn.min_months") >= 12 and not case.setting("downturn.max_months")
    return met_if(is_year, f"The series' most severe 12 months give the periods {spans}.")


@on_basis
def indicators(case: Case, basis: Basis) -> Verdict:
    if case.setting("downturn.periods"):
        return _NAMED
    if basis.missing_indicators:
        return departed(f"These are lacking: {', '.join(basis.missing_indicators)}.")
    used = ", ".join(
        f"{each.factor} as {each.kind}" for each in basis.indicators if each.has_episode
    )
    if not basis.exposure_classes:
        return not_covered(f"It used {used}. No portfolio says which classes it must serve.")
    return met(f"It used {used}.")


@on_basis
def twenty_years(case: Case, basis: Basis) -> Verdict:
    if case.setting("downturn.periods"):
        return _NAMED
    if not basis.indicators:
        return departed("No macro series was searched.")
    shortest = min(basis.indicators, key=lambda each: each.months)
    did = f"The shortest series, {shortest.factor}, has {shortest.months / 12:.1f} years of values."
    first_due = month_number(case.facts.model.calibrated_as_of) - 239
    if late := [each.factor for each in basis.indicators if each.reaches_back_to > first_due]:
        return departed(f"{did} These begin too late: {', '.join(late)}.")
    if gaps := case.finding("macro_gaps"):
        return departed(f"{did} {gaps.message}")
    return met_if(shortest.months >= _FEWEST_MONTHS, did)


@on_basis
def approach(case: Case, basis: Basis) -> Verdict:
    downturn = case.model.downturn
    if downturn.method == "not_assessed":
        return departed("There is no downturn estimate.")
    if downturn.method == "link":
        return not_covered(
            "It comes from the PD-LGD link, which was not checked against section 6."
        )
    if _is_displaced(case, basis):
        return _DISPLACED
    if downturn.method == "fallback":
        if not basis.periods:
            return departed("The fallback is used, with no downturn period to look for losses in.")
        return not_covered(
            "The fallback is used, for want of observed losses. The bank must justify that the "
            "impact could not be estimated."
        )
    if len(downturn.unobserved_periods) == len(basis.periods):
        return departed("It is measured on defaults that span no downturn from before to after it.")
    return met("It is measured on the losses observed in a downturn.")


@on_basis
def without_losses(case: Case, basis: Basis) -> Verdict:
    downturn = case.model.downturn
    margin = case.model.margins.components.get("A", {}).get("unobserved_downturn") or 0
    taken = f"a MoC A of {margin:.1%} of LGD"
    if downturn.method == "not_assessed":
        return departed("There is no downturn estimate.")
    if downturn.method == "link":
        return not_covered(f"The PD-LGD link is used, with {taken} and no least add-on.")
    if downturn.method == "fallback":
        did = (
            f"The fallback adds {100 * downturn.add_on:g} points up to {downturn.cap:.0%}, with "
            f"{taken}."
        )
        return met_if(downturn.add_on >= 0.15 and downturn.cap >= 1.05 and margin > 0, did)
    if unobserved := len(downturn.unobserved_periods):
        did = f"Periods without observed losses: {unobserved}, with {taken}."
        least = min(case.model.calibration.lra_lgd + 0.15, 1.05)
        final = case.rows(FINAL_LGD)["final_lgd"].item()
        if unobserved == len(basis.periods) and denoised(final - least) < 0:
            return departed(f"{did} No other has any, yet final LGD is under {least:.1%}.")
        return met_if(margin > 0, did)
    return met("Every period has observed losses, so nothing is due.")


@on_basis
def choice_of_period(case: Case, basis: Basis) -> Verdict:
    if _is_displaced(case, basis):
        return _DISPLACED
    if not basis.periods:
        return not_covered("No downturn period was found.")
    if case.model.downturn.method == "link" and len(basis.periods) > 1:
        return departed("The PD-LGD link gives one estimate, and none for each period.")
    if (measured := sum(each.is_measured for each in basis.periods)) > 1:
        return departed(
            f"Of {measured} periods, the one in which the defaults lost most is taken, before "
            "margins and not on today's portfolio."
        )
    return met("At most one period could be measured, so there was no choice to make.")


def impact(case: Case) -> Verdict:
    if case.model.downturn.method != "window":
        return not_covered("The downturn does not rest on an observed impact.")
    if case.rows(DOWNTURN_IMPACT).empty:
        return not_covered("The analysis is in the result that calibrated the approved model.")
    if not case.facts.settings.has_ledger:
        return departed("Without a ledger, recoveries cannot be shown by year or source.")
    did = (
        "The tables downturn_impact, downturn_recoveries and downturn_recovery_patterns give these "
        "by year. The sources are payments, financial collateral and cures."
    )
    classes = set(case.rows(RWA_IMPACT)["exposure_class"])
    if not classes or classes & {"mortgage", "corporate"}:
        return not_covered(f"{did} Sales of other collateral cannot be told from payments.")
    return met(did)


@on_basis
def reference_value(case: Case, basis: Basis) -> Verdict:
    if (reference := basis.reference) is None:
        return not_covered("Under two years have enough defaults to give one.")
    if not case.facts.model.fitted_with.is_corrected:
        return departed("The two years are chosen by their plain mean LGD.")
    final = case.rows(FINAL_LGD)["final_lgd"].item()
    years = " and ".join(map(str, reference.years))
    did = (
        f"It is {reference.lgd:.1%}, from {years}, against a final LGD of {final:.1%}. Open "
        "defaults count with their forecast recoveries."
    )
    if reference.thin_years:
        thin = " and ".join(map(str, reference.thin_years))
        return departed(f"{did} It passes over {thin}, for too few defaults.")
    if denoised(final - reference.lgd) < 0:
        return not_covered(f"{did} The bank must justify the shortfall.")
    return met(f"{did} The bank must justify a material difference.")
