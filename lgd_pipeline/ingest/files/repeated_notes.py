"""Says once what reading found alike in many files."""

from collections import defaultdict
from dataclasses import replace

from lgd_pipeline.evidence import Finding


def without_repeats(notes: list[Finding], names: list[str]) -> list[Finding]:
    """Joins the notes that differ only in the name of the table with which they begin."""
    longest_first = sorted(names, key=len, reverse=True)
    alike: dict[Finding, list[tuple[str, Finding]]] = defaultdict(list)
    for note in notes:
        name = next(filter(note.message.startswith, longest_first), "")
        alike[replace(note, message=note.message.removeprefix(name))].append((name, note))
    return [_joined(group) for group in alike.values()]


def _joined(group: list[tuple[str, Finding]]) -> Finding:
    (_, first), *others = group
    if not others:
        return first
    more = f"The same holds for {len(others):,} more file(s), the last being {others[-1][0]}."
    count = None if first.count is None else first.count * len(group)
    return replace(first, message=f"{first.message} {more}", count=count)
