"""The other settings that `lgd sensitivities` tries. Those that rebuild least come first."""

import json
from collections.abc import Iterator
from dataclasses import dataclass

from lgd_pipeline.settings import Settings

_FIXED_RATES = (0.05, 0.1)
_LONGEST_HORIZON = 240


@dataclass(frozen=True)
class Case:
    subject: str
    name: str
    # Each as KEY=VALUE.
    changes: tuple[str, ...] = ()


BASE = Case("base", "as published")


def usual_cases(settings: Settings, is_lgd_given: bool) -> Iterator[Case]:
    downturn, workout = settings.downturn, settings.workout
    if settings.macro_factors:
        other = "cut_off" if downturn.search == "most_severe" else "most_severe"
        yield _everywhere(settings, "downturn", "downturn.search", other)
    if any(each.downturn.factors or each.downturn.periods for each in settings.variants):
        yield _everywhere(
            settings, "downturn", "downturn.lag_months", 0 if downturn.lag_months else 24
        )
        yield _everywhere(
            settings, "downturn", "downturn.search_to_end", not downturn.search_to_end
        )
    else:
        is_taken = downturn.fallback_if_unobserved
        yield _everywhere(settings, "downturn", "downturn.fallback_if_unobserved", not is_taken)
    if settings.has_ledger:
        for method in ("mrr", "runoff", "curve"):
            if any(each.completion.method != method for each in settings.variants):
                yield _everywhere(settings, "completion", "completion.method", method)
        for months in (-12, 12):
            yield from _other_horizon(settings, months)
    if is_lgd_given:
        return
    rates = [
        "contract",
        *["reference"] * (settings.inputs.reference_rates is not None),
        *_FIXED_RATES,
    ]
    for rate in rates:
        if rate != workout.discount_rate:
            yield _everywhere(settings, "discount_rate", "workout.discount_rate", rate)


def chosen_case(settings: Settings, change: str) -> Case:
    """A change to the book's setting also reaches the segments that set their own."""
    key, _, value = change.partition("=")
    keys = list(_keys(settings, key.strip())) if "." in key else [key]
    return Case("chosen", change, tuple(f"{each}={value}" for each in keys))


def _keys(settings: Settings, key: str) -> dict[str, Settings]:
    """The book's key, and that of each segment which sets its own."""
    section, name, *_ = key.split(".")
    own = [
        each for each, sections in settings.segments.items() if name in sections.get(section, {})
    ]
    return {key: settings} | {
        f"segments.{json.dumps(each, ensure_ascii=False)}.{key}": settings.of(each) for each in own
    }


def _everywhere(settings: Settings, subject: str, key: str, value: object) -> Case:
    text = json.dumps(value)
    return Case(
        subject, f"{key} = {text}", tuple(f"{each}={text}" for each in _keys(settings, key))
    )


def _other_horizon(settings: Settings, months: int) -> Iterator[Case]:
    horizons = {
        key: own.workout.horizon_months + months
        for key, own in _keys(settings, "workout.horizon_months").items()
    }
    if all(0 < each <= _LONGEST_HORIZON for each in horizons.values()):
        changes = tuple(f"{key}={each}" for key, each in horizons.items())
        yield Case("horizon", f"workout.horizon_months {months:+d}", changes)
