"""Writes docs/glossary.md, and the table of warnings in docs/checks.md, from the report's data."""

import re
from pathlib import Path

from lgd_pipeline.report.columns import TERMS
from lgd_pipeline.report.failures import FAILURES

DOCS = Path(__file__).parents[1] / "docs"
_OPENING = """\
# Glossary

The report ends with the same list. Both are written from `lgd_pipeline/report/glossary.toml`.

| Term | Meaning |
|---|---|
"""
_HEADING = "| Check | Severity | Effect | Remedy |\n|---|---|---|---|\n"


def pages() -> dict[Path, str]:
    terms = "".join(f"| {term} | {meaning} |\n" for term, meaning in TERMS.items())
    failures = "".join(
        f"| `{'`, `'.join(each.checks)}` | {each.severity} | {each.effect} | {each.remedy} |\n"
        for each in FAILURES
    )
    checks = (DOCS / "checks.md").read_text(encoding="utf-8")
    checks = re.sub(re.escape(_HEADING) + r"(\|.*\n)*", lambda _: _HEADING + failures, checks)
    return {DOCS / "glossary.md": _OPENING + terms, DOCS / "checks.md": checks}


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, encoding="utf-8")
