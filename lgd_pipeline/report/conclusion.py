"""The report's opening: what the figures can be relied on for, and what they cannot."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from lgd_pipeline.evidence import pointer_to
from lgd_pipeline.plurals import agreeing
from lgd_pipeline.report.columns import compact, number
from lgd_pipeline.report.failures import SEVERITIES, failure_of
from lgd_pipeline.report.plot import Row, Rows, grouped, where
from lgd_pipeline.report.source import Source

_TWO_SIDED_95 = 1.96
# The rise in mean LGD from which the floor at 0 is worth a word.
_MATERIAL_LIFT = 0.01
_MOST_CASES = 4
_CHOICES = {
    "discount_rate": "the discount rate",
    "horizon": "the horizon",
    "completion": "the completion method",
    "downturn": "the downturn",
}


def rows_of(source: Source, table: str) -> Rows:
    return source.tables[table].rows if table in source.tables else []


def shared(messages: Sequence[tuple[str | None, str]]) -> list[tuple[list[str], str]]:
    """Each distinct message once, with the segments that it concerns."""
    segments: dict[str, list[str]] = {}
    for segment, message in messages:
        segments.setdefault(message, []).extend([] if segment is None else [segment])
    return [(names, message) for message, names in segments.items()]


def graded_warnings(findings: Rows) -> list[Row]:
    """The most severe first. A cause is as severe as the worst of what it explains."""
    rows = []
    for finding in where(findings, severity="warning"):
        own = failure_of(finding["check"], finding["code"])
        explained = [
            each
            for each in where(findings, explained_by=finding["code"])
            if finding["segment"] in (None, each["segment"])
        ]
        severities = [own.severity, *(failure_of(each["check"]).severity for each in explained)]
        meaning = {"effect": own.effect or None, "remedy": own.plain_remedy or None}
        severity = min(severities, key=SEVERITIES.index)
        rows.append(finding | meaning | {"severity": severity, "explained": explained})
    return sorted(rows, key=lambda row: SEVERITIES.index(row["severity"]))


def kinds_of_warning(source: Source) -> list[Row]:
    """A kind with many cases shows only its first, so that it hides no other kind."""
    kinds = []
    for code, own in grouped(graded_warnings(source.summary["findings"]), "code").items():
        cases = shared([(each["segment"], each["message"]) for each in own])
        # The notes stand under their cause, so they need not name it.
        notes = [
            (note["segment"], note["message"].removesuffix(pointer_to(code)))
            for each in own
            for note in each["explained"]
        ]
        is_cut = len(cases) > _MOST_CASES
        kinds.append(
            own[0]
            | {"cases": cases[:1] if is_cut else cases, "all_cases": len(own) if is_cut else None}
            | {"explained": shared(list(dict.fromkeys(notes)))}
        )
    return kinds


def verdict(source: Source) -> tuple[str, str]:
    """Its tone, and its words. It is worked out by rule, and is no validator's opinion."""
    counts = Counter(kind["severity"] for kind in kinds_of_warning(source))
    reservations = list(_reservations(source))
    found = ", ".join(f"{counts[each]} {each}" for each in SEVERITIES if counts[each])
    if counts["high"]:
        tone, text = (
            "bad",
            "Do not rely on these figures until the findings of high severity are resolved.",
        )
    elif counts:
        tone, text = (
            "open",
            "No finding is of high severity, but the others qualify the figures.",
        )
    elif reservations:
        tone, text = "open", "No check raised a warning, but the figures come with a reservation."
    else:
        tone, text = "good", "No check that could be made raised a warning."
    if found:
        text += f" Kinds of finding: {found}."
    return tone, agreeing(" ".join([text, *reservations]))


def _reservations(source: Source) -> Iterator[str]:
    summary, grades = source.summary, rows_of(source, "grades")
    if (gaps := summary["not_assessed"].get("downturn")) is not None:
        names = {gap["segment"] for gap in gaps}
        is_whole = None in names or names >= summary["segments"].keys()
        place = "" if is_whole else f" in {len(names)} of the {len(summary['segments'])} segments"
        yield f"Final LGD has no downturn{place}, so it is not fit for capital."
    if red := sum("red" in (row["step_light"], row["homogeneity_light"]) for row in grades):
        yield f"A test is red for {red} of {len(grades)} grades."
    if departed := summary.get("requirements", {}).get("departed"):
        yield f"The run departs from its regulation in {departed} of the requirements listed."


def lra_range(figures: Row) -> str | None:
    """The 95% sampling interval, around both ends of what the tail could bring."""
    if (error := figures.get("lra_standard_error")) is None:
        return None
    low, high = (
        max(figures["lra_low"] - _TWO_SIDED_95 * error, 0),
        figures["lra_high"] + _TWO_SIDED_95 * error,
    )
    return f"{number(low, 'percent')} to {number(high, 'percent')}"


def sensitivity_range(source: Source, segment: str | None, column: str) -> str | None:
    rows = where(rows_of(source, "sensitivities"), segment=segment)
    if len(values := [row[column] for row in rows if row[column] is not None]) < 2:
        return None
    ends = (min(values), max(values))
    return " to ".join(compact(end) if column == "rwa" else number(end, "percent") for end in ends)


def margins_in_rwa(source: Source) -> float:
    steps = rows_of(source, "rwa_bridge")
    return sum(row["rwa_change"] for row in steps if row["step"].startswith("moc_"))


def limitations(source: Source) -> list[str]:
    return [agreeing(each) for each in _limitations(source)]


def _limitations(source: Source) -> Iterator[str]:
    summary = source.summary
    segments: list[Any] = list(summary["segments"].values())
    size, still_open = (
        sum(each[name] for each in segments) for name in ("defaults", "open_defaults")
    )
    if still_open:
        share = still_open / size
        yield f"Of {size:,} defaults, {still_open:,} ({share:.0%}) are open, with a forecast loss."
    if floored := effect_of_the_floor(source):
        yield floored
    for code, text in _OF_FINDINGS.items():
        if names := [each["segment"] for each in where(summary["findings"], code=code)]:
            whose = ", ".join(filter(None, names)) if len(names) <= 3 else f"{len(names)} segments"
            place = f" ({whose})" if whose and len(segments) > 1 else ""
            # A failed test that this regulation treats as a note has no line among the findings.
            notes = where(summary["findings"], code=code, severity="info")
            remedy = failure_of(notes[0]["check"]).plain_remedy if notes else ""
            yield f"{text}{place}. {remedy}".strip()
    if summary["calibrated_as_of"] >= summary["as_of"]:
        yield "The model was calibrated on these same defaults, so its level is not tested."
    if uncovered := summary.get("requirements", {}).get("not_covered"):
        yield f"This run did not check {uncovered} of the requirements listed."
    tried = {row["subject"] for row in rows_of(source, "sensitivities") if row["final_lgd"]}
    if not summary.get("has_ledger", True):
        tried |= {"horizon", "completion"}
    if summary.get("is_lgd_given"):
        tried |= {"discount_rate"}
    if untried := [text for subject, text in _CHOICES.items() if subject not in tried]:
        choices = " and ".join(filter(None, [", ".join(untried[:-1]), untried[-1]]))
        yield f"How far the figures depend on {choices} was not tried. Run `lgd sensitivities`."
    yield "The supplied data is taken as true and complete. PD and EAD are not validated."


def effect_of_the_floor(source: Source) -> str | None:
    if (lift := _lift_of_the_floor(source)) < _MATERIAL_LIFT:
        return None
    return (
        "Some defaults recover more than their EAD, and count as an LGD of 0 in every figure but "
        f"the LGD to date. That raises the book's mean LGD by {100 * lift:.1f} points."
    )


def _lift_of_the_floor(source: Source) -> float:
    """The mean LGD to date with each default at 0 or more, less the plain mean."""
    forecasts = {row["segment"]: row["forecast_recovery"] for row in rows_of(source, "lra_range")}
    segments = source.summary["segments"]
    total: float = sum(
        own["defaults"] * (own["lra_lgd"] - own["realised_lgd"] + (forecasts.get(name) or 0))
        for name, own in segments.items()
    )
    return total / sum(int(own["defaults"]) for own in segments.values())


# Findings that limit what the figures show.
_OF_FINDINGS = {
    "open_without_ledger": "Open defaults are left out, as there is no ledger",
    "horizon_unproven": "The history cannot show that the horizon is long enough",
    "grades_mixed": "Some grades hold loans of clearly different risk",
    "grades_alike": "Some grades do not clearly differ from their neighbour",
    "final_lgd_falls": "Final LGD does not rise with every grade",
    "elbe_ignores_conditions": "ELBE does not reflect today's poor economy",
}
