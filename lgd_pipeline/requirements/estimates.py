"""Verdicts on the grades, the margins, LGD in-default and the yearly back-test."""

from collections.abc import Collection

import pandas as pd

from lgd_pipeline.capital.profile import DEFAULTED_PORTFOLIO
from lgd_pipeline.estimation.closed_backtest.at_default import tested_and_failed
from lgd_pipeline.estimation.closed_backtest.outputs import CLOSED_BACKTEST, CLOSED_IN_DEFAULT
from lgd_pipeline.estimation.downturn.conditions import ELBE_CONDITIONS
from lgd_pipeline.estimation.grades.outputs import GRADES
from lgd_pipeline.requirements.facts import (
    Case,
    Verdict,
    departed,
    met,
    met_if,
    not_covered,
    tested_by,
)
from lgd_pipeline.requirements.losses import NO_LEDGER

_ONE_GRADE = not_covered("The segment is one grade, so there is no neighbour to compare.")


@tested_by("model.grade_significance", "validation.min_defaults")
def homogeneity(case: Case) -> Verdict:
    grades = case.rows(GRADES)
    lights = grades["homogeneity_light"]
    if mixed := case.finding("grades_mixed"):
        return departed(mixed.message)
    if untested := lights.isna().sum():
        return not_covered(f"No driver could be tried on {untested} of {len(lights)} grades.")
    if len(divided := grades[lights != "green"]):
        return not_covered(
            f"A driver divides {len(divided)} of {len(lights)} grades significantly, by up to "
            f"{100 * divided['split_gap'].max():.1f} points. The bank must judge if that matters."
        )
    return met(
        "No declared driver, split at its median or by its commonest categories, divides a grade "
        "significantly more than the estimates do."
    )


@tested_by("model.grade_significance")
def heterogeneity(case: Case) -> Verdict:
    if len(case.model.core.bucket_labels) == 1:
        return _ONE_GRADE
    if alike := case.finding("grades_alike"):
        return departed(alike.message)
    level = case.facts.settings.of(case.segment).model.grade_significance
    return met(f"Each grade loses more than the one before it, at a significance of {level:.0%}.")


def monotone(case: Case) -> Verdict:
    if len(case.model.core.bucket_labels) == 1:
        return _ONE_GRADE
    if falls := case.finding("final_lgd_falls"):
        return departed(falls.message)
    return met("Final LGD never falls from one grade to the next.")


def margins(case: Case) -> Verdict:
    own = case.model.margins
    did = (
        f"MoC A, B and C are {own.moc_a:.2%}, {own.moc_b:.2%} and {own.moc_c:.2%} of LGD, and add "
        "up."
    )
    return met_if(own.moc_c > 0, did)


def margin_by_grade(case: Case) -> Verdict:
    if not (points := case.model.margins.moc_c_points):
        return departed("MoC C is the error of the whole segment's LRA.")
    if case.model.margins.components["C"].get("year_to_year") is None:
        return departed("MoC C is by grade, but the series is too short to show how years vary.")
    window = ", its downturn window" * (case.model.downturn.method == "window")
    return met_if(
        min(points) > 0,
        f"The grades take {100 * min(points):.1f} to {100 * max(points):.1f} points, for the error "
        f"of each one's average{window} and the variation between years.",
    )


def forecast_margin(case: Case) -> Verdict:
    if not case.facts.settings.has_ledger:
        return NO_LEDGER
    value = case.model.margins.components.get("A", {}).get("forecast_error")
    if value is None:
        return departed("No margin is taken for the uncertainty of the forecasts.")
    return met(f"MoC A holds {value:.2%} of LGD for it." if value else "No recovery is forecast.")


def missing_drivers(case: Case) -> Verdict:
    peers = case.model.peers
    if not case.model.core.read_drivers:
        return met("The model reads no driver, so none can be missing.")
    if peers is None:
        return departed("A missing driver is scored by the model's own rule, which may lower LGD.")
    if peers.learned_gaps:
        return departed(f"A gap may lower LGD in: {', '.join(peers.learned_gaps)}.")
    did = (
        "A performing loan with a missing or unknown driver takes at least the mean LGD of similar "
        "defaults, plus two standard errors."
    )
    if lacking := case.rows(DEFAULTED_PORTFOLIO)["fallback_exposures"].sum():
        return not_covered(
            f"{did} Such a gap adds nothing to the LGD of {lacking:,} exposures in default."
        )
    return met(did)


def balance_at_reference_date(case: Case) -> Verdict:
    if not case.facts.settings.has_ledger:
        return departed(
            "Without a ledger, the loss at later dates is interpolated and not measured."
        )
    if case.model.in_default.is_on_booked_balances:
        return met("Later flows are discounted to each date, over the balance that the tape shows.")
    return departed(
        "Later flows are discounted to each date, but over a balance that grows at the discount "
        "rate. The booked one needs a monthly tape and the method vintage."
    )


def in_default_downturn(case: Case) -> Verdict:
    add_ons, method = case.model.in_default.downturn, case.model.downturn.method
    if method == "not_assessed":
        return departed("There is no downturn estimate.")
    if method == "fallback":
        return met("The fallback's points are carried forward to every date in default.")
    if add_ons is None:
        return departed("The factor measured at default multiplies the estimate at every date.")
    return met(
        f"It is measured at {sum(add_ons.is_measured)} of {len(add_ons.months)} dates in default. "
        "The others take the difference at default."
    )


def current_conditions(case: Case) -> Verdict:
    row = case.rows(ELBE_CONDITIONS).iloc[0]
    if not row["is_applied"]:
        return departed(f"ELBE is a long-run average. {row['note']}")
    if case.rows(DEFAULTED_PORTFOLIO).empty:
        return not_covered("No exposure in default was scored.")
    return met(
        f"ELBE moves by {row['severity']:+.0%} of the downturn's effect, as the macro series "
        "stand. "
        "The table defaulted_portfolio shows that apart."
    )


def conditions_where_needed(case: Case) -> Verdict:
    return not_covered(
        f"{current_conditions(case).did} It is not checked whether a driver already follows the "
        "economy, or losses do not. Paragraph 184 then allows no adjustment."
    )


def in_default_parts(case: Case) -> Verdict:
    if case.rows(DEFAULTED_PORTFOLIO).empty:
        return not_covered("No exposure in default was scored.")
    return met("The table defaulted_portfolio gives ELBE, the downturn's part and the margins'.")


@tested_by("validation.significance", "validation.min_defaults")
def closed_backtest(case: Case) -> Verdict:
    row = case.rows(CLOSED_BACKTEST).iloc[0]
    if lacking := case.finding("existing_estimates_missing"):
        return departed(lacking.message)
    if pd.isna(row["p_value"]):
        return not_covered("Under two workouts closed in the year.")
    did = f"The t-test on {row['n']:,} closed workouts has a p-value of {row['p_value']:.3f}."
    if failed := case.finding("closed_workouts_lose_more"):
        return departed(f"{did} {failed.message}")
    return _on_estimates_before_default(case, row, did)


def _on_estimates_before_default(case: Case, row: pd.Series, did: str) -> Verdict:
    if row["n"] < (fewest := case.facts.settings.validation.min_defaults):
        return not_covered(f"{did} A verdict needs {fewest} closed workouts.")
    if case.set_aside_defaults:
        return not_covered(f"{did} Defaults that are set aside may belong in the sample.")
    if row["model"] == "existing":
        return not_covered(f"{did} It is not known to which date the bank's estimates refer.")
    return on_earlier_drivers(case, did, lags=[12])


def on_earlier_drivers(case: Case, did: str, lags: Collection[int]) -> Verdict:
    """For a test that passed, but counts only with drivers from so many months before default."""
    if not case.facts.settings.has_tape:
        return not_covered(f"{did} It is not known from how long before default the drivers date.")
    lag = case.setting("default.driver_lag_months")
    did += f" The drivers date from {lag} months before default, or from a later first row."
    if lag in lags and case.finding("tape_gaps"):
        return not_covered(f"{did} They are older where an account lacks that month.")
    return met_if(lag in lags, did)


@tested_by("validation.significance", "validation.min_defaults")
def closed_ranking(case: Case) -> Verdict:
    row = case.rows(CLOSED_BACKTEST).iloc[0]
    if pd.isna(row["gauc"]):
        return not_covered("The year's closed workouts do not fall in two grades.")
    if pd.isna(row["initial_gauc"]):
        return not_covered(f"The gAUC is {row['gauc']:.3f}, and there is no earlier one yet.")
    did = (
        f"The gAUC is {row['gauc']:.3f} against {row['initial_gauc']:.3f}, with a p-value of "
        f"{row['gauc_p_value']:.3f}."
    )
    if case.finding("closed_gauc_fell"):
        return departed(did)
    if pd.notna(end := row["initial_end"]) and end >= pd.Timestamp(case.facts.as_of):
        return not_covered(f"{did} The year is no later than that of the initial validation.")
    return _on_estimates_before_default(case, row, did)


@tested_by("validation.significance", "validation.min_defaults")
def closed_in_default(case: Case) -> Verdict:
    rows = case.rows(CLOSED_IN_DEFAULT).dropna(subset="p_value")
    if rows["estimate"].nunique() < 2 or not case.facts.settings.has_ledger:
        return not_covered("The estimates or the dated flows that it needs are lacking.")
    years = ", ".join(map(str, sorted(set(rows["years_in_default"]))))
    did = f"Both are tested at these years in default: {years}."
    settings = case.facts.settings.validation
    tested, failed = tested_and_failed(rows[rows["grade"].isna()].to_dict("records"), settings)
    if failed:
        return departed(f"{did} Of {len(tested)} tests on the whole segment, {len(failed)} failed.")
    if lacking := case.finding("existing_in_default_missing"):
        return departed(lacking.message)
    if not tested:
        return not_covered(f"{did} A verdict needs {settings.min_defaults} closed workouts.")
    if (rows["model"] == "existing").any():
        return not_covered(f"{did} The estimates are the bank's own.")
    if case.rows(ELBE_CONDITIONS)["is_applied"].item():
        return departed(f"{did} ELBE is tested without its adjustment for the economy of the time.")
    if not case.model.in_default.is_on_booked_balances:
        return departed(f"{did} The balance then is not the booked one, which needs a tape.")
    return met(did)
