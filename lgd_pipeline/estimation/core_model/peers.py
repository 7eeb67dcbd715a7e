"""The least that a loan with an unknown driver is given: the mean LGD of its peers.

A model's own rule for a gap or a new category is arbitrary, and often the kindest. So such a loan
is also scored with the values that similar defaults had there, and takes the mean if it is higher.
The mean is taken of each stage's LGD, since calibration and downturn are not straight lines.
"""

from collections.abc import Callable, Iterator
from typing import Self

import numpy as np
import pandas as pd
from pydantic import model_validator

from lgd_pipeline.estimation.core_model.drivers import Column, Columns, Driver, take
from lgd_pipeline.estimation.core_model.peer_groups import peer_counts, typical_rows
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.plain_data import PlainData

Scores = dict[str, np.ndarray]
# From the drivers of so many loans to their LGD at each stage, by the model's own rule.
Scorer = Callable[[Columns, int], Scores]

FLOORED = ("core_lgd", "calibrated_lgd", "downturn_lgd", "final_lgd")
# With fewer peers that have the drivers, those that lack them count too.
_FEWEST_COMPLETE = 30
# How many loans a peer's values are tried on, to see what they do to an estimate.
_TRIALS = 24
# The peers are a sample, so their mean is raised by this many standard errors to be a floor.
_MARGIN = 2


class Peers(PlainData):
    """The rounded drivers of an even spread of a segment's defaults, a list per driver."""

    numbers: dict[str, list[float | None]]
    categories: dict[str, list[str | None]]
    # The drivers whose gaps are known to mean a low loss, and so count as a value.
    learned_gaps: list[str] = []

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        sizes = {*map(len, self.numbers.values()), *map(len, self.categories.values())}
        if len(sizes) != 1 or 0 in sizes:
            raise ValueError("every driver needs one value for each peer")
        return self

    def floor(self, drivers: list[Driver], columns: Columns, own: Scores, score: Scorer) -> Scores:
        """The `own` scores, each LGD raised to the peers' mean where a driver is unknown."""
        means = self.means(drivers, columns, own, score, _MARGIN)
        return own | {
            stage: np.where(denoised(mean - own[stage]) > 0, mean, own[stage])
            for stage, mean in means.items()
        }

    def means(
        self, drivers: list[Driver], columns: Columns, own: Scores, score: Scorer, margin: float = 0
    ) -> Scores:
        """Each loan's LGD, averaged over what its unknown drivers might be, plus so many errors."""
        means = {stage: own[stage].copy() for stage in FLOORED}
        table = self._columns()
        lacked_by_peers = self._unknown(drivers, table)
        for lacked, rows in _by_lacked_drivers(self._unknown(drivers, columns)):
            is_complete = ~lacked_by_peers[lacked].any(axis=1).to_numpy()
            is_peer = is_complete | (is_complete.sum() < _FEWEST_COMPLETE)
            peers = take(table, np.flatnonzero(is_peer))
            for stage, mean in _average(take(columns, rows), lacked, peers, score, margin).items():
                means[stage][rows] = mean
        return means

    def _columns(self) -> Columns:
        numbers = {name: Column(np.array(each, float)) for name, each in self.numbers.items()}
        return numbers | {
            name: Column.of(pd.Series(each, dtype=object)) for name, each in self.categories.items()
        }

    def _unknown(self, drivers: list[Driver], columns: Columns) -> pd.DataFrame:
        return pd.DataFrame(
            {
                driver.name: driver.is_new(columns[driver.name])
                | (columns[driver.name].is_missing & (driver.name not in self.learned_gaps))
                for driver in drivers
            }
        )


def _by_lacked_drivers(is_unknown: pd.DataFrame) -> Iterator[tuple[list[str], np.ndarray]]:
    lacking = is_unknown[is_unknown.any(axis=1)]
    for _, alike in lacking.groupby(list(lacking.columns)):
        yield list(alike.columns[alike.iloc[0].to_numpy()]), alike.index.to_numpy()


def _average(
    loans: Columns, lacked: list[str], peers: Columns, score: Scorer, margin: float
) -> Scores:
    """For loans that all lack the same drivers. They keep their own values of the others."""
    size, known = _size(loans), [name for name in loans if name not in lacked]
    theirs = {name: peers[name] for name in lacked}
    effect = _effect(theirs, peers, score)
    kind, typical = typical_rows(effect)
    group, counts = peer_counts({name: peers[name] for name in known}, effect, kind, loans, size)
    sums, squares = np.zeros((2, len(FLOORED), size))
    first = None
    for number, row in enumerate(typical):
        scores = score(loans | take(theirs, np.full(size, row)), size)
        lgd = np.array([scores[stage] for stage in FLOORED])
        # Measured from the first, so that equal scores have a spread of exactly 0.
        first = lgd if first is None else first
        sums += counts[group, number] * (lgd - first)
        squares += counts[group, number] * (lgd - first) ** 2
    total = counts.sum(axis=1)[group]
    error = np.sqrt(np.maximum(squares / total - (sums / total) ** 2, 0) / total)
    return dict(zip(FLOORED, first + sums / total + margin * error, strict=True))


def _effect(theirs: Columns, peers: Columns, score: Scorer) -> np.ndarray:
    """The mean estimate that each peer's values of the lacked drivers give to a few loans."""
    size = _size(peers)
    trials = np.linspace(0, size - 1, _TRIALS).astype(np.intp)
    tried = take(peers, np.repeat(trials, size)) | take(theirs, np.tile(np.arange(size), _TRIALS))
    return denoised(score(tried, size * _TRIALS)["core_lgd"].reshape(_TRIALS, size).mean(axis=0))


def _size(columns: Columns) -> int:
    return len(next(iter(columns.values())).values)
