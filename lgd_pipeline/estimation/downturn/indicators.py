"""Which economic indicator each macro series is, and which ones a segment lacks."""

import re
from collections.abc import Collection, Iterator, Sequence

import pandas as pd

from lgd_pipeline.estimation.downturn.episodes import Episode
from lgd_pipeline.estimation.downturn.outputs import IS_IDENTIFIED
from lgd_pipeline.estimation.downturn.stored import Indicator
from lgd_pipeline.evidence import Finding
from lgd_pipeline.settings.downturn import DownturnSettings, IndicatorKind

# The first match wins. A ratio to GDP, or its deflator, is not GDP.
_NAMES: dict[IndicatorKind, str] = {
    "household_debt": r"household.?debt",
    "other": r"deflator|дефлятор|debt|долг|deficit|дефицит|(to|of|pct).?gdp|к.ввп|commercial",
    "gdp": r"gdp|gross.domestic|ввп",
    "unemployment": r"unemp|unrate|jobless|безработ",
    "house_prices": r"(house|home|housing|residential).*price|(?<![a-z])hpi|цен.*жил",
    "default_rate": r"default.?rate",
    "credit_losses": r"credit.?loss",
    "disposable_income": r"disposable|располагаем",
}
# Regulation (EU) 2021/930, Article 2(1), less those that it asks for only where available.
_ALWAYS: tuple[IndicatorKind, ...] = ("gdp", "unemployment")
_BY_CLASS: dict[str, IndicatorKind] = {"mortgage": "house_prices", "corporate": "sector_index"}
# These are read as levels even when they drift.
_RATES = ("unemployment", "default_rate")
_TRENDING = 0.6
_BAD_WHEN = {
    **dict.fromkeys(("gdp", "house_prices", "disposable_income"), "low"),
    **dict.fromkeys(("unemployment", "default_rate", "credit_losses"), "high"),
}


def kind_of(factor: str, settings: DownturnSettings) -> IndicatorKind:
    named = (kind for kind, pattern in _NAMES.items() if re.search(pattern, factor.lower()))
    by_name: IndicatorKind = next(named, "other")
    return settings.indicators.get(factor, by_name)


def describe(
    factor: str, series: pd.DataFrame, episodes: Sequence[Episode], settings: DownturnSettings
) -> Indicator:
    kind = kind_of(factor, settings)
    may_be_level = kind not in _RATES and factor not in settings.year_on_year
    return Indicator(
        factor=factor,
        kind=kind,
        months=int((series["end"] - series["start"] + 1).sum()),
        reaches_back_to=int((2 * series["start"] - series["end"]).min()) if len(series) else 10**6,
        has_episode=bool(episodes),
        is_trending_level=settings.search == "most_severe"
        and may_be_level
        and any(_is_worst_by_trend(series, episode) for episode in episodes),
    )


def _is_worst_by_trend(series: pd.DataFrame, episode: Episode) -> bool:
    margin = min(episode.start - series["start"].min(), series["end"].max() - episode.end)
    is_trending = abs(series["value"].corr(series["end"])) > _TRENDING
    return bool(margin <= 12 and is_trending and (series["value"] > 0).all())


def missing_kinds(indicators: Sequence[Indicator], classes: Collection[str]) -> list[IndicatorKind]:
    required = [*_ALWAYS, *(kind for name, kind in _BY_CLASS.items() if name in classes)]
    held = {each.kind for each in indicators if each.has_episode}
    return [kind for kind in required if kind not in held]


def series_findings(
    indicators: Sequence[Indicator], settings: DownturnSettings
) -> Iterator[Finding]:
    fewest = settings.min_factors
    for each in indicators:
        given = settings.factors[each.factor]
        if (usual := _BAD_WHEN.get(each.kind, given)) != given and not settings.periods:
            message = (
                f'downturn.factors says that {each.factor} is bad when "{given}", so a boom may '
                f'have been taken for the downturn. Write "{usual}". If the series runs the other '
                "way, reverse its sign."
            )
            yield Finding("macro_direction_reversed", message, check=IS_IDENTIFIED.name)
        if each.is_trending_level:
            message = (
                f"{each.factor} looks like a level that trends, so its most severe value lies at "
                "one end of the series and marks no downturn. Add it to downturn.year_on_year."
            )
            yield Finding("macro_level_trends", message, check=IS_IDENTIFIED.name)
    if fewest > 1 and (count := sum(each.has_episode for each in indicators)) < fewest:
        message = (
            f"Finding the downturns takes {fewest} macro series, and {count} can be used. Add "
            "more to [inputs.macro], and name them in downturn.factors."
        )
        yield Finding("too_few_macro_factors", message, check=IS_IDENTIFIED.name)


def segment_findings(
    segment: str, missing: Sequence[IndicatorKind], classes: Collection[str]
) -> Iterator[Finding]:
    if missing:
        message = (
            f"The downturn was sought without these indicators: {', '.join(missing)}. Name a "
            "series for each in downturn.factors. If one is there under another name, say so, "
            f'as in downturn.indicators = {{ my_series = "{missing[0]}" }}.'
        )
        yield Finding(
            "downturn_indicators_missing", message, segment=segment, check=IS_IDENTIFIED.name
        )
    if not classes:
        message = (
            "No portfolio gives this segment's exposure class, so it was not checked for house "
            "prices, which mortgages need, or for a sector index, which corporates need."
        )
        yield Finding("downturn_class_unknown", message, "info", segment)
