"""Keeps chance from turning a correct model red, however many tests there are."""

from lgd_pipeline.estimation.validation.ranking import TESTS as RANKING_TESTS
from lgd_pipeline.estimation.validation.results import Result
from lgd_pipeline.settings import Settings

_BY_CHANCE = "Among so many tests, one like this comes by chance."


def red_below(tests: int, settings: Settings) -> float:
    """Bonferroni's limit. The battery and the in-default back-test each get half the risk."""
    return settings.validation.significance / 2 / max(tests, 1)


def allow_for_many(results: list[Result], settings: Settings) -> list[Result]:
    """A red light that is not significant among all of a segment's tests becomes amber."""
    questions = {_question(result) for result in results if result.light != "not_assessed"}
    limit = red_below(len(questions), settings)
    return [
        result.judged("amber", _BY_CHANCE)
        if result.light == "red" and result.p_value >= limit
        else result
        for result in results
    ]


def _question(result: Result) -> tuple[str, str]:
    """Tests that ask the same of the same sample fail together, and so count once."""
    if result.test in RANKING_TESTS and result.test != "gauc_fall":
        return "ranking", result.sample
    is_of_level = result.test in ("t_test", "loss_shortfall", "mean_recovery")
    return "level" if is_of_level else result.test, result.sample
