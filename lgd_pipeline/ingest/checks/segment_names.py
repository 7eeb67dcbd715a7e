"""A [segments.NAME] that names no segment would silently leave the book's settings in force."""

import difflib

from lgd_pipeline.ingest.checks.checker import Checker
from lgd_pipeline.ingest.findings import note


def check_segment_names(checker: Checker) -> None:
    """Later defaults count too, so that a new segment does not stop the run of an earlier date."""
    settings = checker.settings
    if not settings.segments:
        return
    query = f"SELECT DISTINCT segment FROM ({checker.inputs.tables['defaults'].query}) ORDER BY 1"
    known = [name for (name,) in checker.con.execute(query).fetchall() if name is not None]
    for name in settings.segments:
        if name in known:
            continue
        message = f"[segments.{name}] names a segment that has no default. {_remedy(name, known)}"
        # A tape gives its defaults only up to the reporting date, so the name may yet be right.
        if settings.has_tape:
            checker.evidence.findings.append(note("segment_not_found", message, is_warning=True))
        else:
            checker.problems.append(f"{settings.file}: {message}")


def _remedy(name: str, known: list[str]) -> str:
    folded = {each.casefold(): each for each in known}
    if close := difflib.get_close_matches(name.casefold(), folded, n=1):
        return f"Did you mean {folded[close[0]]!r}?"
    return f"Remove it, or use one of {', '.join(map(repr, known))}."
