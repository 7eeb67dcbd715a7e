"""Boils a segment's results down to one finding per test."""

from collections.abc import Iterator

from lgd_pipeline.estimation.samples import join_notes
from lgd_pipeline.estimation.validation.results import Result
from lgd_pipeline.evidence import Finding, NotAssessed

# Each test's name in words, and what its check holds.
TESTS = {
    "powerstat": ("Powerstat", "Powerstat's interval is above 0"),
    "spearman": ("Spearman's correlation", "Spearman's correlation has an interval above 0"),
    "pearson": ("Pearson's correlation", "Pearson's correlation has an interval above 0"),
    "gauc": ("gAUC", "The gAUC's interval is above one half"),
    "loss_shortfall": ("Loss shortfall", "The final estimate covers the realised losses"),
    "t_test": ("The t-test", "Realised LGD is not significantly above the estimate"),
    "mean_recovery": ("Mean recovery", "Mean recovery is near the recovery curve's limit"),
    "dispersion": ("Dispersion", "Gamma is no higher than an unbiased calibration would leave"),
    "lowest_lgd": ("The lowest LGD", "Losses do not refute the estimates below the lower bound"),
    "psi": ("PSI", "LGD and the drivers are spread as in the development sample"),
    "psi_drift": ("PSI since approval", "New defaults and the portfolio look as at approval"),
    "gauc_fall": ("The fall in gAUC", "The gAUC has not fallen significantly since approval"),
}
CHECKS = {f"validation_{test}": holds for test, (_, holds) in TESTS.items()}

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
            worst.sort(key=lambda result: -round(result.value, 10))
        cells = "; ".join(_in_words(result) for result in worst[:_CELLS_NAMED])
        if len(worst) > _CELLS_NAMED:
            cells += f"; and {len(worst) - _CELLS_NAMED} more"
        message = f"{title} is {worst[0].light} in {len(worst)} of {len(assessed)} cases: {cells}."
        yield Finding(
            f"validation_{test}",
            join_notes(message, worst[0].note) or message,
            severity="warning" if red else "info",
            segment=segment,
            count=len(worst),
            check=f"validation_{test}" if red else None,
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


def _in_words(result: Result) -> str:
    sample = _SAMPLE_WORDS.get(result.sample, result.sample)
    return f"{result.variable or result.estimate}, {sample}, {result.value:.3f}"
