"""Judges each requirement of the run's regulation, and lists the preset values that it changed."""

import json
from collections.abc import Iterator

from lgd_pipeline.estimation.calibration.outputs import LONG_RUN_AVERAGES
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.plurals import agreeing
from lgd_pipeline.requirements import capital, cbr, eu
from lgd_pipeline.requirements.facts import Case, Facts, Requirement, Verdict, departed, met
from lgd_pipeline.requirements.outputs import REQUIREMENTS
from lgd_pipeline.settings.presets import presets

_OF_THE_METHOD = {"eu": eu.REQUIREMENTS, "cbr": cbr.REQUIREMENTS}
_WORST_FIRST = ("departed", "not_covered", "met")


def assess_requirements(facts: Facts) -> Evidence:
    asked = [
        *_OF_THE_METHOD.get(facts.settings.regulation, ()),
        *capital.requirements(facts.regulation),
    ]
    changed = [row for each in _presets(facts) if (row := _row(each, facts))["status"] != "met"]
    evidence = Evidence()
    table = evidence.add(REQUIREMENTS, [*(_row(each, facts) for each in asked), *changed])
    evidence.headline = {status: int((table["status"] == status).sum()) for status in _WORST_FIRST}
    if len(subjects := table.loc[table["status"] == "departed", "subject"]):
        message = (
            f'This run departs from "{facts.settings.regulation}" in: {"; ".join(subjects)}. The '
            "table of requirements says how. Change the run, or justify each to the supervisor."
        )
        evidence.findings.append(
            Finding("regulation_departed", message, "info", count=len(subjects))
        )
    return evidence


def _row(requirement: Requirement, facts: Facts) -> dict[str, str]:
    by_verdict: dict[Verdict, list[str]] = {}
    # An approved segment without a default today has no evidence to be judged on.
    for segment in facts.table(LONG_RUN_AVERAGES)["segment"]:
        by_verdict.setdefault(requirement.judge(Case(facts, segment)), []).append(segment)
    verdicts = sorted(by_verdict, key=lambda verdict: _WORST_FIRST.index(verdict.status))
    absent = sorted(facts.model.segments.keys() - set(facts.table(LONG_RUN_AVERAGES)["segment"]))
    said = [f"{', '.join(by_verdict[each])}: {each.did}" for each in verdicts]
    return {
        "source": requirement.source,
        "subject": requirement.subject,
        "asks": requirement.asks,
        "status": verdicts[0].status,
        "this_run": agreeing(" ".join(said) if len(said) > 1 else verdicts[0].did)
        + (f" Not judged, for want of defaults: {', '.join(absent)}." if absent else ""),
    }


def _presets(facts: Facts) -> Iterator[Requirement]:
    for name, preset in presets(facts.settings.regulation).items():
        if name.startswith("default.") and not facts.settings.has_tape:
            continue

        def judge(case: Case, name: str = name, value: object = preset.value) -> Verdict:
            if (used := case.setting(name)) == value:
                return met("The preset's value is used.")
            return departed(
                f"The value used is {json.dumps(used)}. That departs from the preset, though the "
                "text may allow it."
            )

        asks = f"The preset's value is {json.dumps(preset.value)}."
        yield Requirement(preset.citation, f"The setting {name}", asks, judge)
