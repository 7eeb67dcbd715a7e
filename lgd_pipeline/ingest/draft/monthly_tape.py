"""What the draft of a monthly loan tape needs beyond its columns."""

import re
from statistics import median

from lgd_pipeline.ingest.draft.guesses import Guess
from lgd_pipeline.ingest.draft.section import Section
from lgd_pipeline.ingest.draft.words import guess_word
from lgd_pipeline.ingest.schema.column import Column
from lgd_pipeline.ingest.spelling.words import normalise
from lgd_pipeline.ingest.sqltext import shown
from lgd_pipeline.settings.default import DefaultSettings

_MONTHLY_AMOUNTS = ("paid", "costs", "drawn", "written_off", "interest_charged")
# A status such as "Performing" is on every sound row, and says nothing of how a default ended.
_ENDINGS = ("repaid", "sold", "written_off")


def draft_columns(section: Section, has_ledger: bool) -> None:
    guess = section.guess
    for ours in _MONTHLY_AMOUNTS:
        theirs = guess.columns.get(ours)
        if theirs and normalise(theirs) != normalise(ours):
            reason = (
                f"{shown(theirs)} is taken as {ours}. Check that it is the actual amount of that "
                "month alone: no plan, flag or total to date."
            )
            section.doubt("columns", reason)
    for ours in ("interest_rate", "pd", "current_lgd", "current_elbe"):
        if ours in guess.columns and _is_in_percent(guess, guess.columns[ours]):
            reason = f"{shown(guess.columns[ours])} is taken to be in percent. Check that."
            section.suppose("units", {ours: "percent"}, reason)
    if not has_ledger and "paid" not in guess.columns:
        section.doubts.append(
            f"{section.path}: no column looks like paid, and there is no ledger, so the cash is "
            "worked out from the balances. If a column holds the payments, map it as paid."
        )


def _is_in_percent(guess: Guess, header: str) -> bool:
    """A cell with its own percent sign needs no setting."""
    cells = [cell for cell in guess.table.cells(header) if re.fullmatch(r"\d+([.,]\d+)?", cell)]
    rates = [rate for cell in cells if (rate := float(cell.replace(",", ".")))]
    return bool(rates) and 1 < median(rates) <= 100


def draft_outcomes(section: Section, outcome: Column, words: set[str]) -> None:
    """A tape's status is mostly the state of the month. Only the words that end a loan are kept."""
    header = section.guess.columns["outcome"]
    if normalise(header) == "outcome" and words <= {"", *outcome.words}:
        return
    guessed = {word: guess_word(word, outcome)[0] or "" for word in sorted(words) if word}
    # Alone, "Paid" is as likely said of the month's instalment.
    endings = {w: o for w, o in guessed.items() if o in _ENDINGS and normalise(w) != "paid"}
    if not endings:
        reason = f"{shown(header)} is not read as outcome, as none of its words ends a loan."
        section.suppose("columns", {"outcome": ""}, reason)
        return
    section.values["outcome"] = dict.fromkeys(guessed, "") | endings
    taken = ", ".join(f"{shown(word)} as {ours}" for word, ours in endings.items())
    reason = f"in {shown(header)}, only these are taken to end a loan: {taken}. Check that."
    section.doubt("values.outcome", reason)


def definition_of_default(guess: Guess) -> str:
    """The settings that this tape's columns bring into play, as comments."""
    usual, has = DefaultSettings(), guess.candidates
    probation = usual.probation(has_default_flag="is_default" in has)
    lines = ["[default]", "# These hold unless you change them. Match them to the bank's policy."]
    if "days_past_due" in has:
        lines.append(f"# days_past_due = {usual.days_past_due}  # more than this is a default")
    if "months_past_due" in has:
        lines.append(f"# months_past_due = {usual.months_past_due}  # at least this is a default")
    if "past_due_amount" in has:
        lines += [
            f"# min_past_due_amount = {usual.min_past_due_amount}  # arrears must exceed this",
            f"# min_past_due_share = {usual.min_past_due_share}  # and this share of the balance",
        ]
    lines += [
        f"# probation_months = {probation}  # sound months before a default is cured",
        f"# driver_lag_months = {usual.driver_lag_months}  # drivers are read this long before it",
    ]
    return "\n".join([*lines, ""])
