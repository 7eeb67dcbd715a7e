"""The columns that a draft offers as the model's drivers."""

import re

from lgd_pipeline.ingest.catalogue import likely_headers
from lgd_pipeline.ingest.draft.guesses import Guess
from lgd_pipeline.ingest.draft.headerless import is_date
from lgd_pipeline.ingest.draft.words import pieces

# A tape often stamps these on all of an account's rows, so an earlier month does not hide them.
_REVEALS_OUTCOME = re.compile(
    r"default|recover|\bloss|lgd|elbe|(writ(e|ten)|charged?) ?off|\bwo\b|status|outcome|result"
    r"|resol|\bclos(e|ed|ure)\b|\bcured?\b|\bsold\b|\bsale|proceeds|reposs|foreclos|liquidat"
    r"|zero bal|workout|collect|bankrupt|\bfinal|\bever\b|paid off|payoff|terminat|disposition"
    r"|дефолт|взыск|возмещ|убыт|потер|списан|статус|исход|результат|закрыт|продаж|цесси|банкрот"
)


def likely_drivers(guess: Guess) -> list[str]:
    """The unused columns, but for dates, rivals of our own columns and what tells the outcome."""
    rivals = {h for ours in guess.candidates for h in likely_headers(ours, guess.unused)}
    return [
        header
        for header in guess.unused
        if header not in rivals
        and not _REVEALS_OUTCOME.search(" ".join(pieces(header)))
        and not any(map(is_date, guess.table.cells(header)))
    ]
