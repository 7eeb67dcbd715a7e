"""What a step is."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lgd_pipeline.evidence import Evidence
from lgd_pipeline.outputs import Outputs

if TYPE_CHECKING:
    from lgd_pipeline.steps.run import Run


@dataclass(frozen=True)
class Step:
    """Its name is its asset key, and `after` names the steps and dbt models that it reads."""

    name: str
    group: str
    description: str
    after: Sequence[str]
    outputs: Outputs
    function: Callable[[Run], Evidence]


def step(
    *after: str, group: str, outputs: Outputs | None = None
) -> Callable[[Callable[[Run], Evidence]], Step]:
    """Declares a step. Its docstring describes the asset."""
    declared = outputs or Outputs()

    def declare(function: Callable[[Run], Evidence]) -> Step:
        def perform(run: Run) -> Evidence:
            evidence = function(run)
            for gap in evidence.not_assessed:
                for check in declared.checks:
                    if check.rests_on == gap.step:
                        evidence.skipped_checks[check.name] = gap.reason
            return evidence

        description = " ".join((inspect.getdoc(function) or "").split())
        return Step(function.__name__, group, description, after, declared, perform)

    return declare


class Progress:
    """Hears of each step. The command line shows it; in the UI, Dagster does."""

    def waiting(self, message: str) -> None: ...

    def started(self, name: str) -> None: ...

    def finished(self, name: str) -> None: ...
