"""The questions that all the files of a source decide together, though each is read alone."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

# Any other question is the name of a driver's column, and asks for its type.
DECIMAL, DATE_ORDER, DOTTED_ORDER = "decimal mark", "date order", "order of dotted dates"

# By question, the count of each answer.
Votes = Mapping[str, Mapping[str, int]]


@dataclass
class Poll:
    # What all the files decided. Without it, the votes of the files at hand decide.
    settled: Mapping[str, str] | None = None
    votes: Votes = field(default_factory=dict)
    # The answers that the reading relies on. It stands for as long as they do.
    used: dict[str, str] = field(default_factory=dict)

    def answer(self, question: str) -> str:
        if self.settled is None:
            self.used[question] = _decide(question, self.votes.get(question, {}))
        else:
            self.used[question] = self.settled[question]
        return self.used[question]


def settle(votes_by_file: Iterable[Votes]) -> dict[str, str]:
    totals: dict[str, Counter[str]] = defaultdict(Counter)
    for votes in votes_by_file:
        for question, counts in votes.items():
            totals[question].update(counts)
    return {question: _decide(question, counts) for question, counts in totals.items()}


def _decide(question: str, counts: Mapping[str, int]) -> str:
    """A spelling needs every vote, and is "" otherwise. A driver's type needs most of them."""
    if question in (DECIMAL, DATE_ORDER, DOTTED_ORDER):
        return next(iter(counts)) if len(counts) == 1 else ""
    return "category" if counts.get("category", 0) > counts.get("number", 0) else "number"
