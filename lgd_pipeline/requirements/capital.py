"""The regulation's numbers for capital, as requirements."""

from collections.abc import Iterator
from functools import partial

from lgd_pipeline.capital.outputs import RWA_IMPACT
from lgd_pipeline.capital.regulation import Regulation
from lgd_pipeline.requirements.facts import Case, Requirement, Verdict, departed, met, not_covered

# By subject: what it asks, and how its parameters' names begin.
_GROUPS = {
    "Risk weights": (
        "The IRB risk-weight functions, with their correlations and maturity adjustment.",
        ("confidence", "rwa_", "scaling_", "correlation_", "large_", "sme_", "maturity_"),
    ),
    "PD floors": ("No PD below its class's floor.", ("pd_floor",)),
    "LGD floors": ("No LGD below its floor, given the collateral.", ("lgd_floor", "collateral_")),
}


def requirements(regulation: Regulation) -> Iterator[Requirement]:
    grouped: set[str] = set()
    changed = _changed(regulation)
    for subject, (asks, prefixes) in _GROUPS.items():
        if cited := [name for name in regulation.sources if name.startswith(prefixes)]:
            names = {*cited, *(name for name in changed if name.startswith(prefixes))}
            grouped |= names
            citations = "; ".join(regulation.sources[name].citation for name in cited)
            source = "; ".join(dict.fromkeys(citations.split("; ")))
            yield Requirement(source, subject, asks, partial(_applied, names))
    for name in (name for name in changed if name not in grouped):
        preset = regulation.sources.get(name)
        asks = (
            f"The preset's value is {preset.value}." if preset else "The preset has no such rule."
        )
        source = preset.citation if preset else "The preset"
        yield Requirement(source, f"The parameter {name}", asks, partial(_applied, {name}))


def _changed(regulation: Regulation) -> list[str]:
    """An override that repeats the preset's value departs from nothing."""
    preset = {name: source.value for name, source in regulation.sources.items()}
    return [n for n in regulation.overridden if getattr(regulation.rules, n) != preset.get(n)]


def _applied(names: set[str], case: Case) -> Verdict:
    regulation = case.facts.regulation
    if changed := sorted(names.intersection(_changed(regulation))):
        values = (f"{name} = {getattr(regulation.rules, name)}" for name in changed)
        return departed(f"These take the preset's place: {', '.join(values)}.")
    if case.facts.table(RWA_IMPACT).empty:
        return not_covered("There is no portfolio, so nothing was weighted.")
    if unchecked := sorted(name for name in names if not regulation.sources[name].is_checked):
        return not_covered(
            f"Applied to each exposure, but not compared with the text: {', '.join(unchecked)}."
        )
    are_floors = any(name.startswith("lgd_floor") for name in names)
    has_defaulted = case.facts.table(RWA_IMPACT)["is_defaulted"].any()
    if are_floors and has_defaulted and not case.facts.settings.capital.floor_defaulted:
        return not_covered(
            "Applied to performing exposures. Those in default are not floored, and it is not "
            "checked whether they must be: see capital.floor_defaulted."
        )
    return met("Applied to each exposure that they concern. The table regulation has the numbers.")
