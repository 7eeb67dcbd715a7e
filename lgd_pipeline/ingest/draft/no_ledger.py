"""Drafts for a folder without a ledger: a tape of all loans, or defaults with their results."""

import re

from lgd_pipeline.ingest.catalogue import INPUTS, likely_headers
from lgd_pipeline.ingest.draft.guesses import Guess
from lgd_pipeline.ingest.draft.section import Section
from lgd_pipeline.ingest.draft.tables import Table
from lgd_pipeline.ingest.draft.words import guess_word
from lgd_pipeline.ingest.spelling.words import normalise
from lgd_pipeline.ingest.sqltext import literals, shown

# What stands in for a ledger.
RESULTS = {
    "realised_lgd": r"(reali[sz]ed|actual|observed|workout|final|фактический)?lgd",
    "recoveries": r"(total)?(recoveries|recovery|recovered|collections|возмещение)(amount|amt)?",
    "costs": r"(total|direct|workout|recovery|collectionrecovery)?(costs?|expenses|fee|расходы)",
}
_LENT = r"lent|(loan|funded|original|disbursed|approved)(amount|amnt|amt|principal)|суммакредита"
_REPAID = r"principal(repaid|paid|received)|(repaid|paid)principal|totalrecprncp"
_LAST_PAID = r"last(paid|payment|pymnt)(d|date)?|датапоследнегоплатежа"
_STATUS = r"(loan|account)?status|статус"
_OUTCOME = next(column for column in INPUTS["defaults"].columns if column.name == "outcome")


def _header(pattern: str, headers: list[str]) -> str | None:
    return next((h for h in headers if re.fullmatch(pattern, normalise(h))), None)


def _quoted(header: str) -> str:
    return '"' + header.replace('"', '""') + '"'


def lost(table: Table, status: str) -> list[str]:
    words = sorted(set(table.cells(status)))
    return [word for word in words if guess_word(word, _OUTCOME)[0] == "written_off"]


def guess_tape(table: Table) -> Guess | None:
    """A table of loans, of which a status marks some as charged off."""
    accounts, status = likely_headers("account_id", table.headers), _header(_STATUS, table.headers)
    if not (accounts and status and lost(table, status)):
        return None
    guess = Guess("defaults", table, {"account_id": accounts, "outcome": [status]}, is_tape=True)
    for ours in ("default_date", "close_date", "ead", "interest_rate", "segment"):
        if likely := likely_headers(ours, guess.unused):
            guess.candidates[ours] = likely
    return guess


def draft_tape(section: Section) -> None:
    guess, headers = section.guess, section.guess.table.headers
    status = guess.columns["outcome"]
    words = lost(guess.table, status)
    section.suppose(
        "where",
        f"{_quoted(status)} IN ({literals(words)})",
        f"it looks like a tape of all loans, and only those that are {shown(words[0])} are taken "
        "as defaults. Defaults that cured or are still open are then missing from the LGD.",
    )
    lent, repaid = _header(_LENT, headers), _header(_REPAID, headers)
    if "ead" not in guess.candidates and lent and repaid:
        reason = f"ead is taken to be {shown(lent)} less {shown(repaid)}. Check that."
        section.suppose("computed", {"ead": f"{_quoted(lent)} - {_quoted(repaid)}"}, reason)
        guess.spent += [lent, repaid]
    stand_in = guess.columns.get("default_date") or _header(_LAST_PAID, headers)
    for ours in ("default_date", "close_date"):
        if stand_in and ours not in guess.candidates:
            guess.candidates[ours] = [stand_in]
            reason = f"{shown(stand_in)} stands in for {ours}, which the file lacks. Check that."
            section.suppose("columns", {ours: stand_in}, reason)


def draft_results(section: Section) -> bool:
    """True if the defaults hold what a ledger would have told."""
    guess = section.guess
    found = {ours: h for ours, pattern in RESULTS.items() if (h := _header(pattern, guess.unused))}
    if "realised_lgd" in found:
        # Beside a column such as actual_lgd, a bare lgd is more likely the estimate.
        qualified = [header for header in guess.unused if header.strip().lower() != "lgd"]
        found["realised_lgd"] = _header(RESULTS["realised_lgd"], qualified) or found["realised_lgd"]
        found = {"realised_lgd": found["realised_lgd"]}
    elif "recoveries" not in found or "close_date" not in guess.candidates:
        return False
    guess.candidates |= {ours: [theirs] for ours, theirs in found.items()}
    taken = " and ".join(f"{shown(theirs)} is taken as {ours}" for ours, theirs in found.items())
    reason = f"no ledger was found, so {taken}. Check that it is what happened, not a forecast."
    section.suppose("columns", found, reason)
    return True
