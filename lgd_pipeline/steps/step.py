"""What a step is."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lgd_pipeline.evidence import NO_LEDGER, Evidence, NotAssessed
from lgd_pipeline.outputs import Outputs
from lgd_pipeline.steps.blocking import refuse_blocking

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
    # False for a step that reads or writes beyond the store, such as the user's files.
    is_reusable: bool


def step(
    *after: str,
    group: str,
    outputs: Outputs | None = None,
    needs_ledger: bool = False,
    is_reusable: bool = True,
) -> Callable[[Callable[[Run], Evidence]], Step]:
    """Declares a step. Its docstring describes the asset.

    Without a ledger, a step that `needs_ledger` still hands its results on, but publishes nothing.
    """
    declared = outputs or Outputs()

    def declare(function: Callable[[Run], Evidence]) -> Step:
        def perform(run: Run) -> Evidence:
            evidence = function(run)
            if needs_ledger and not run.settings.has_ledger:
                return _not_assessed(function.__name__, declared)
            for gap in evidence.not_assessed:
                for check in declared.checks:
                    if check.rests_on == gap.step:
                        evidence.skipped_checks[check.name] = gap.reason
            refuse_blocking(run, evidence)
            return evidence

        description = " ".join((inspect.getdoc(function) or "").split())
        return Step(function.__name__, group, description, after, declared, perform, is_reusable)

    return declare


def _not_assessed(name: str, outputs: Outputs) -> Evidence:
    evidence = Evidence(
        not_assessed=[NotAssessed(name, NO_LEDGER)],
        headline={name: "not assessed"},
        skipped_checks=dict.fromkeys(outputs.check_names, NO_LEDGER),
    )
    for table in outputs.tables:
        evidence.add(table, [])
    return evidence


class Progress:
    """Hears of each step. The command line shows it; in the UI, Dagster does."""

    def waiting(self, message: str) -> None: ...

    def started(self, name: str) -> None: ...

    def finished(self, name: str) -> None: ...

    def reused(self, name: str) -> None:
        self.finished(name)
