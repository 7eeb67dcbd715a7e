"""What the figures rest on, in words."""

from collections.abc import Iterable

from lgd_pipeline.report.columns import word
from lgd_pipeline.report.conclusion import rows_of
from lgd_pipeline.report.plot import Row, where
from lgd_pipeline.report.source import Source

_REGULATIONS = {
    "none": "None: no floors",
    "basel2": "Basel II",
    "basel3": "Basel III, for capital only",
    "eu": "The EU's rules (EBA and ECB)",
    "cbr": "Bank of Russia Regulation 845-P",
}
_ESTIMATORS = {
    "papers": "As in the source papers, without the pipeline's corrections",
    "corrected": "The source papers', with the pipeline's corrections",
}
_AS_SUPPLIED = "Not known, as the bank supplied each default's LGD"


def basis(source: Source) -> dict[str, str]:
    summary, settings, fitted_with = (
        source.summary,
        source.manifest["settings"],
        source.model["fitted_with"],
    )
    workout, has_ledger = fitted_with["workout"], summary.get("has_ledger", True)
    horizons = {
        name: fitted_with.get("segments", {})
        .get(name, {})
        .get("workout", workout)
        .get("horizon_months", workout["horizon_months"])
        for name in summary["segments"]
    }
    is_given = summary.get("is_lgd_given", False)
    return {
        "Data": f"{sum(each['defaults'] for each in summary['segments'].values()):,} defaults "
        f"{_period(source)}, seen as of {summary['as_of']}",
        "Default": _default(settings.get("default"), summary),
        "Cure": _AS_SUPPLIED if is_given else _cure(fitted_with, summary.get("probation_months")),
        "Discount rate": _AS_SUPPLIED if is_given else _discount_rate(workout),
        "Horizon": _by_segment((name, f"{months} months") for name, months in horizons.items())
        + ("" if has_ledger else ", by which ELBE reaches 100%"),
        "Open defaults": f"Completed by a forecast: {completion_methods(source)}"
        if has_ledger
        else "Left out, as there is no ledger",
        "Estimators": _ESTIMATORS[fitted_with.get("estimators", "papers")],
        "Regulation": _REGULATIONS.get(summary["regulation"], summary["regulation"]),
        "Currency": settings.get("currency", {}).get("reporting")
        or "That of the inputs. The settings do not name it",
    }


def _period(source: Source) -> str:
    """In months where they are known. A run with an approved model does not assess the history."""
    ends = [
        f"{row[end]:%Y-%m}"
        for row in rows_of(source, "history")
        for end in ("first_default_date", "last_default_date")
    ] or [str(row["year"]) for row in rows_of(source, "lgd_by_year")]
    return f"in {ends[0]}" if len(set(ends)) == 1 else f"from {min(ends)} to {max(ends)}"


def completion_methods(source: Source) -> str:
    chosen = where(rows_of(source, "lra_by_method"), is_chosen=True)
    named = _by_segment((row["segment"], word(row["method"])) for row in chosen)
    return named or word(source.summary["completion_method"])


def _default(definition: Row | None, summary: Row) -> str:
    has_tape = summary.get("probation_months") is not None
    if definition is None or not has_tape:
        return "As the bank's file of defaults gives it"
    text = (
        f"Over {definition['days_past_due']} days past due, {definition['months_past_due']} or "
        "more months past due, unlikely to pay, flagged or written off: any that the tape records"
    )
    amount, share = definition["min_past_due_amount"], definition["min_past_due_share"]
    if (amount or share) and not where(summary["findings"], code="tape_without_past_due_amount"):
        text += f"; arrears over {amount:,.15g} and {100 * share:g}% of the balance"
    return text


def _cure(fitted_with: Row, probation: int | None) -> str:
    when = (
        "As the bank dates it"
        if probation is None
        else f"After {probation} months without a trigger"
    )
    value = "discounted" if fitted_with["is_cure_discounted"] else "undiscounted"
    months = fitted_with["workout"]["redefault_months"]
    return (
        f"{when}. The balance counts as recovered, {value}. "
        f"A default within {months} months undoes it"
    )


def _discount_rate(workout: Row) -> str:
    match workout["discount_rate"]:
        case "contract":
            return "Each loan's contract rate"
        case "reference":
            return (
                f"The reference rate at default plus {100 * workout['reference_spread']:g} points"
            )
    return f"{workout['discount_rate']:.2%} a year"


def _by_segment(values: Iterable[tuple[str, str]]) -> str:
    names: dict[str, list[str]] = {}
    for name, value in values:
        names.setdefault(value, []).append(name)
    if len(names) == 1:
        return next(iter(names))
    return "; ".join(f"{value} for {', '.join(own)}" for value, own in names.items())
