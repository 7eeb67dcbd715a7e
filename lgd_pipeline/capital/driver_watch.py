"""Counts the portfolio's drivers that are unlike training's, and reports each cause once."""

from collections import Counter
from collections.abc import Iterator
from itertools import compress
from typing import Self, cast

import pandas as pd

from lgd_pipeline.capital.outputs import IS_WITHIN_THE_MODEL
from lgd_pipeline.estimation.core_model.drivers import Column, as_trained
from lgd_pipeline.estimation.core_model.gaps import Gaps
from lgd_pipeline.estimation.samples import rows_by_segment
from lgd_pipeline.evidence import Finding
from lgd_pipeline.model import Model

# A segment and a driver.
Place = tuple[str, str]
_CHECK = IS_WITHIN_THE_MODEL.name


class DriverWatch:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._new_categories: Counter[Place] = Counter()
        self._new_gaps: Counter[Place] = Counter()
        self._out_of_range: Counter[Place] = Counter()
        # Performing exposures, by segment and by the drivers that they lack.
        self._lacking: Counter[tuple[str, frozenset[str]]] = Counter()

    def add(self, exposures: pd.DataFrame, drivers: pd.DataFrame) -> None:
        is_performing = ~exposures["is_defaulted"].to_numpy(bool)
        for segment, rows in rows_by_segment(exposures["segment"]):
            if segment not in self._model.segments:
                continue
            is_empty = {}
            for driver in self._model.segments[segment].core.drivers:
                if driver.left_out or driver.name not in drivers:
                    continue
                place = segment, driver.name
                column = as_trained(driver, Column.of(drivers[driver.name].iloc[rows]))
                self._new_categories[place] += int(driver.is_new(column).sum())
                self._out_of_range[place] += driver.count_out_of_range(column)
                if not driver.is_missing_seen:
                    self._new_gaps[place] += int(column.is_missing.sum())
                is_empty[driver.name] = column.is_missing[is_performing[rows]]
            if is_empty:
                for flags, count in pd.DataFrame(is_empty).value_counts().items():
                    lacked = frozenset(compress(is_empty, cast(tuple[bool, ...], flags)))
                    self._lacking[segment, lacked] += count

    def absorb(self, other: Self) -> None:
        self._new_categories += other._new_categories
        self._new_gaps += other._new_gaps
        self._out_of_range += other._out_of_range
        self._lacking += other._lacking

    def findings(self) -> Iterator[Finding]:
        excess = self._excess_gaps()
        if excess:
            yield self._more_gaps(excess)
        unreported = Counter(
            {at: count for at, count in self._new_gaps.items() if at not in excess}
        )
        for (segment, driver), count in sorted((self._new_categories + unreported).items()):
            message = (
                f"In {driver!r}, {count:,} exposures have a category or a gap that training never "
                f"saw. {self._treatment([segment])}"
            )
            yield Finding("unseen_driver_values", message, "warning", segment, count, check=_CHECK)
        for (segment, driver), count in sorted((+self._out_of_range).items()):
            message = (
                f"In {driver!r}, {count:,} exposures have a value out of range. The model's rule "
                "for such values scores them."
            )
            yield Finding("driver_out_of_range", message, "info", segment, count, check=_CHECK)

    def _excess_gaps(self) -> dict[Place, str]:
        """The drivers with more gaps than in training, each with its figures in words."""
        exposures: Counter[str] = Counter()
        empty: Counter[Place] = Counter()
        for (segment, lacked), count in self._lacking.items():
            exposures[segment] += count
            empty.update({(segment, driver): count for driver in lacked})
        excess = {}
        for (segment, driver), count in sorted(empty.items()):
            trained = self._model.segments[segment].trained_gaps.get(driver)
            if trained and (live := Gaps(count, exposures[segment])).exceed(trained):
                excess[segment, driver] = live.beside(trained, "performing exposures")
        return excess

    def _more_gaps(self, excess: dict[Place, str]) -> Finding:
        """One warning for all, since a broken feed empties several drivers in several segments."""
        segments = sorted({segment for segment, _ in excess})
        cases = "; ".join(
            f"{driver!r} in {segment} is {figures}" for (segment, driver), figures in excess.items()
        )
        learned = sorted(
            {
                driver
                for segment, driver in excess
                if (peers := self._model.segments[segment].peers) and driver in peers.learned_gaps
            }
        )
        exception = (
            f" A gap in {' or '.join(map(repr, learned))} keeps the lower LGD that it had in "
            "training, which is wrong if these gaps have another cause."
        )
        return Finding(
            "more_driver_gaps",
            f"The portfolio has more gaps than training had: {cases}. {self._treatment(segments)}"
            f"{exception if learned else ''} Fill in the gaps.",
            segment=segments[0] if len(segments) == 1 else None,
            count=sum(
                count
                for (segment, lacked), count in self._lacking.items()
                if any((segment, driver) in excess for driver in lacked)
            ),
            check=_CHECK,
        )

    def _treatment(self, segments: list[str]) -> str:
        if any(self._model.segments[segment].peers for segment in segments):
            return "They take at least the mean LGD of the loans that they cannot be told from."
        return "The model's rule for such values scores them, and may understate their LGD."
