"""The warnings that stop a run: those that the settings name, and stale inputs if unattended."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Iterator
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.ingest import Inputs
from lgd_pipeline.months import month_end, month_end_reached
from lgd_pipeline.settings import Settings
from lgd_pipeline.store import dbt

if TYPE_CHECKING:
    from lgd_pipeline.steps.run import Run

_STALE = ("ledger_ends_early", "tape_ends_early", "stale_snapshot")
_ALL = "all"


def refuse_blocking(run: Run, evidence: Evidence) -> None:
    named, problems = set(run.settings.quality.blocking), []
    for finding in (each for each in evidence.findings if each.severity == "warning"):
        what = finding.located
        if named & {_ALL, finding.code, finding.check}:
            problems.append(f"{what} Nothing was published: quality.blocking stops {finding.code}.")
        elif run.is_unattended and finding.code in _STALE:
            problems.append(f"{what} {_deliver(run)}")
    if problems:
        raise InputError(*problems)


def refuse_warning_tests(run: Run, results: Iterable[dbt.NodeResult]) -> None:
    """A dbt test of a team's own may have `severity: warn`."""
    named, problems = set(run.settings.quality.blocking), []
    for result in (each for each in results if each.is_warning and named & {_ALL, each.name}):
        # Its model must not count as built, or a later asset could go on from it.
        run.begin(dbt.graph().tests[result.name].model)
        problems.append(
            f"The check {result.name} warns of {result.failures:,} rows. Nothing was published: "
            "quality.blocking stops it."
        )
    if problems:
        raise InputError(*problems)


def refuse_old_files(run: Run, found: Inputs) -> None:
    """Some inputs do not show which month they are of. Written before it ended, they are stale."""
    if run.is_unattended and (problems := list(_old_files(run, found))):
        raise InputError(*problems)


def _old_files(run: Run, found: Inputs) -> Iterator[str]:
    settings, due = run.settings, {}
    if "portfolio" in found.as_read and "snapshot_date" not in found.tables["portfolio"].headers:
        due["portfolio"] = month_end(run.as_of, -settings.quality.max_snapshot_age_months)
    if not settings.has_ledger:
        due["defaults"] = run.as_of
    for name, day in due.items():
        files = {path: settings.resolve(path) for path in found.tables[name].stamps}
        written = {path: date.fromtimestamp(file.stat().st_mtime) for path, file in files.items()}
        if written and month_end_reached(last := max(written.values())) < day:
            yield f"{max(written, key=written.__getitem__)} was written on {last}. {_deliver(run)}"


def _deliver(run: Run) -> str:
    return (
        f"A scheduled or sensed run does not publish from stale inputs. Deliver those of "
        f"{run.as_of}, or accept these with `lgd run --as-of {run.as_of}`."
    )


def refuse_unknown_names(settings: Settings, checks: Iterable[str]) -> None:
    """A misspelt name would never stop anything."""
    if not settings.quality.blocking:
        return
    # Findings are named where they are raised, so the source is their only complete list.
    source = " ".join(file.read_text("utf-8") for file in Path(__file__).parents[1].rglob("*.py"))
    known = {*re.findall(r'"([a-z][a-z0-9_]+)"', source), *checks, *dbt.graph().tests}
    for name in set(settings.quality.blocking) - known:
        close = difflib.get_close_matches(name, known, n=1)
        raise InputError(
            f"{settings.file}: quality.blocking names {name!r}, which is no check or finding. "
            + (f"Did you mean {close[0]}?" if close else "Name a check of docs/checks.md.")
        )
