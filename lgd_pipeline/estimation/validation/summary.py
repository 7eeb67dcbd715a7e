"""Boils a segment's results down to one finding per test."""

from collections.abc import Iterator

import pandas as pd

from lgd_pipeline.estimation.samples import join_notes
from lgd_pipeline.estimation.validation.outputs import TEST_PASSES, TESTS
from lgd_pipeline.estimation.validation.results import Result
from lgd_pipeline.evidence import NO_APPROVED_MODEL, Finding, NotAssessed
from lgd_pipeline.methods.rounding import denoised

_DRIFT_TESTS = ("psi_drift", "gauc_fall")
_SAMPLE_WORDS = {"out_of_time": "out of time", "all": "all defaults", "live": "live portfolio"}
_CELLS_NAMED = 3


def findings(segment: str, results: list[Result]) -> Iterator[Finding]:
    """Red is a warning and fails the test's check; amber is for information."""
    for test, (title, _) in TESTS.items():
        assessed = [r for r in results if r.test == test and r.light != "not_assessed"]
        red = [result for result in assessed if result.light == "red"]
        if not (worst := red or [result for result in assessed if result.light == "amber"]):
            continue
        if test.startswith("psi"):
            worst.sort(key=lambda result: -denoised(result.value))
        cells = "; ".join(_in_words(result) for result in worst[:_CELLS_NAMED])
        if len(worst) > _CELLS_NAMED:
            cells += f"; and {len(worst) - _CELLS_NAMED} more"
        message = f"{title} is {worst[0].light} in {len(worst)} of {len(assessed)} cases: {cells}."
        yield Finding(
            f"validation_{test}",
            join_notes(message, *dict.fromkeys(each.note for each in worst[:_CELLS_NAMED]))
            or message,
            severity="warning" if red else "info",
            segment=segment,
            count=len(worst),
            check=TEST_PASSES[test].name if red else None,
        )


def not_assessed(segment: str, results: list[Result], is_approved: bool) -> list[NotAssessed]:
    """Names the tests that got no light on any sample."""
    assessed = {result.test for result in results if result.light != "not_assessed"}
    by_reason: dict[str | None, list[str]] = {}
    for test in TESTS:
        # A first fit has nothing to drift from, which is no gap in its validation.
        if test not in assessed and (is_approved or test not in _DRIFT_TESTS):
            own = [result for result in results if result.test == test]
            note = max(own, key=lambda r: r.n).note if own else "The approved model lacks it."
            by_reason.setdefault(note, []).append(test)
    reasons = [f"{', '.join(tests)}: {note}" for note, tests in by_reason.items()]
    return [NotAssessed("validation", " ".join(reasons), segment)] if reasons else []


def skipped_checks(tests: pd.DataFrame, is_approved: bool) -> dict[str, str]:
    """The checks whose test got no light in some segment, each with the reason."""
    judged = tests[tests["light"] != "not_assessed"].groupby("test")["segment"].nunique()
    skipped = {}
    for test, check in TEST_PASSES.items():
        if test in _DRIFT_TESTS and not is_approved:
            skipped[check.name] = NO_APPROVED_MODEL
        elif judged.get(test, 0) < tests["segment"].nunique():
            skipped[check.name] = "In some segment no sample could be tested."
    return skipped


def _in_words(result: Result) -> str:
    sample = _SAMPLE_WORDS.get(result.sample, result.sample)
    return f"{result.variable or result.estimate}, {sample}, {result.value:.3f}"
