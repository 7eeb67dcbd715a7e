"""What a step is, and the fitted parts that steps hand to each other."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from pydantic import TypeAdapter

from lgd_pipeline.evidence import Evidence

if TYPE_CHECKING:
    from lgd_pipeline.steps.run import Run

T_co = TypeVar("T_co", covariant=True)
# The checks that cannot pass while a step is not assessed.
_RESTING_ON = {
    "core_model": ("core_fit", "core_drivers", "core_leakage"),
    "completion_backtest": ("completion_is_unbiased",),
    "pd_lgd_link": ("pd_lgd_link_usable",),
    "downturn": ("downturn_identified", "downturn_observed"),
    "indirect_costs": ("indirect_costs_usable",),
    "in_default_backtest": ("in_default_backtest",),
    "rwa": (
        "portfolio_complete",
        "risk_weights_plausible",
        "portfolio_matches_the_ledger",
        "portfolio_is_within_the_model",
    ),
}


@dataclass(frozen=True)
class Step:
    """Its name is its asset key, and `after` names the steps and dbt models that it reads."""

    name: str
    group: str
    description: str
    after: Sequence[str]
    checks: Mapping[str, str]
    function: Callable[[Run], Evidence]


def step(
    *after: str, checks: Mapping[str, str] | None = None
) -> Callable[[Callable[[Run], Evidence]], Step]:
    """Declares a step. Its docstring describes the asset, and its module names the group."""

    def declare(function: Callable[[Run], Evidence]) -> Step:
        group = function.__module__.rpartition(".")[2]
        description = " ".join((inspect.getdoc(function) or "").split())

        def perform(run: Run) -> Evidence:
            evidence = function(run)
            for gap in evidence.not_assessed:
                resting = (name for name in _RESTING_ON.get(gap.step, ()) if name in (checks or {}))
                evidence.skipped_checks |= dict.fromkeys(resting, gap.reason)
            return evidence

        return Step(function.__name__, group, description, after, checks or {}, perform)

    return declare


@dataclass(frozen=True, eq=False)
class Part(Generic[T_co]):
    """A value that a step keeps as JSON, so that a later process can go on from it."""

    step: str
    name: str
    annotation: Any

    @cached_property
    def adapter(self) -> TypeAdapter[T_co]:
        return TypeAdapter(self.annotation)


class Progress:
    """Hears of each step. The command line shows it; in the UI, Dagster does."""

    def waiting(self, message: str) -> None: ...

    def started(self, name: str) -> None: ...

    def finished(self, name: str) -> None: ...
