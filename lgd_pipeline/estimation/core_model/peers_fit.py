"""Picks a segment's peers, and finds the gaps whose low LGD the outcomes bear out."""

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.core_model.classes import cut_points
from lgd_pipeline.estimation.core_model.core import Core
from lgd_pipeline.estimation.core_model.drivers import Column, Columns, take
from lgd_pipeline.estimation.core_model.peers import Peers, Scorer
from lgd_pipeline.estimation.core_model.sample import draw, target_of
from lgd_pipeline.estimation.samples import Segment
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings.model import ModelSettings

_MOST_DEFAULTS = 100_000
_MOST_PEERS = 1000
# Numbers are rounded to this many levels, so that model.json holds no borrower's own figures.
_LEVELS = 64
# In standard errors: how far below their peers the gaps must lose, and how far above their estimate
# they may.
_BELOW_PEERS = 3
_ABOVE_ESTIMATE = 2


def fit_peers(segment: Segment, core: Core, score: Scorer, settings: ModelSettings) -> Peers | None:
    """From all the segment's defaults, as calibration is. None if the core reads no driver."""
    if not core.read_drivers:
        return None
    rows = draw(segment.defaults, segment.positions, _MOST_DEFAULTS, settings.seed)
    columns = core.columns_of(segment.drivers.take(rows))
    own = score(columns, len(rows))
    peers = _spread(columns, own["calibrated_lgd"])

    if not settings.learn_from_gaps:
        return peers

    # An open default's forecast comes from its own bucket, and would confirm any estimate.
    defaults = segment.defaults[["status", "realised_lgd"]].take(rows)
    finished = np.flatnonzero(defaults["status"] != "open")
    columns, own = take(columns, finished), {stage: lgd[finished] for stage, lgd in own.items()}
    lost, estimate = target_of(defaults)[finished], own["calibrated_lgd"]
    if not denoised(estimate.sum()) > 0:
        return peers
    of_peers = peers.means(core.read_drivers, columns, own, score)["calibrated_lgd"]
    # Finished workouts lean towards cures, so the estimates are brought to their level.
    level = lost.sum() / estimate.sum()
    learned = [
        name
        for name, column in columns.items()
        if (is_gap := column.is_missing).sum() >= max(2, settings.min_category_defaults)
        and _errors_above(lost[is_gap], level * of_peers[is_gap]) < -_BELOW_PEERS
        and _errors_above(lost[is_gap], level * estimate[is_gap]) <= _ABOVE_ESTIMATE
    ]
    return peers.model_copy(update={"learned_gaps": learned})


def _errors_above(lost: np.ndarray, estimate: np.ndarray) -> float:
    """By how many standard errors the mean loss exceeds the mean estimate."""
    excess = lost - estimate
    error = excess.std(ddof=1) / np.sqrt(len(excess))
    return float(denoised(excess.mean()) / max(error, 1e-9))


def _spread(columns: Columns, lgd: np.ndarray) -> Peers:
    """Evenly along the estimate, which keeps its mean far better than a random draw does."""
    order = np.argsort(denoised(lgd), kind="stable")
    size = min(len(order), _MOST_PEERS)
    rows = order[((np.arange(size) + 0.5) * len(order) / size).astype(np.intp)]
    numbers, categories = {}, {}
    for name, column in columns.items():
        if column.kind == "numeric":
            rounded = _rounded(column)[rows].tolist()
            numbers[name] = [None if np.isnan(value) else value for value in rounded]
        else:
            names = [*column.names, None]
            categories[name] = [names[code] for code in column.values[rows]]
    return Peers(numbers=numbers, categories=categories)


def _rounded(column: Column) -> np.ndarray:
    """Each number as the median of its quantile class."""
    level = np.searchsorted(cut_points(column.values, _LEVELS), column.values)
    medians = pd.Series(column.values).groupby(level).quantile(0.5, interpolation="lower")
    return np.where(column.is_missing, np.nan, medians.reindex(level).to_numpy())
